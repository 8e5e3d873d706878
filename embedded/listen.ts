import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { createServer } from 'node:net';
import { SignalboxError } from '../errors.js';
import type { Outcome } from './workspace.js';

export const loopback = '127.0.0.1';

const attempts = 5;

export interface EmbeddedServer {
  readonly url: string;
  readonly port: number;
  readonly password: string;
  /** Ends the server and removes its data. Safe to repeat. */
  stop(): Promise<void>;
}

export function randomPassword(): string {
  return randomBytes(24).toString('hex');
}

/** A port that was free a moment ago can be taken before the server binds it, hence the retries. */
export async function listenOnFreePort(
  name: string,
  start: (port: number) => Promise<Outcome>,
  preferred?: number,
): Promise<number> {
  for (let attempt = 1; ; attempt++) {
    const port = (attempt === 1 ? preferred : undefined) ?? (await freePort());
    const outcome = await start(port);
    if (outcome.ok) return port;
    const taken = /could not bind|address (already )?in use/i.test(outcome.output);
    if (!taken || attempt === attempts) throw startFailure(name, outcome);
  }
}

export function startFailure(name: string, { output }: Outcome): SignalboxError {
  return new SignalboxError(
    'embedded-start-failed',
    `The embedded ${name} did not start:\n${output.trim()}`,
  );
}

export async function freePort(): Promise<number> {
  const probe = createServer().listen(0, loopback);
  await once(probe, 'listening');
  const address = probe.address();
  await once(probe.close(), 'close');
  if (address === null || typeof address === 'string') throw new Error('No TCP port was assigned.');
  return address.port;
}

import { writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import {
  listenOnFreePort,
  loopback,
  randomPassword,
  startFailure,
  type EmbeddedServer,
} from './listen.js';
import { findProgram } from './programs.js';
import { Workspace, type Outcome } from './workspace.js';

/** Give both to bring a stopped server back, empty, at the same URL. */
export interface RedisOptions {
  /** Exactly this port: it is an error if it is in use. */
  readonly port?: number;
  readonly password?: string;
}

/** Starts a private Redis that keeps nothing on disk, if there is a `redis-server` on the PATH. */
export async function startRedis(options: RedisOptions = {}): Promise<EmbeddedServer | undefined> {
  const file = findProgram('redis-server');
  if (file === undefined) return undefined;
  const workspace = new Workspace(resolve(tmpdir()), 'redis');
  try {
    const password = options.password ?? randomPassword();
    // In a file, because every user of the machine can read a command line.
    const config = join(workspace.folder, 'redis.conf');
    await writeFile(config, configuration(password), { mode: 0o600 });
    const start = (port: number): Promise<Outcome> =>
      workspace.run({
        file,
        args: [config, '--port', String(port)],
        readyText: 'Ready to accept connections',
        stopSignal: 'SIGTERM',
      });

    const port = options.port ?? (await listenOnFreePort('Redis', start));
    if (options.port !== undefined) {
      const outcome = await start(port);
      if (!outcome.ok) throw startFailure('Redis', outcome);
    }
    const url = `redis://:${encodeURIComponent(password)}@${loopback}:${port}`;
    return { url, port, password, stop: () => workspace.close() };
  } catch (error) {
    await workspace.close();
    throw error;
  }
}

function configuration(password: string): string {
  const escaped = Buffer.from(password).toString('hex').replace(/../g, '\\x$&');
  return [
    `bind ${loopback}`,
    `requirepass "${escaped}"`,
    'save ""',
    'appendonly no',
    'maxmemory-policy noeviction',
  ].join('\n');
}

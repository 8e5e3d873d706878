import { once } from 'node:events';
import { createServer, type RequestListener } from 'node:http';
import { messageOf, SignalboxError } from '../../errors.js';

/** Serves until the process ends, and returns the URL. */
export async function listen(
  who: string,
  listener: RequestListener,
  port: number,
  host = '127.0.0.1',
): Promise<string> {
  // Node takes an empty host for every address.
  if (host === '') throw new SignalboxError('invalid-argument', '--host takes an address.');
  const server = createServer(listener).listen(port, host);
  await once(server, 'listening').catch((cause: unknown) => {
    const message = `The ${who} cannot listen: ${messageOf(cause)}. Choose another --port or --host.`;
    throw new SignalboxError('cannot-listen', message, { cause });
  });
  const address = server.address();
  const bound = typeof address === 'object' && address ? address.port : port;
  return `http://${host.includes(':') ? `[${host}]` : host}:${bound}`;
}

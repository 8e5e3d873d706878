import { createHash, randomBytes, timingSafeEqual } from 'node:crypto';
import type { IncomingMessage } from 'node:http';
import type { Signalbox } from '../../api/signalbox.js';
import { SignalboxError } from '../../errors.js';
import { Server, SYSTEM, type Identity } from '../../studio/http/server.js';
import { listen } from './listen.js';

export interface StudioFlags {
  readonly port: number;
  readonly host?: string;
  /** The application's user in whose name the holder of the token acts. */
  readonly user?: Identity;
  readonly editRecords?: boolean;
}

const SHORTEST_TOKEN = 20;
const digest = (text: string): Buffer => createHash('sha256').update(text).digest();

/**
 * Serves the studio to whoever has the token, and returns its URL. A token from SIGNALBOX_TOKEN is
 * left out of the URL, since output ends up in logs.
 */
export async function serveStudio(box: Signalbox, flags: StudioFlags): Promise<string> {
  const chosen = process.env.SIGNALBOX_TOKEN;
  if (chosen !== undefined && (chosen.length < SHORTEST_TOKEN || !/^[!-~]+$/.test(chosen))) {
    const message = `SIGNALBOX_TOKEN must have at least ${SHORTEST_TOKEN} ASCII characters and no spaces. Unset it to have one made.`;
    throw new SignalboxError('invalid-argument', message);
  }
  const token = chosen ?? randomBytes(18).toString('base64url');
  const wanted = digest(`Bearer ${token}`);
  const server = new Server(box, {
    editRecords: flags.editRecords ?? false,
    authenticate: ({ headers }: IncomingMessage) =>
      timingSafeEqual(digest(headers.authorization ?? ''), wanted) ? (flags.user ?? SYSTEM) : null,
  });
  const url = await listen(
    'studio',
    (request, response) => void server.answer(request.url ?? '/', request, response, request),
    flags.port,
    flags.host,
  );
  return chosen === undefined ? `${url}/#token=${token}` : `${url}/`;
}

import type { IncomingMessage, OutgoingHttpHeaders, ServerResponse } from 'node:http';
import { plainPage } from '../engine/actions/email/links/pages.js';
import type { LinkPage } from '../engine/actions/email/links/settings.js';
import {
  linkSettings,
  personActionOf,
  TOKEN,
  verifyLink,
  type Link,
} from '../engine/actions/email/links/token.js';
import { messageOf, SignalboxError } from '../errors.js';
import { actAsSystem } from '../orm/acting.js';
import type { Context } from './context.js';
import { report } from './signals.js';

type Answer = LinkPage | { readonly location: string };

const METHODS = ['GET', 'HEAD', 'POST'];
const STATUS = { confirm: 200, done: 200, invalid: 404, expired: 410, unavailable: 503 };
/** The URL is a credential: it must reach no cache, no index and no other site. */
const HEADERS = {
  'cache-control': 'no-store',
  'referrer-policy': 'no-referrer',
  'x-robots-tag': 'noindex, nofollow',
  'x-content-type-options': 'nosniff',
  'x-frame-options': 'DENY',
};
const PLAIN_POLICY = "default-src 'none'; style-src 'unsafe-inline'; frame-ancestors 'none'";
/** What a link meets once its record, or the entity itself, is gone. */
const GONE = ['missing-record', 'unknown-entity', 'invalid-id'];

type Reply = [status: number, headers: OutgoingHttpHeaders, body?: string];

/** Answers one request for a signed link. It never throws. */
export async function handleVisit(
  context: Context,
  request: IncomingMessage,
  response: ServerResponse,
): Promise<void> {
  // Only the method counts, so it does not matter whether a body parser has been there first.
  request.resume();
  // The link is the authority, whoever the application takes the visitor for.
  const [status, headers, body = ''] = await actAsSystem(() => replyTo(context, request));
  if (response.headersSent) return;
  const length = { 'content-length': Buffer.byteLength(body) };
  response.writeHead(status, { ...HEADERS, ...length, ...headers }).end(body);
}

async function logging<T>(
  { engine }: Context,
  failure: string,
  work: () => T | Promise<T>,
): Promise<T | undefined> {
  try {
    return await work();
  } catch (error) {
    engine.logger.error({ error: messageOf(error) }, failure);
    return undefined;
  }
}

async function replyTo(context: Context, request: IncomingMessage): Promise<Reply> {
  if (!METHODS.includes(request.method ?? '')) return [405, { allow: METHODS.join(', ') }];
  const visited = await logging(context, 'A signed link could not be followed.', () =>
    visit(context, request),
  );
  const answer: Answer = visited ?? { stage: 'unavailable' };
  if ('location' in answer) return [request.method === 'POST' ? 303 : 302, answer];
  const own: unknown = await logging(context, 'The option "links.page" failed.', () =>
    context.engine.actionSettings.links?.page?.(answer),
  );
  const status = STATUS[answer.stage];
  const type = { 'content-type': 'text/html; charset=utf-8' };
  if (typeof own === 'string') return [status, type, own];
  return [status, { ...type, 'content-security-policy': PLAIN_POLICY }, plainPage(answer)];
}

async function visit(context: Context, request: IncomingMessage): Promise<Answer> {
  const { url = '', method, headers } = request;
  const token = new URLSearchParams(url.slice(url.indexOf('?') + 1)).get(TOKEN);
  const link = verifyLink(linkSettings(context.engine), token ?? '');
  if (!link) return { stage: 'invalid' };
  if (link.until !== undefined && link.until <= Date.now()) return { stage: 'expired' };
  const { kind, url: location } = link;

  if (kind.startsWith('click') && location !== undefined && !link.confirm) {
    const purpose = [headers['sec-purpose'], headers.purpose, headers['x-purpose']].join();
    if (method === 'HEAD' || /prefetch|preview/i.test(purpose)) return { location };
    // The reader gets their page even while the database is down.
    await logging(context, 'A click could not be recorded.', () => follow(context, link));
    return { location };
  }
  // Mail scanners fetch every link, but submit no forms.
  if (method !== 'POST') return { stage: 'confirm', kind };
  if (!(await follow(context, link))) return { stage: 'invalid' };
  return location === undefined ? { stage: 'done', kind } : { location };
}

/** Broadcasts the link's signal, unless its record is gone. */
async function follow(context: Context, link: Link): Promise<boolean> {
  try {
    await report(context, personActionOf(link), { key: link.once });
    return true;
  } catch (error) {
    if (error instanceof SignalboxError && GONE.includes(error.code)) return false;
    throw error;
  }
}

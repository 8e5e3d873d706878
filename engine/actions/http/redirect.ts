import { Fault } from '../../../errors.js';
import type { Redaction } from './redaction.js';
import type { HttpRequest } from './request.js';
import { urlProblem } from './url.js';

export const REDIRECTS = [301, 302, 303, 307, 308];
/** Any other header may be a credential, whether or not it came from a secret. */
const CROSS_ORIGIN_HEADERS = [
  'accept',
  'accept-encoding',
  'content-type',
  'idempotency-key',
  'user-agent',
];

export const badRedirect = ({ url }: HttpRequest, problem: string): Fault =>
  new Fault(
    'redirect-refused',
    `${url.host} answered with a redirect that ${problem}. Put the final address in the parameter "url".`,
  );

/** The request that a redirect asks for. */
export function redirected(
  request: HttpRequest,
  status: number,
  location: string,
  redaction: Redaction,
): HttpRequest {
  const problem = urlProblem(location, request.url);
  if (problem !== undefined) throw badRedirect(request, problem);
  const url = new URL(location, request.url);
  if (request.url.protocol === 'https:' && url.protocol === 'http:') {
    throw badRedirect(request, 'leads from https to http');
  }
  const becomesGet =
    status === 303 ? request.method !== 'HEAD' : status < 303 && request.method === 'POST';
  const body = becomesGet ? undefined : request.body;
  const isCrossOrigin = url.origin !== request.url.origin;
  const headers = [...request.headers].filter(
    ([name]) =>
      !(becomesGet && name === 'content-type') &&
      (!isCrossOrigin || CROSS_ORIGIN_HEADERS.includes(name)),
  );
  // A server that moves a request often copies its query, and any secret in it, to the new address.
  const sent = [location, url.href, body ?? '', ...headers.map(([, value]) => value)];
  if (isCrossOrigin && request.hasSecrets && sent.some((text) => redaction.containsSecret(text))) {
    throw badRedirect(request, 'would take a secret to another origin');
  }
  const method = becomesGet ? 'GET' : request.method;
  return { ...request, method, url, body, headers: new Map(headers) };
}

import type { Dispatcher } from 'undici';
import { Fault, messageOf } from '../../../errors.js';
import type { Value } from '../../../flowcharts/formula/value.js';
import { AttemptFault, type BuiltinCall } from '../builtin/builtin.js';
import { openClient } from './client.js';
import { redactionOf, type Redaction } from './redaction.js';
import { badRedirect, redirected, REDIRECTS } from './redirect.js';
import { buildRequest, type HttpRequest } from './request.js';
import { headerOf, readText, resultOf } from './response.js';
import { retryDelay } from './retry.js';
import type { HttpSettings } from './settings.js';

const MAX_REDIRECTS = 5;
const EXCERPT = /^.{0,300}/u;

interface Attempt {
  readonly settings: HttpSettings;
  readonly redaction: Redaction;
  readonly signal: AbortSignal;
}

/** One attempt at `sb:http`. */
export async function sendHttp(call: BuiltinCall): Promise<Value> {
  const { secrets, http: settings } = call.engine.actionSettings;
  const redaction = redactionOf(secrets);
  const deadline = new AbortController();
  const timer = setTimeout(() => deadline.abort(), settings.timeout);
  try {
    const request = buildRequest(call.parameters, secrets, call.idempotencyKey);
    const signal = AbortSignal.any([call.signal, deadline.signal]);
    return await exchange(request, { settings, redaction, signal }, 0);
  } catch (error) {
    // Every failure is rethrown as a new error without a `cause`, which could contain a secret.
    const isFault = error instanceof Fault;
    const retry = error instanceof AttemptFault ? error.retry : false;
    const message = redaction.text(messageOf(error));
    throw new AttemptFault(isFault ? error.code : 'action-failed', message, retry);
  } finally {
    clearTimeout(timer);
  }
}

async function exchange(request: HttpRequest, attempt: Attempt, redirects: number): Promise<Value> {
  const { settings, redaction, signal } = attempt;
  const { method, url, body } = request;
  const client = openClient(url, settings.allow, signal);
  let next: HttpRequest;
  try {
    const path = url.pathname + url.search;
    const headers = [...request.headers].flat();
    const response = await client.request({ method, path, headers, body, signal });
    const status = response.statusCode;
    const location = headerOf(response, 'location');
    if (!REDIRECTS.includes(status) || location === '') {
      if (status >= 300 && status !== 304) throw await statusFault(request, response, attempt);
      return resultOf(response, await readText(response, settings.maxResponseSize), redaction);
    }
    // Closing the connection on an unread body is an error of that stream, and of no interest.
    response.body.on('error', () => undefined);
    if (redirects === MAX_REDIRECTS) throw badRedirect(request, `follows ${MAX_REDIRECTS} others`);
    next = redirected(request, status, location, redaction);
  } catch (error) {
    throw error instanceof Fault ? error : networkFault(request, error, attempt);
  } finally {
    await client.destroy();
  }
  return exchange(next, attempt, redirects + 1);
}

/** A path or a query can hold a token, so messages name only the host. */
const nameOf = ({ method, url }: HttpRequest): string => `The ${method} request to ${url.host}`;

async function statusFault(
  request: HttpRequest,
  response: Dispatcher.ResponseData,
  { settings, redaction }: Attempt,
): Promise<AttemptFault> {
  const status = response.statusCode;
  // The status matters more than a body that cannot be read.
  const text = await readText(response, settings.maxResponseSize).catch(() => '');
  // Redacted before it is cut, since half a secret would not be recognised.
  const line = redaction.text(text).replace(/[\s\p{Cc}]+/gu, ' ');
  const excerpt = EXCERPT.exec(line.trim())?.[0];
  return new AttemptFault(
    String(status),
    `${nameOf(request)} got the status ${status}. Fix the cause and retry, or catch the error code "${status}".${excerpt ? ` The server said: ${excerpt}` : ''}`,
    retryDelay(status, headerOf(response, 'retry-after'), Date.now()),
  );
}

function networkFault(request: HttpRequest, error: unknown, attempt: Attempt): AttemptFault {
  if (attempt.signal.aborted) {
    const message = `${nameOf(request)} took more than ${attempt.settings.timeout} ms. Check the server, or raise the option "http.timeout".`;
    return new AttemptFault('http-timeout', message, 0);
  }
  const message = `${nameOf(request)} failed: ${messageOf(error)}. Check the URL and the server, then retry.`;
  return new AttemptFault('http-failed', message, 0);
}

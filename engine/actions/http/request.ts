import { Fault } from '../../../errors.js';
import type { Parameters } from '../parameters.js';
import {
  invalidParameter,
  isSecret,
  render,
  soleValue,
  scalarText,
  withSecrets,
  type TemplatePart,
  type Secrets,
} from '../template.js';
import { buildBody, defaultType } from './body.js';
import { buildUrl } from './url.js';

export interface HttpRequest {
  readonly method: string;
  readonly url: URL;
  /** By lower-case name. */
  readonly headers: ReadonlyMap<string, string>;
  readonly body: string | undefined;
  readonly hasSecrets: boolean;
}

const METHODS = ['GET', 'HEAD', 'POST', 'PUT', 'PATCH', 'DELETE', 'OPTIONS'];
const MAX_BODY_BYTES = 4_000_000;
const MAX_HEAD_BYTES = 64_000;
const HEADER_NAME = /^[\w!#$%&'*+.^`|~-]+$/;
/** A flowchart may not set these headers, which control routing and message framing. */
const RESERVED = /^(host|content-length|transfer-encoding|connection|keep-alive|upgrade|expect)$/;
const CONTROL = /[^\t -~\u0080-\uffff]/;

/** Fills in a request and checks it. Nothing is sent. */
export function buildRequest(
  parameters: Parameters,
  secrets: Secrets,
  idempotencyKey: string,
): HttpRequest {
  const used: TemplatePart[][] = [];
  const read = (name: string): TemplatePart[] => {
    const pieces = withSecrets(parameters.parts(name) ?? [], secrets);
    used.push(pieces);
    return pieces;
  };
  const group = (name: string): Map<string, TemplatePart[]> =>
    new Map(Array.from(parameters.group(name).keys(), (key) => [key, read(`${name}.${key}`)]));

  const urlPieces = read('url');
  const url = buildUrl(urlPieces, group('query'));
  const headers = new Map([
    ['accept', 'application/json, */*;q=0.8'],
    ['accept-encoding', 'gzip, br'],
    ['user-agent', 'Signalbox'],
    ['idempotency-key', idempotencyKey],
    ...Array.from(group('headers'), ([name, pieces]) => header(`headers.${name}`, name, pieces)),
  ]);
  const typePieces = read('contentType');
  if (typePieces.length > 0) headers.set(...header('contentType', 'content-type', typePieces));

  const bodyPieces = read('body');
  let body: string | undefined;
  if (bodyPieces.length > 0) {
    const type = headers.get('content-type') ?? defaultType(bodyPieces);
    headers.set('content-type', type);
    body = buildBody(bodyPieces, type);
  }

  const hasSecrets = used.flat().some(isSecret);
  const whole = soleValue(urlPieces);
  if (hasSecrets && whole && !whole.secret) {
    throw new Fault(
      'secret-not-allowed',
      'The request holds a secret, but its host is filled in. Write the host out in the parameter "url".',
    );
  }
  checkSize('body', body ?? '', MAX_BODY_BYTES);
  checkSize('URL with its headers', [url.href, ...headers].join(), MAX_HEAD_BYTES);
  return { method: methodOf(parameters, body), url, headers, body, hasSecrets };
}

function methodOf(parameters: Parameters, body: string | undefined): string {
  const usual = body === undefined ? 'GET' : 'POST';
  const method = parameters.has('method') ? parameters.required('method').toUpperCase() : usual;
  if (!METHODS.includes(method)) throw parameters.wrong('method', `one of ${METHODS.join(', ')}`);
  if (body !== undefined && (method === 'GET' || method === 'HEAD')) {
    throw invalidParameter('body', `cannot go with ${method}. Remove it, or change the method.`);
  }
  return method;
}

function header(parameter: string, written: string, pieces: TemplatePart[]): [string, string] {
  const name = written.toLowerCase();
  if (!HEADER_NAME.test(name) || RESERVED.test(name)) {
    throw invalidParameter(
      parameter,
      'is not a header that a flowchart can set. Rename it, or remove it.',
    );
  }
  const text = render(pieces, (value) => scalarText(parameter, value));
  if (CONTROL.test(text)) {
    throw invalidParameter(
      parameter,
      'holds a line break or another control character. Remove it.',
    );
  }
  // A header is written a byte per character, so this sends UTF-8.
  return [name, Buffer.from(text.trim()).toString('latin1')];
}

function checkSize(what: string, text: string, limit: number): void {
  const size = Buffer.byteLength(text);
  if (size <= limit) return;
  throw new Fault(
    'request-too-large',
    `The request's ${what} has ${size} bytes, and the limit is ${limit}. Send less.`,
  );
}

import { promisify, TextDecoder } from 'node:util';
import { brotliDecompress, gunzip, inflate } from 'node:zlib';
import type { Dispatcher } from 'undici';
import { Fault, messageOf } from '../../../errors.js';
import { Budget } from '../../../flowcharts/formula/budget.js';
import { parseJson } from '../../../flowcharts/formula/parse-json.js';
import { bounded, type Value } from '../../../flowcharts/formula/value.js';
import { isJsonType } from './body.js';
import type { Redaction } from './redaction.js';

type Response = Dispatcher.ResponseData;
type Decompress = (bytes: Buffer, options: { maxOutputLength: number }) => Promise<Buffer>;

const DECOMPRESS = new Map<string, Decompress>([
  ['gzip', promisify(gunzip)],
  ['x-gzip', promisify(gunzip)],
  ['deflate', promisify(inflate)],
  ['br', promisify(brotliDecompress)],
  ['identity', (bytes) => Promise.resolve(bytes)],
]);

export const headerOf = ({ headers }: Response, name: string): string =>
  [headers[name] ?? []].flat().join(', ');

const tooLarge = (limit: number): Fault =>
  new Fault(
    'response-too-large',
    `The response has more than ${limit} bytes. Ask for less, or raise the option "http.maxResponseSize".`,
  );

const unreadable = (reason: string): Fault =>
  new Fault(
    'invalid-response',
    `The response cannot be decompressed: ${reason}. Set "headers.Accept-Encoding" to "identity".`,
  );

async function readBytes(response: Response, limit: number): Promise<Buffer> {
  const chunks: Buffer[] = [];
  const stream: AsyncIterable<Buffer> = response.body;
  let size = 0;
  for await (const chunk of stream) {
    size += chunk.length;
    if (size > limit) throw tooLarge(limit);
    chunks.push(chunk);
  }
  const bytes = Buffer.concat(chunks);
  const encoding = headerOf(response, 'content-encoding');
  if (size === 0 || encoding === '') return bytes;
  const decompress = DECOMPRESS.get(encoding.toLowerCase());
  if (!decompress) throw unreadable(`its encoding is "${encoding}"`);
  return decompress(bytes, { maxOutputLength: limit }).catch((error: unknown) => {
    throw error instanceof RangeError ? tooLarge(limit) : unreadable(messageOf(error));
  });
}

function decoderFor(type: string): TextDecoder {
  try {
    return new TextDecoder(/charset="?([\w-]+)/i.exec(type)?.[1]);
  } catch {
    return new TextDecoder();
  }
}

export async function readText(response: Response, limit: number): Promise<string> {
  return decoderFor(headerOf(response, 'content-type')).decode(await readBytes(response, limit));
}

/** `{ status, headers, body }`, with no cookie and no secret. */
export function resultOf(response: Response, text: string, redaction: Redaction): Value {
  const names = Object.keys(response.headers).filter((name) => !/^(set-)?cookie2?$/.test(name));
  const headers = new Map(names.map((name) => [name, headerOf(response, name)]));
  const isJson = isJsonType(headerOf(response, 'content-type'));
  const parsed = isJson ? parseJson(text, new Budget()) : undefined;
  const body = parsed === undefined ? text || null : parsed;
  // The size is checked here, where exceeding it fails the action without sending the request
  // again.
  return bounded(
    new Map<string, Value>([
      ['status', response.statusCode],
      ['headers', redaction.value(headers)],
      ['body', redaction.value(body)],
    ]),
  );
}

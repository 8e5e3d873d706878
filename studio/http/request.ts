import type { IncomingMessage } from 'node:http';
import { Decimal } from 'decimal.js';
import { replaceNumbers } from '../../db/json.js';
import { messageOf, SignalboxError } from '../../errors.js';
import { isPlainObject } from '../../orm/records/refusals.js';

/** Refuses what another site's page has made a browser send. Programs send neither header. */
export function checkSite({ headers }: IncomingMessage): void {
  const { origin, host, 'sec-fetch-site': site, 'x-forwarded-host': forwarded } = headers;
  const isOwn =
    site === undefined
      ? origin === undefined || [host, forwarded].includes(URL.parse(origin)?.host ?? '')
      : site === 'same-origin' || site === 'none';
  if (!isOwn)
    throw new SignalboxError(
      'cross-site',
      "Another site's page cannot call this API. Call it from a server.",
    );
}

/** A number that a double would round becomes text, as TypeORM has it. */
function parseJson(text: string): unknown {
  try {
    const plain: unknown = JSON.parse(text);
    if (!/\d[\d.]{15}/.test(text)) return plain;
    return JSON.parse(
      replaceNumbers(text, (number) =>
        new Decimal(number).equals(Number(number)) ? number : `"${number}"`,
      ),
    );
  } catch (error) {
    throw new SignalboxError('invalid-json', `The body is not JSON: ${messageOf(error)}`);
  }
}

async function bytesOf(
  request: IncomingMessage,
  tooLarge: (size: number) => void,
): Promise<Buffer> {
  const chunks: Buffer[] = [];
  let size = 0;
  // The connection must outlive a refusal, or the caller would never read it.
  for await (const chunk of request.iterator({ destroyOnReturn: false }) as AsyncIterable<Buffer>) {
    tooLarge((size += chunk.length));
    chunks.push(chunk);
  }
  return Buffer.concat(chunks);
}

export async function bodyOf(request: IncomingMessage, limit: number): Promise<object> {
  // No form can send this type, and another site's script cannot without asking first.
  if (!/^application\/json\s*(;|$)/i.test(request.headers['content-type'] ?? ''))
    throw new SignalboxError(
      'not-json',
      'Send the header "Content-Type: application/json", also with an empty body.',
    );
  const tooLarge = (size: number): void => {
    if (size > limit)
      throw new SignalboxError('body-too-large', `The body is larger than ${limit / 1e6} MB.`);
  };
  tooLarge(Number(request.headers['content-length'] ?? 0));
  // The host's own parser may have come first.
  const body: unknown = request.readableEnded
    ? (Reflect.get(request, 'body') ?? {})
    : parseJson((await bytesOf(request, tooLarge)).toString() || '{}');
  if (isPlainObject(body)) return body;
  throw new SignalboxError('invalid-json', 'The body must be a JSON object.');
}

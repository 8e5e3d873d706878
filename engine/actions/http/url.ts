import { isList, type Value } from '../../../flowcharts/formula/value.js';
import {
  invalidParameter,
  render,
  soleValue,
  percentEncode,
  scalarText,
  type TemplatePart,
} from '../template.js';

/** The scheme, the host, and the character that ends the host. */
const WRITTEN_ORIGIN = /^\s*https?:\/\/[^/\\?#\s]+[/?#]/i;
/**
 * Empty, "." and ".." segments change the path even when escaped: URL parsers read `%2e` as a dot,
 * and servers merge empty segments.
 */
const TRAVERSAL_SEGMENT = /^(\.|%2e){0,2}$/i;

/** What keeps a URL from being requested, as the end of a sentence. */
export function urlProblem(text: string, base?: URL): string | undefined {
  if (!URL.canParse(text, base?.href)) return 'is not a whole URL';
  const { protocol, username, password } = new URL(text, base);
  if (protocol !== 'http:' && protocol !== 'https:') return 'is neither http nor https';
  return username || password ? 'holds credentials' : undefined;
}

export function buildUrl(
  pieces: readonly TemplatePart[],
  query: ReadonlyMap<string, readonly TemplatePart[]>,
): URL {
  const whole = soleValue(pieces);
  const text = whole ? scalarText('url', whole.value) : fill(pieces);
  const problem = urlProblem(text);
  if (problem !== undefined) {
    throw invalidParameter(
      'url',
      `${problem}. Write it as https://host/path, with any credentials in "headers.Authorization".`,
    );
  }
  const url = new URL(text);
  const added = [...query].flatMap(([name, value]) => queryPairs(name, value));
  if (added.length > 0) url.search = [url.search, ...added].filter(Boolean).join('&');
  return url;
}

function fill(pieces: readonly TemplatePart[]): string {
  const [first] = pieces;
  if (pieces.length > 1 && !(typeof first === 'string' && WRITTEN_ORIGIN.test(first))) {
    throw invalidParameter(
      'url',
      'has a placeholder before its path. Write out "https://host/", or make the whole URL one placeholder or expression.',
    );
  }
  const escape = (value: Value): string => percentEncode(scalarText('url', value));
  // An escaped value holds no delimiter, so the two texts have the same segments.
  const [text, blanked] = [render(pieces, escape), render(pieces, () => '{}')];
  const written = segmentsOf(blanked);
  const traversal = segmentsOf(text).find(
    (segment, index) => TRAVERSAL_SEGMENT.test(segment) && segment !== written[index],
  );
  if (traversal === undefined) return text;
  throw invalidParameter(
    'url',
    `would get "${traversal}" as a segment of its path, which leads to another resource. Check the value that fills it.`,
  );
}

/** URL parsers drop tabs and line breaks, and take a backslash for a slash. */
const segmentsOf = (url: string): string[] =>
  url
    .trim()
    .replace(/[?#].*|[\t\n\r]/gs, '')
    .split(/[/\\]/);

function queryPairs(name: string, pieces: readonly TemplatePart[]): string[] {
  const text = (value: Value): string => scalarText(`query.${name}`, value);
  const only = soleValue(pieces)?.value ?? null;
  const values = isList(only) ? only.map(text) : [render(pieces, text)];
  return values.map((value) => `${percentEncode(name)}=${percentEncode(value)}`);
}

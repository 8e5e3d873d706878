import { isUtf8 } from 'node:buffer';
import { randomUUID } from 'node:crypto';
import { countCharacters, offsetOf } from '../../formula/characters.js';
import { joined, payForSearch } from '../../formula/functions/string.js';
import { truncated } from '../numbers.js';
import type { Run } from '../run.js';
import { asText, type FeelList, type FeelValue } from '../values.js';
import {
  list,
  nullable,
  number,
  signature,
  text,
  type FunctionGroup,
  type Signature,
} from './signature.js';

const BASE64 = /^[\w+/-]*={0,2}$/;
const STEPS_PER_ENCODING = 20;
const CHARACTERS_PER_STEP = 8;

/** For work that takes the characters one by one. */
function scanned(string: string, run: Run): string {
  run.spend(string.length / CHARACTERS_PER_STEP);
  return string;
}

const ofText = (name: string, compute: (string: string, run: Run) => FeelValue): Signature =>
  signature([text(name)], ([string], run) => compute(scanned(string, run), run));

const searching = (compute: (string: string, match: string, at: number) => FeelValue): Signature =>
  signature([text('string'), text('match')], ([string, match], run) => {
    payForSearch(string, match, run);
    run.walk(string);
    return compute(string, match, string.indexOf(match));
  });

function substring(string: string, start: number, length: number, run: Run): string | null {
  if (start === 0) return run.nullBecause('Positions count from 1, or back from -1.');
  if (length < 0) return run.nullBecause('The length is negative.');
  if (start < 0) scanned(string, run);
  const from = offsetOf(string, start > 0 ? start - 1 : start);
  const to = from + offsetOf(string.slice(from), length);
  run.spend(to / CHARACTERS_PER_STEP);
  return string.slice(from, to);
}

function join(items: FeelList, delimiter: string, run: Run): string | null {
  run.spend(items.length);
  const parts = items.filter((item) => item !== null).map((item) => asText(item, run));
  if (parts.every((part) => part !== undefined)) return run.paid(joined(parts, delimiter));
  return run.nullBecause('Only text can be joined.');
}

export const strings: FunctionGroup = {
  substring: signature(
    [text('string'), number('start position'), nullable(number('length'))],
    ([string, start, length], run) =>
      substring(string, truncated(start), truncated(length ?? Infinity), run),
  ),
  'string length': ofText('string', countCharacters),
  'upper case': ofText('string', (string, run) => run.paid(string.toUpperCase())),
  'lower case': ofText('string', (string, run) => run.paid(string.toLowerCase())),
  'substring before': searching((string, _, at) => string.slice(0, Math.max(0, at))),
  'substring after': searching((string, match, at) =>
    at < 0 ? '' : string.slice(at + match.length),
  ),
  contains: searching((_string, _match, at) => at >= 0),
  'starts with': signature([text('string'), text('match')], ([string, match], run) =>
    string.startsWith(scanned(match, run)),
  ),
  'ends with': signature([text('string'), text('match')], ([string, match], run) =>
    string.endsWith(scanned(match, run)),
  ),
  'string join': [
    signature([list('list'), nullable(text('delimiter'))], ([items, delimiter], run) =>
      join(items, delimiter ?? '', run),
    ),
    signature(
      [list('list'), nullable(text('delimiter')), text('prefix'), text('suffix')],
      ([items, delimiter, prefix, suffix], run) => {
        const inner = join(items, delimiter ?? '', run);
        return inner === null ? null : run.paid(prefix + inner + suffix);
      },
    ),
  ],
  trim: ofText('string', (string) => string.trim()),
  'is blank': ofText('string', (string) => string.trim() === ''),
  uuid: signature([], (_, run) => {
    run.spend(STEPS_PER_ENCODING);
    return randomUUID();
  }),
  'to base64': ofText('value', (value, run) => {
    run.spend(STEPS_PER_ENCODING);
    return run.paid(Buffer.from(value).toString('base64'));
  }),
  'from base64': ofText('value', (value, run) => {
    run.spend(STEPS_PER_ENCODING);
    const bytes = Buffer.from(value, 'base64');
    if (BASE64.test(value) && isUtf8(bytes)) return bytes.toString();
    return run.nullBecause('The value is no UTF-8 text in Base64.');
  }),
};

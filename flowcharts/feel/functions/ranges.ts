import { order } from '../compare.js';
import { numberFrom } from '../numbers.js';
import type { Run } from '../run.js';
import { unquote } from '../strings.js';
import { parseTemporal } from '../temporal/parse.js';
import { isTemporal } from '../temporal/values.js';
import { isNumber, Range, type Endpoint, type FeelValue } from '../values.js';
import {
  builtIn,
  parameter,
  signature,
  text,
  type FunctionGroup,
  type Signature,
} from './signature.js';
import { temporal } from './temporal.js';

/** A place on a line. An end that is not included lies just beside its value, on the inner side. */
interface Place {
  /** Undefined for the missing end of a comparison, which lies beyond every value. */
  readonly value: FeelValue | undefined;
  readonly beside: number;
}

/** The signs of the differences between the ends of two ranges. A point is both its ends. */
interface Relation {
  readonly starts: number;
  readonly ends: number;
  readonly endToStart: number;
  readonly startToEnd: number;
}

function endsOf(value: FeelValue): [Place, Place] {
  const place = (end: Endpoint | undefined, inward: number): Place =>
    end
      ? { value: end.value, beside: end.included ? 0 : inward }
      : { value: undefined, beside: -inward };
  if (value instanceof Range) return [place(value.start, 1), place(value.end, -1)];
  const point = { value, beside: 0 };
  return [point, point];
}

function difference(a: Place, b: Place, run: Run): number {
  if (a.value === undefined) return b.value === undefined ? a.beside - b.beside : a.beside;
  if (b.value === undefined) return -b.beside;
  const sign = order(a.value, b.value, run) ?? NaN;
  return sign === 0 ? a.beside - b.beside : sign;
}

function relate(a: FeelValue, b: FeelValue, run: Run): Relation | null {
  run.spend(10);
  const [[aStart, aEnd], [bStart, bEnd]] = [endsOf(a), endsOf(b)];
  const relation = {
    starts: difference(aStart, bStart, run),
    ends: difference(aEnd, bEnd, run),
    endToStart: difference(aEnd, bStart, run),
    startToEnd: difference(aStart, bEnd, run),
  };
  const hasOrder = !Object.values(relation).some(Number.isNaN);
  return hasOrder ? relation : run.nullBecause('The values have no order.');
}

const isPoint = (value: unknown): boolean =>
  typeof value === 'string' || isNumber(value) || isTemporal(value);

const KINDS = {
  point: parameter((value): value is FeelValue => isPoint(value)),
  // `!= 5` is two intervals.
  range: parameter((value): value is Range => value instanceof Range && value.comparator !== '!='),
};
type Form = readonly [keyof typeof KINDS, keyof typeof KINDS];
const POINTS: Form = ['point', 'point'];
const RANGES: Form = ['range', 'range'];
const POINT_FIRST: Form = ['point', 'range'];
const RANGE_FIRST: Form = ['range', 'point'];

function relation(forms: readonly Form[], holds: (relation: Relation) => boolean): Signature[] {
  return forms.map(([first, second]) => {
    const [a, b] = first === second ? [`${first}1`, `${first}2`] : [first, second];
    return signature<[FeelValue, FeelValue]>([KINDS[first](a), KINDS[second](b)], (pair, run) => {
      const found = relate(...pair, run);
      return found && holds(found);
    });
  });
}

const QUOTED = String.raw`"(?:[^"\\]|\\.)*"`;
const MADE = String.raw`(date and time|date|time|duration)\s*\(\s*(${QUOTED})\s*\)`;
const LITERAL = String.raw`(-?(?:\d+(?:\.\d+)?|\.\d+)(?:[eE][+-]?\d+)?|@?${QUOTED}|${MADE})`;
const INTERVAL = new RegExp(
  String.raw`^([[(\]])\s*${LITERAL}\s*\.\.\s*${LITERAL}\s*([\])[])$`,
  's',
);

function endpointFrom(
  [literal = '', maker, argument = '']: (string | undefined)[],
  run: Run,
): FeelValue {
  if (maker) return builtIn(maker, [temporal[maker] ?? []].flat()).call([unquote(argument)], run);
  if (literal.startsWith('"')) return unquote(literal);
  if (literal.startsWith('@')) return parseTemporal(unquote(literal.slice(1)), run) ?? null;
  return numberFrom(literal, run) ?? null;
}

/** Reads an interval whose ends are literals. */
function rangeFrom([from]: [string], run: Run): Range | null {
  run.spend(100 + from.length);
  const parts = INTERVAL.exec(from.trim()) ?? [];
  const [start, end] = [endpointFrom(parts.slice(2), run), endpointFrom(parts.slice(5), run)];
  if ((order(start, end, run) ?? 1) > 0) return run.nullBecause('The text is no range.');
  return new Range(
    { value: start, included: parts[1] === '[' },
    { value: end, included: parts[8] === ']' },
  );
}

const ALL_FORMS = [POINTS, POINT_FIRST, RANGE_FIRST, RANGES];

export const ranges: FunctionGroup = {
  range: signature([text('from')], rangeFrom),
  before: relation(ALL_FORMS, (r) => r.endToStart < 0),
  after: relation(ALL_FORMS, (r) => r.startToEnd > 0),
  meets: relation([RANGES], (r) => r.endToStart === 0),
  'met by': relation([RANGES], (r) => r.startToEnd === 0),
  overlaps: relation([RANGES], (r) => r.endToStart >= 0 && r.startToEnd <= 0),
  'overlaps before': relation([RANGES], (r) => r.starts < 0 && r.endToStart >= 0 && r.ends <= 0),
  'overlaps after': relation([RANGES], (r) => r.starts > 0 && r.startToEnd <= 0 && r.ends >= 0),
  finishes: relation([POINT_FIRST, RANGES], (r) => r.ends === 0 && r.starts >= 0),
  'finished by': relation([RANGE_FIRST, RANGES], (r) => r.ends === 0 && r.starts <= 0),
  includes: relation([RANGE_FIRST, RANGES], (r) => r.starts <= 0 && r.ends >= 0),
  during: relation([POINT_FIRST, RANGES], (r) => r.starts >= 0 && r.ends <= 0),
  starts: relation([POINT_FIRST, RANGES], (r) => r.starts === 0 && r.ends <= 0),
  'started by': relation([RANGE_FIRST, RANGES], (r) => r.starts === 0 && r.ends >= 0),
  coincides: relation([POINTS, RANGES], (r) => r.starts === 0 && r.ends === 0),
};

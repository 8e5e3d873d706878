import { Decimal } from 'decimal.js';
import { Fault } from '../../errors.js';
import { DOUBLE_DIGITS } from '../formula/numbers.js';
import {
  checkDepth,
  isList as isPlainList,
  TypedValue,
  type Dictionary,
  type List,
  type Value,
} from '../formula/value.js';
import { isInfiniteDate } from '../time/infinity.js';
import type { Paths } from './names.js';
import { numberFrom, PRECISION, STEPS } from './numbers.js';
import type { Run } from './run.js';
import { formatTemporal, formatWithOffset, STEPS_TO_FORMAT } from './temporal/format.js';
import { parseDate, parseTemporal } from './temporal/parse.js';
import {
  FeelDate,
  FeelDateTime,
  FeelTime,
  fromEpoch,
  given,
  isTemporal,
  midnightOf,
  NANOS_PER_MILLISECOND,
  toEpoch,
  type TemporalValue,
} from './temporal/values.js';
import { isContext, isList, Range, type FeelValue } from './values.js';

// Between FEEL's values and those that a process keeps.

/** A number with nearly all the digits has been rounded, even if its last ones came out as 0. */
const ROUNDED_DIGITS = PRECISION - 4;

interface Given {
  /** What each list, object and long number was made from, so that it goes back as it came. */
  readonly originals: Map<FeelValue, Value>;
  hasLongNumber: boolean;
}

const givenToRuns = new WeakMap<Run, Given>();

/** What is left of the paths that begin with `key`. */
export const pathsUnder = (paths: Paths, key: string): Paths =>
  paths.length === 0
    ? paths
    : paths.filter(([first]) => first === key).map((path) => path.slice(1));

/** `dates` are the places in `value` where text stands for a date. */
export function fromVariable(value: Value, run: Run, dates: Paths = []): FeelValue {
  if (typeof value === 'string' && dates.length > 0) {
    const date = parseDate(value, run);
    return date ? given(date) : value;
  }
  if (typeof value !== 'object' || value === null) return value;
  run.spend(2);
  if (value instanceof Date) {
    const moment = fromEpoch(value.getTime());
    // A date column's infinity comes as a Date, since its text has no room for such a year.
    return dates.length > 0 && isInfiniteDate(value) ? new FeelDate(moment.days) : moment;
  }
  if (value instanceof TypedValue) return fromTyped(value, run);
  const known: Given = givenToRuns.get(run) ?? { originals: new Map(), hasLongNumber: false };
  givenToRuns.set(run, known);
  known.hasLongNumber ||= value instanceof Decimal;
  const converted = value instanceof Decimal ? value : fromCompound(value, run, dates);
  if (dates.length === 0) known.originals.set(converted, value);
  return converted;
}

function fromCompound(value: List | Dictionary, run: Run, dates: Paths): FeelValue {
  if (isPlainList(value)) {
    run.payForItems(value.length);
    return value.map((item) => fromVariable(item, run, dates));
  }
  run.spend(value.size);
  // Most objects hold nothing to convert, and are then shared.
  if (dates.length === 0 && isScalars(value)) return value;
  const entries = new Map<string, FeelValue>();
  for (const [key, item] of value)
    entries.set(key, fromVariable(item, run, pathsUnder(dates, key)));
  return entries;
}

type Scalars = ReadonlyMap<string, null | boolean | string | number>;

function isScalars(entries: Dictionary): entries is Scalars {
  for (const item of entries.values()) if (typeof item === 'object' && item !== null) return false;
  return true;
}

function fromTyped({ plain, literal }: TypedValue, run: Run): FeelValue {
  if (typeof plain === 'number') return numberFrom(literal, run) ?? plain;
  // The offset was kept beside the zone's name, so the zone's rules need not be looked up.
  const [text = '', name] = literal.split(/[[\]]/);
  const value = parseTemporal(text, run);
  if (!value) return fromVariable(plain, run);
  if (name === undefined || !('zone' in value) || !value.zone) return given(value);
  const zone = { ...value.zone, name };
  return given(
    value instanceof FeelTime
      ? new FeelTime(value.nanos, zone)
      : new FeelDateTime(value.days, value.nanos, zone),
  );
}

export function toVariable(value: FeelValue, run: Run, depth = 0): Value {
  if (typeof value !== 'object' || value === null) return value;
  const original = givenToRuns.get(run)?.originals.get(value);
  if (original !== undefined) return original;
  checkDepth(depth);
  run.spend(6);
  if (isTemporal(value)) return ofTemporal(value, run);
  if (value instanceof Decimal) return ofDecimal(value, run);
  if (isList(value)) {
    run.spend(value.length);
    return value.map((item) => toVariable(item, run, depth + 1));
  }
  if (isContext(value)) {
    run.payForEntries(value.size);
    const entries = new Map<string, Value>();
    for (const [key, item] of value) entries.set(key, toVariable(item, run, depth + 1));
    return entries;
  }
  throw new Fault(
    'feel-error',
    value instanceof Range
      ? 'The result is a range, which cannot be stored. Test a value with it, as in "x in [1..5]".'
      : 'The result is a function, which cannot be stored. Call it.',
  );
}

/** To the application a date and time is a `Date`, and the others are text. */
function ofTemporal(value: TemporalValue, run: Run): Value {
  const day = value instanceof FeelDate ? new Date(toEpoch(midnightOf(value))) : undefined;
  if (day && isInfiniteDate(day)) return day;
  if (!(value instanceof FeelDateTime)) {
    run.spend(STEPS_TO_FORMAT);
    const text = formatTemporal(value);
    return new TypedValue(text, value instanceof FeelTime ? formatWithOffset(value) : text);
  }
  const date = new Date(toEpoch(value));
  if (Number.isNaN(date.getTime())) {
    throw new Fault('date-out-of-range', 'The date and time is too far off to be stored.');
  }
  const isUtc = value.zone?.offset === 0 && value.zone.name === undefined;
  if (isUtc && value.nanos % NANOS_PER_MILLISECOND === 0) return date;
  run.spend(STEPS_TO_FORMAT);
  return new TypedValue(date, formatWithOffset(value));
}

/**
 * The application receives a `Decimal` as text. So a result is one only if it is exact, and is a
 * whole number or comes of numbers that were long themselves. Any other is the nearest double.
 */
function ofDecimal(exact: Decimal, run: Run): Value {
  const digits = exact.precision();
  run.spend(2 * STEPS.plain + digits);
  const double = exact.toNumber();
  const isLong = digits > DOUBLE_DIGITS && digits < ROUNDED_DIGITS;
  if (double === 0 || !Number.isFinite(double) || (isLong && exact.isInteger())) return exact;
  if (exact.equals(double)) return double;
  if (isLong && givenToRuns.get(run)?.hasLongNumber) return exact;
  return new TypedValue(double, exact.toString());
}

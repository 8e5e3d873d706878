import { Decimal } from 'decimal.js';
import { finite } from '../../formula/numbers.js';
import type { Numeric } from '../../formula/value.js';
import { decimal, divide, STEPS } from '../numbers.js';
import type { Run } from '../run.js';
import { addMonths, isInCalendar } from './calendar.js';
import {
  Duration,
  FeelDate,
  FeelDateTime,
  FeelTime,
  IMPLIED_UTC,
  midnightOf,
  NANOS_PER_DAY,
  ofNanos,
  utcNanosOf,
  type DurationType,
  type TemporalValue,
} from './values.js';
import { dateTimeIn, inZone } from './zones.js';

// Each gives undefined where the standard has no such operation, and null where it fails.

const DAY = BigInt(NANOS_PER_DAY);
const MAX_NANOS = 10n ** 33n;
const STEPS_PER_OPERATION = 12;

function duration(type: DurationType, months: number, nanos: bigint, run: Run): Duration | null {
  const fits = Number.isSafeInteger(months) && nanos < MAX_NANOS && nanos > -MAX_NANOS;
  return fits
    ? new Duration(type, months + 0, nanos)
    : run.nullBecause('The duration is too long.');
}

export const negated = ({ type, months, nanos }: Duration): Duration =>
  new Duration(type, 0 - months, -nanos);

function carry(nanos: bigint): [days: number, nanos: number] {
  const rest = ((nanos % DAY) + DAY) % DAY;
  return [Number((nanos - rest) / DAY), Number(rest)];
}

/** Months follow the calendar, and days are 24 hours each. */
function moved(from: FeelDateTime, by: Duration, run: Run): FeelDateTime | null {
  const outside = 'The date is outside the calendar.';
  const day = addMonths(from.days, by.months);
  if (!isInCalendar(day)) return run.nullBecause(outside);
  const start = by.months === 0 ? from : dateTimeIn(from.zone, day, from.nanos, run);
  if (by.nanos === 0n) return start;
  const [days, nanos] = carry(BigInt(start.nanos) + by.nanos);
  if (!isInCalendar(start.days + days)) return run.nullBecause(outside);
  const end = new FeelDateTime(start.days + days, nanos, start.zone);
  return end.zone?.name === undefined ? end : inZone(end, end.zone.name, run);
}

export function plus(
  a: TemporalValue,
  b: TemporalValue,
  run: Run,
): TemporalValue | null | undefined {
  if (!(b instanceof Duration)) return a instanceof Duration ? plus(b, a, run) : undefined;
  run.spend(STEPS_PER_OPERATION);
  if (a instanceof FeelDateTime) return moved(a, b, run);
  if (a instanceof FeelDate) {
    const end = moved(midnightOf(a), b, run);
    return end && new FeelDate(end.days);
  }
  if (a instanceof FeelTime) {
    if (b.type !== 'days and time duration') return undefined;
    return new FeelTime(carry(BigInt(a.nanos) + b.nanos)[1], a.zone);
  }
  if (a.type !== b.type || a.type === 'duration') return undefined;
  return duration(a.type, a.months + b.months, a.nanos + b.nanos, run);
}

/** The application's timestamps are in UTC, and to it a local time is in UTC too. */
const isApplications = (value: FeelDate | FeelTime | FeelDateTime): boolean =>
  value.isGiven || (!(value instanceof FeelDate) && value.zone === IMPLIED_UTC);

export function minus(
  a: TemporalValue,
  b: TemporalValue,
  run: Run,
): TemporalValue | null | undefined {
  if (b instanceof Duration) return plus(a, negated(b), run);
  if (a instanceof Duration) return undefined;
  run.spend(STEPS_PER_OPERATION);
  const end = a instanceof FeelDate ? midnightOf(a) : a;
  const start = b instanceof FeelDate ? midnightOf(b) : b;
  if (end.type !== start.type) return undefined;
  if (!end.zone !== !start.zone && !isApplications(a) && !isApplications(b)) {
    return run.nullBecause('Only one of the two times has a zone.');
  }
  const days = 'days' in end && 'days' in start ? end.days - start.days : 0;
  return ofNanos(BigInt(days) * DAY + BigInt(utcNanosOf(end) - utcNanosOf(start)));
}

const lengthOf = ({ type, months, nanos }: Duration): Numeric =>
  type === 'years and months duration' ? months : finite(new Decimal(nanos.toString()));

/** What is less than a month, or than a nanosecond, is dropped. */
export function scaled(
  length: Duration,
  operation: 'times' | 'div',
  number: Numeric,
  run: Run,
): Duration | null | undefined {
  const { type } = length;
  if (type === 'duration') return undefined;
  if (operation === 'div' && number === 0) return run.nullBecause('The divisor is zero.');
  run.spend(STEPS.division + STEPS.plain);
  const exact = decimal(lengthOf(length), run)[operation](decimal(number, run));
  // A factor such as 1/3 is itself rounded, in a digit far below these.
  const whole = exact.toDecimalPlaces(9).trunc();
  if (!whole.isFinite() || whole.e > 40) return run.nullBecause('The duration is too long.');
  return type === 'years and months duration'
    ? duration(type, whole.toNumber(), 0n, run)
    : duration(type, 0, BigInt(whole.toFixed()), run);
}

export function ratio(a: Duration, b: Duration, run: Run): Numeric | null | undefined {
  if (a.type !== b.type || a.type === 'duration') return undefined;
  run.spend(2 * STEPS.plain);
  return divide(lengthOf(a), lengthOf(b), run);
}

import type { Run } from './run.js';
import { calendarDayOf, weekdayOf } from './temporal/calendar.js';
import {
  clockOf,
  Duration,
  FeelDate,
  FeelTime,
  IMPLIED_UTC,
  isTemporal,
  NANOS_PER_DAY,
  NANOS_PER_HOUR,
  NANOS_PER_MINUTE,
  NANOS_PER_SECOND,
  ofNanos,
  type FeelDateTime,
  type TemporalValue,
} from './temporal/values.js';
import { isContext, isList, Range, typeNameOf, type FeelValue } from './values.js';

const STEPS_PER_TEMPORAL = 4;

/** `value.name`. Of a list, it is that of each item. */
export function propertyOf(value: FeelValue, name: string, run: Run): FeelValue {
  if (isList(value)) {
    run.spend(2 + value.length);
    return value.map((item) => propertyOf(item, name, run));
  }
  let found: FeelValue | undefined;
  if (isContext(value)) found = value.get(name);
  else if (value instanceof Range) found = ofRange(value, name);
  else if (isTemporal(value)) {
    run.spend(STEPS_PER_TEMPORAL);
    found = ofTemporal(value, name);
  }
  if (found !== undefined) return found;
  return run.nullBecause(`The ${typeNameOf(value)} has no "${name}".`);
}

function ofRange({ start, end }: Range, name: string): FeelValue | undefined {
  if (name === 'start') return start?.value ?? null;
  if (name === 'end') return end?.value ?? null;
  if (name === 'start included') return start?.included ?? false;
  return name === 'end included' ? (end?.included ?? false) : undefined;
}

function ofTemporal(value: TemporalValue, name: string): FeelValue | undefined {
  if (value instanceof Duration) return ofDuration(value, name);
  if (value instanceof FeelDate) return ofDay(value.days, name);
  if (value instanceof FeelTime) return ofClock(value, name);
  return ofDay(value.days, name) ?? ofClock(value, name);
}

function ofDay(days: number, name: string): number | undefined {
  if (name === 'year' || name === 'month' || name === 'day') return calendarDayOf(days)[name];
  return name === 'weekday' ? weekdayOf(days) : undefined;
}

function ofClock({ nanos, zone }: FeelTime | FeelDateTime, name: string): FeelValue | undefined {
  if (name === 'hour' || name === 'minute' || name === 'second') return clockOf(nanos)[name];
  if (name === 'timezone') return zone === IMPLIED_UTC ? 'UTC' : (zone?.name ?? null);
  if (name !== 'time offset') return undefined;
  return zone ? ofNanos(BigInt(zone.offset * NANOS_PER_SECOND)) : null;
}

function ofDuration({ type, months, nanos }: Duration, name: string): number | undefined {
  if (type !== 'days and time duration') {
    if (name === 'years') return Math.trunc(months / 12) + 0;
    if (name === 'months') return (months % 12) + 0;
  }
  if (type === 'years and months duration') return undefined;
  if (name === 'days') return Number(nanos / BigInt(NANOS_PER_DAY));
  if (name === 'hours') return Number((nanos / BigInt(NANOS_PER_HOUR)) % 24n);
  if (name === 'minutes') return Number((nanos / BigInt(NANOS_PER_MINUTE)) % 60n);
  return name === 'seconds' ? Number((nanos / BigInt(NANOS_PER_SECOND)) % 60n) : undefined;
}

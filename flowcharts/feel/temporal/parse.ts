import type { Run } from '../run.js';
import { existingDay } from './calendar.js';
import {
  Duration,
  FeelDate,
  FeelDateTime,
  FeelTime,
  NANOS_PER_DAY,
  NANOS_PER_HOUR,
  NANOS_PER_MINUTE,
  NANOS_PER_SECOND,
  type TemporalValue,
  type Zone,
} from './values.js';
import { inZone, isZoneName, onClockOf, timeIn } from './zones.js';

// XML Schema's forms, which are stricter than a timer's, with nanoseconds and with longer years.

const DATE = /^(-?(?:[1-9]\d{4,8}|\d{4}))-(\d\d)-(\d\d)$/;
const COMPACT_DATE = /^(\d{4})(\d\d)(\d\d)$/;
const TIME = /^(\d\d):([0-5]\d)(?::([0-5]\d)(?:\.(\d+))?)?(?=$|[Z@[+-])(.*)$/;
const OFFSET = /^([+-])(\d\d)(?::?([0-5]\d)(?::([0-5]\d))?)?$/;
const BRACKETED = /^(.*)\[(.+)\]$/;
const part = (unit: string): string => String.raw`(?:(\d{1,18})${unit})?`;
const DURATION = new RegExp(
  `^(-?)P(?!$)${part('Y')}${part('M')}${part('W')}${part('D')}` +
    String.raw`(?:T(?!$)${part('H')}${part('M')}(?:(\d{1,18})(?:\.(\d*))?S)?)?$`,
);
const MAX_LENGTH = 200;
export const MAX_OFFSET = 18 * 3600;
const STEPS_PER_TEXT = 25;

function match(pattern: RegExp, text: string, run: Run): (string | undefined)[] | undefined {
  run.spend(STEPS_PER_TEXT);
  return text.length > MAX_LENGTH ? undefined : pattern.exec(text)?.slice(1);
}

const nanosOfFraction = (digits = ''): number => Number(digits.padEnd(9, '0').slice(0, 9));

export function parseDate(text: string, run: Run): FeelDate | undefined {
  const [year, month, day] = match(text.includes('-') ? DATE : COMPACT_DATE, text, run) ?? [];
  const days = year && existingDay(Number(year), Number(month), Number(day));
  return typeof days === 'number' ? new FeelDate(days) : undefined;
}

export function parseOffset(text: string): Zone | undefined {
  if (text === 'Z') return { offset: 0 };
  const [, sign, hours, minutes = 0, seconds = 0] = OFFSET.exec(text) ?? [];
  const length = Number(hours) * 3600 + Number(minutes) * 60 + Number(seconds);
  return length <= MAX_OFFSET ? { offset: sign === '-' ? 0 - length : length } : undefined;
}

interface Clock {
  /** A whole day for 24:00:00. */
  readonly nanos: number;
  readonly offset?: Zone | undefined;
  readonly name?: string | undefined;
}

function parseClock(text: string, run: Run): Clock | undefined {
  const [hour, minute, second = 0, fraction, rest = ''] = match(TIME, text, run) ?? [];
  const seconds = Number(hour) * 3600 + Number(minute) * 60 + Number(second);
  const nanos = seconds * NANOS_PER_SECOND + nanosOfFraction(fraction);
  if (hour === undefined || nanos > NANOS_PER_DAY) return undefined;
  const [, written = rest, name] = /^()@(.*)$/.exec(rest) ?? BRACKETED.exec(rest) ?? [];
  const offset = parseOffset(written);
  if (written !== '' && !offset) return undefined;
  return name === undefined || isZoneName(name, run) ? { nanos, offset, name } : undefined;
}

export function parseTime(text: string, run: Run): FeelTime | undefined {
  const clock = parseClock(text.replace(/^T/, ''), run);
  if (!clock) return undefined;
  const nanos = clock.nanos % NANOS_PER_DAY;
  if (clock.name === undefined) return new FeelTime(nanos, clock.offset);
  return timeIn(clock.name, nanos, run);
}

export function parseDateTime(text: string, run: Run): FeelDateTime | undefined {
  const at = text.indexOf('T');
  const date = at < 0 ? undefined : parseDate(text.slice(0, at), run);
  const clock = date && parseClock(text.slice(at + 1), run);
  if (!date || !clock) return undefined;
  const days = date.days + Math.floor(clock.nanos / NANOS_PER_DAY);
  const written = new FeelDateTime(days, clock.nanos % NANOS_PER_DAY, clock.offset);
  if (clock.name === undefined) return written;
  if (clock.offset) return inZone(written, clock.name, run);
  return onClockOf(clock.name, days, written.nanos, run);
}

export function parseDuration(text: string, run: Run): Duration | undefined {
  const parts = match(DURATION, text, run);
  if (!parts) return undefined;
  const [sign, years, months, weeks, days, hours, minutes, seconds, fraction] = parts;
  const allMonths = Number(years ?? 0) * 12 + Number(months ?? 0);
  const nanos =
    (BigInt(weeks ?? 0) * 7n + BigInt(days ?? 0)) * BigInt(NANOS_PER_DAY) +
    BigInt(hours ?? 0) * BigInt(NANOS_PER_HOUR) +
    BigInt(minutes ?? 0) * BigInt(NANOS_PER_MINUTE) +
    BigInt(seconds ?? 0) * BigInt(NANOS_PER_SECOND) +
    BigInt(nanosOfFraction(fraction));
  if (!Number.isSafeInteger(allMonths)) return undefined;
  const inMonths = allMonths > 0 || (nanos === 0n && (years ?? months) !== undefined);
  const ofCalendar = nanos === 0n ? 'years and months duration' : 'duration';
  const type = inMonths ? ofCalendar : 'days and time duration';
  return sign ? new Duration(type, 0 - allMonths, -nanos) : new Duration(type, allMonths, nanos);
}

/** Whichever the text is, as in `@"2026-04-30"`. */
export function parseTemporal(text: string, run: Run): TemporalValue | undefined {
  if (/^-?P/.test(text)) return parseDuration(text, run);
  if (/^T?\d\d:/.test(text)) return parseTime(text, run);
  return text.includes('T') ? parseDateTime(text, run) : parseDate(text, run);
}

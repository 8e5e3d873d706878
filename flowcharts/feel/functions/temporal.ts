import type { Numeric } from '../../formula/value.js';
import { multiply, toDouble, truncated } from '../numbers.js';
import type { Run } from '../run.js';
import {
  calendarDayOf,
  dayOfYear,
  existingDay,
  lastDayOf,
  weekdayOf,
  weekOfYear,
  wholeMonthsBetween,
} from '../temporal/calendar.js';
import {
  MAX_OFFSET,
  parseDate,
  parseDateTime,
  parseDuration,
  parseOffset,
  parseTime,
} from '../temporal/parse.js';
import {
  FeelDate,
  FeelDateTime,
  FeelTime,
  fromEpoch,
  NANOS_PER_HOUR,
  NANOS_PER_MINUTE,
  NANOS_PER_SECOND,
  ofMonths,
  type Duration,
} from '../temporal/values.js';
import { dateTimeIn, inZone, isZoneName, onClockOf } from '../temporal/zones.js';
import type { FeelValue } from '../values.js';
import {
  dateTime,
  day,
  duration,
  nullable,
  number,
  signature,
  text,
  time,
  type FunctionGroup,
  type Signature,
} from './signature.js';

const WEEKDAYS = 'Monday Tuesday Wednesday Thursday Friday Saturday Sunday'.split(' ');
const MONTHS =
  'January February March April May June July August September October November December'.split(
    ' ',
  );
const STEPS_PER_CALENDAR = 8;

const reading = (
  what: string,
  read: (from: string, run: Run) => FeelValue | undefined,
): Signature =>
  signature(
    [text('from')],
    ([from], run) => read(from, run) ?? run.nullBecause(`The text is no ${what}.`),
  );

const ofDay = (compute: (days: number) => FeelValue | undefined): Signature =>
  signature([day('date')], ([{ days }], run) => {
    run.spend(STEPS_PER_CALENDAR);
    return compute(days) ?? null;
  });

const timeOf = ({ nanos, zone }: FeelTime | FeelDateTime): FeelTime => new FeelTime(nanos, zone);

function timeFromParts(
  [hour, minute, second, offset]: [Numeric, Numeric, Numeric, Duration | null | undefined],
  run: Run,
): FeelTime | null {
  const isBelow = (limit: number, part: number): boolean =>
    Number.isInteger(part) && part >= 0 && part < limit;
  const [hours, minutes] = [toDouble(hour), toDouble(minute)];
  if (!isBelow(24, hours) || !isBelow(60, minutes) || !isBelow(60, Math.floor(toDouble(second)))) {
    return run.nullBecause('There is no such time of day.');
  }
  const ofSeconds = truncated(multiply(second, NANOS_PER_SECOND, run));
  const nanos = hours * NANOS_PER_HOUR + minutes * NANOS_PER_MINUTE + ofSeconds;
  if (!offset) return new FeelTime(nanos, undefined);
  const ahead = Number(offset.nanos / BigInt(NANOS_PER_SECOND));
  if (offset.type === 'days and time duration' && Math.abs(ahead) <= MAX_OFFSET) {
    return new FeelTime(nanos, { offset: ahead });
  }
  return run.nullBecause('There is no such offset.');
}

/** An instant is shown on the zone's clock. A local time is taken to be on that clock already. */
function withZone(value: FeelDateTime, timezone: string, run: Run): FeelDateTime | null {
  const zone = parseOffset(timezone);
  if (!zone && !isZoneName(timezone, run)) return run.nullBecause('There is no such time zone.');
  if (value.zone) return inZone(value, zone ?? timezone, run);
  const { days, nanos } = value;
  return zone ? new FeelDateTime(days, nanos, zone) : onClockOf(timezone, days, nanos, run);
}

export const temporal: FunctionGroup = {
  date: [
    signature([day('from')], ([{ days }]) => new FeelDate(days)),
    reading('date', (from, run) => {
      const found = parseDate(from, run) ?? parseDateTime(from, run);
      return found && new FeelDate(found.days);
    }),
    signature([number('year'), number('month'), number('day')], ([year, month, date], run) => {
      run.spend(STEPS_PER_CALENDAR);
      const days = existingDay(toDouble(year), toDouble(month), toDouble(date));
      return days === undefined ? run.nullBecause('There is no such day.') : new FeelDate(days);
    }),
  ],
  time: [
    signature([time('from')], ([from]) => timeOf(from)),
    signature([dateTime('from')], ([from]) => timeOf(from)),
    reading('time', (from, run) => {
      const found = parseTime(from, run) ?? parseDateTime(from, run);
      return found && timeOf(found);
    }),
    signature(
      [number('hour'), number('minute'), number('second'), nullable(duration('offset'))],
      timeFromParts,
    ),
  ],
  'date and time': [
    reading('date and time', (from, run) => {
      const date = parseDate(from, run);
      return date ? new FeelDateTime(date.days, 0, undefined) : parseDateTime(from, run);
    }),
    signature([dateTime('from')], ([from]) => from),
    signature([day('date'), time('time')], ([{ days }, { nanos, zone }], run) =>
      dateTimeIn(zone, days, nanos, run),
    ),
    signature([dateTime('date'), text('timezone')], ([date, zone], run) =>
      withZone(date, zone, run),
    ),
    signature([day('date'), time('time'), text('timezone')], ([{ days }, { nanos }, zone], run) =>
      withZone(new FeelDateTime(days, nanos, undefined), zone, run),
    ),
  ],
  duration: [signature([duration('from')], ([from]) => from), reading('duration', parseDuration)],
  'years and months duration': signature([day('from'), day('to')], ([from, to], run) => {
    run.spend(STEPS_PER_CALENDAR);
    return ofMonths(wholeMonthsBetween(from.days, to.days));
  }),
  now: signature([], (_, run) => fromEpoch(run.now)),
  today: signature([], (_, run) => new FeelDate(fromEpoch(run.now).days)),
  'day of year': ofDay(dayOfYear),
  'day of week': ofDay((days) => WEEKDAYS[weekdayOf(days) - 1]),
  'month of year': ofDay((days) => MONTHS[calendarDayOf(days).month - 1]),
  'week of year': ofDay(weekOfYear),
  'last day of month': ofDay((days) => {
    const { year, month } = calendarDayOf(days);
    return new FeelDate(lastDayOf(year, month));
  }),
};

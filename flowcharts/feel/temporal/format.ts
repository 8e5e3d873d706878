import { calendarDayOf } from './calendar.js';
import {
  clockOf,
  Duration,
  FeelDate,
  FeelTime,
  NANOS_PER_DAY,
  NANOS_PER_SECOND,
  type FeelDateTime,
  type TemporalValue,
  type Zone,
} from './values.js';

export const STEPS_TO_FORMAT = 15;

const padded = (number: number, width = 2): string => String(number).padStart(width, '0');

function formatFraction(nanos: number): string {
  const fraction = nanos % NANOS_PER_SECOND;
  return fraction === 0 ? '' : `.${padded(fraction, 9).replace(/0+$/, '')}`;
}

function formatDate(days: number): string {
  const { year, month, day } = calendarDayOf(days);
  return `${year < 0 ? '-' : ''}${padded(Math.abs(year), 4)}-${padded(month)}-${padded(day)}`;
}

function formatClock(nanos: number): string {
  const { hour, minute, second } = clockOf(nanos);
  return `${padded(hour)}:${padded(minute)}:${padded(second)}${formatFraction(nanos)}`;
}

function formatOffset(offset: number): string {
  if (offset === 0) return 'Z';
  const clock = formatClock(Math.abs(offset) * NANOS_PER_SECOND);
  return (offset < 0 ? '-' : '+') + clock.replace(/:00$/, '');
}

function formatZone(zone: Zone | undefined): string {
  if (!zone) return '';
  return zone.name === undefined ? formatOffset(zone.offset) : `@${zone.name}`;
}

function formatDuration({ type, months, nanos }: Duration): string {
  if (months === 0 && nanos === 0n) return type === 'years and months duration' ? 'P0M' : 'PT0S';
  const part = (amount: number | bigint, unit: string): string =>
    amount > 0 ? `${amount}${unit}` : '';
  const [allMonths, length] = [Math.abs(months), nanos < 0n ? -nanos : nanos];
  const rest = Number(length % BigInt(NANOS_PER_DAY));
  const { hour, minute, second } = clockOf(rest);
  const fraction = formatFraction(rest);
  const seconds = fraction ? `${second}${fraction}S` : part(second, 'S');
  return (
    (months < 0 || nanos < 0n ? '-P' : 'P') +
    part(Math.floor(allMonths / 12), 'Y') +
    part(allMonths % 12, 'M') +
    part(length / BigInt(NANOS_PER_DAY), 'D') +
    (rest > 0 ? `T${part(hour, 'H')}${part(minute, 'M')}${seconds}` : '')
  );
}

export function formatTemporal(value: TemporalValue): string {
  if (value instanceof Duration) return formatDuration(value);
  if (value instanceof FeelDate) return formatDate(value.days);
  const time = formatClock(value.nanos) + formatZone(value.zone);
  return value instanceof FeelTime ? time : `${formatDate(value.days)}T${time}`;
}

/** With the offset beside a zone's name, which tells the two halves of a repeated hour apart. */
export function formatWithOffset(value: FeelTime | FeelDateTime): string {
  const { zone } = value;
  const text = formatTemporal(value);
  if (zone?.name === undefined) return text;
  return `${text.slice(0, text.indexOf('@'))}${formatOffset(zone.offset)}[${zone.name}]`;
}

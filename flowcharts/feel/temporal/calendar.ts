import { DAY } from '../../time/period.js';

// A day is counted from 1970-01-01. FEEL's years go far beyond those of `Date` and of Temporal,
// so a day is first moved by whole cycles of 400 years, after which the calendar repeats.

export interface CalendarDay {
  readonly year: number;
  readonly month: number;
  readonly day: number;
}

export const DAYS_PER_CYCLE = 146_097;
const MAX_YEAR = 999_999_999;

/** A month or a day that is out of range carries over. */
export function daysOf(year: number, month: number, day: number): number {
  const cycles = Math.floor(year / 400) - 5;
  return Date.UTC(year - cycles * 400, month - 1, day) / DAY + cycles * DAYS_PER_CYCLE;
}

export function calendarDayOf(days: number): CalendarDay {
  const cycles = Math.floor(days / DAYS_PER_CYCLE);
  const date = new Date((days - cycles * DAYS_PER_CYCLE) * DAY);
  return {
    year: date.getUTCFullYear() + cycles * 400,
    month: date.getUTCMonth() + 1,
    day: date.getUTCDate(),
  };
}

const [FIRST, LAST] = [daysOf(-MAX_YEAR, 1, 1), daysOf(MAX_YEAR, 12, 31)];
export const isInCalendar = (days: number): boolean => days >= FIRST && days <= LAST;

export const lastDayOf = (year: number, month: number): number => daysOf(year, month + 1, 0);

/** Undefined if there is no such day. */
export function existingDay(year: number, month: number, day: number): number | undefined {
  if (![year, month, day].every(Number.isInteger) || month < 1 || month > 12) return undefined;
  const days = daysOf(year, month, day);
  return day >= 1 && days <= lastDayOf(year, month) && isInCalendar(days) ? days : undefined;
}

/** A day that the month lacks becomes the month's last. */
export function addMonths(days: number, months: number): number {
  if (months === 0) return days;
  const from = calendarDayOf(days);
  const [year, month] = [from.year + Math.trunc(months / 12), from.month + (months % 12)];
  return Math.min(daysOf(year, month, from.day), lastDayOf(year, month));
}

export function wholeMonthsBetween(fromDays: number, toDays: number): number {
  const [from, to] = [calendarDayOf(fromDays), calendarDayOf(toDays)];
  const months = (to.year - from.year) * 12 + to.month - from.month;
  if (months > 0 && to.day < from.day) return months - 1;
  return months < 0 && to.day > from.day ? months + 1 : months;
}

/** Monday is 1. */
export const weekdayOf = (days: number): number => ((((days + 3) % 7) + 7) % 7) + 1;

export const dayOfYear = (days: number): number => days - daysOf(calendarDayOf(days).year, 1, 0);

/** In ISO 8601, a week belongs to the year of its Thursday. */
export const weekOfYear = (days: number): number =>
  Math.ceil(dayOfYear(days + 4 - weekdayOf(days)) / 7);

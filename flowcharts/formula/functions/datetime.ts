import { Fault } from '../../../errors.js';
import { isInfiniteDate } from '../../time/infinity.js';
import { momentAt } from '../../time/instant.js';
import { addPeriod, DAY, HOUR, isInRange, MINUTE, type Period } from '../../time/period.js';
import { asDate } from '../compare.js';
import {
  dateText,
  dateTimeText,
  isDateOnly,
  isWritable,
  momentArgument,
  timeArgument,
  zoneArgument,
} from './dates.js';
import { closest } from './datetime-closest.js';
import { format } from './datetime-format.js';
import {
  choiceArgument,
  wholeArgument,
  type FormulaFunction,
  type FunctionGroup,
} from './function.js';

const SECOND = 1000;
const LENGTHS = { days: DAY, hours: HOUR, minutes: MINUTE, seconds: SECOND };
const UNITS = ['years', 'months', 'days', 'hours', 'minutes', 'seconds'] as const;

function adding(unit: keyof Period, size: number): FormulaFunction {
  return {
    arity: [2, 2],
    call(args) {
      const [value = null] = args;
      if (isInfiniteDate(value)) return value;
      const start = timeArgument(args);
      if (start === undefined) return null;
      const amount = wholeArgument(args, 1);
      const period = { months: 0, days: 0, milliseconds: 0, [unit]: amount * size };
      const time = isInRange(period) ? addPeriod(momentAt(start, 'UTC'), period) : NaN;
      if (!isWritable(time)) {
        throw new Fault(
          'date-out-of-range',
          `Adding ${amount} gives a date outside the years 0 to 9999. Check the amount.`,
        );
      }
      if (typeof value !== 'string') return new Date(time);
      return isDateOnly(value) ? dateText(time) : dateTimeText(time);
    },
  };
}

function part(ifEmpty: number, read: (wall: Date) => number): FormulaFunction {
  return {
    arity: [1, 2],
    call(args, host, budget) {
      const moment = momentArgument(args, zoneArgument(args, 1, host, budget));
      return moment ? read(new Date(moment.wall)) : ifEmpty;
    },
  };
}

function wholeMonths(later: Date, earlier: Date): number {
  if (later < earlier) return -wholeMonths(earlier, later);
  const month = (date: Date): number => date.getUTCFullYear() * 12 + date.getUTCMonth();
  const intoMonth = (date: Date): number => new Date(date).setUTCFullYear(2000, 0);
  return month(later) - month(earlier) - Number(intoMonth(later) < intoMonth(earlier));
}

const diff: FormulaFunction = {
  arity: [2, 3],
  call(args) {
    const unit = choiceArgument(args, 2, UNITS, 'days');
    const [a, b] = [asDate(args[0] ?? null), asDate(args[1] ?? null)];
    if (!a || !b) return null;
    if (unit === 'years' || unit === 'months') {
      return Math.trunc(wholeMonths(a, b) / (unit === 'years' ? 12 : 1)) + 0;
    }
    // now() has no milliseconds, so counting a Date's would make "just now" a day in the future.
    const seconds = Math.floor(a.getTime() / SECOND) - Math.floor(b.getTime() / SECOND);
    return Math.floor(seconds / (LENGTHS[unit] / SECOND));
  },
};

export const datetime: FunctionGroup = {
  now: { arity: [0, 0], traits: ['clock'], call: (_, host) => dateTimeText(host.now()) },
  today: {
    arity: [0, 0],
    traits: ['clock'],
    call: (args, host, budget) =>
      dateText(momentAt(host.now(), zoneArgument(args, 0, host, budget)).wall),
  },
  year: part(0, (wall) => wall.getUTCFullYear()),
  month: part(0, (wall) => wall.getUTCMonth() + 1),
  date: part(0, (wall) => wall.getUTCDate()),
  dayOfWeek: part(-1, (wall) => wall.getUTCDay()),
  hour: part(-1, (wall) => wall.getUTCHours()),
  minute: part(-1, (wall) => wall.getUTCMinutes()),
  addSeconds: adding('milliseconds', SECOND),
  addMinutes: adding('milliseconds', MINUTE),
  addHours: adding('milliseconds', HOUR),
  addDays: adding('days', 1),
  addWeeks: adding('days', 7),
  addMonths: adding('months', 1),
  addYears: adding('months', 12),
  diff,
  format,
  closest,
};

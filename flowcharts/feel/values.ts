import { Decimal } from 'decimal.js';
import { date, evaluate, FeelDate, FeelDateTime, FeelDuration, FeelTime, isRange } from 'feelin';
import { Fault } from '../../errors.js';
import { bounded, isDictionary, isList, type Value } from '../formula/value.js';
import { isInfiniteDate } from '../time/infinity.js';

/** A number that a double cannot hold. The library has only doubles, so it carries this unopened. */
export class WideNumber {
  readonly #exact: Decimal;

  constructor(exact: Decimal) {
    this.#exact = exact;
  }

  unwrap(): Decimal {
    return this.#exact;
  }

  /** Also what lets `<` and `>` compare it with an ordinary number. */
  toString(): string {
    return this.#exact.toFixed();
  }
}

export type Paths = readonly (readonly string[])[];

/** What is left of the paths that begin with `key`. */
export const pathsUnder = (paths: Paths, key: string): Paths =>
  paths.filter(([first]) => first === key).map((path) => path.slice(1));

/**
 * `wide` has one object for each wide number, because the library compares them by identity.
 * `dates` are the places in `value` where text stands for a date.
 */
export function toFeel(value: Value, wide: Map<string, WideNumber>, dates: Paths): unknown {
  if (isList(value)) return value.map((item) => toFeel(item, wide, dates));
  if (isDictionary(value)) {
    return Object.fromEntries(
      Array.from(value, ([key, item]) => [key, toFeel(item, wide, pathsUnder(dates, key))]),
    );
  }
  if (typeof value === 'string' && dates.length > 0) return date(value) ?? value;
  // FEEL compares a date only with a date, and its text has no room for such a year.
  if (isInfiniteDate(value) && dates.length > 0) return evaluate('date(value)', { value }).value;
  if (!(value instanceof Decimal)) return value;
  const number = wide.get(value.toFixed()) ?? new WideNumber(value);
  wide.set(value.toFixed(), number);
  return number;
}

export function fromFeel(result: unknown): Value {
  if (result === undefined || result === null) return null;
  if (typeof result === 'string' || typeof result === 'boolean') return bounded(result);
  if (typeof result === 'number') return Number.isFinite(result) ? result + 0 : null;
  if (result instanceof WideNumber) return result.unwrap();
  if (result instanceof FeelDateTime) return toDate(result);
  if (result instanceof FeelDate || result instanceof FeelTime || result instanceof FeelDuration) {
    return result.toString();
  }
  if (Array.isArray(result)) return bounded(result.map(fromFeel));
  if (Object.getPrototypeOf(result) === Object.prototype) {
    return bounded(new Map(Object.entries(result).map(([key, item]) => [key, fromFeel(item)])));
  }
  throw new Fault(
    'feel-error',
    isRange(result)
      ? 'The result is a range, which cannot be stored. Test a value with it, as in "x in [1..5]".'
      : 'The result is a function, which cannot be stored. Call it.',
  );
}

function toDate(moment: FeelDateTime): Date {
  const wallClock = moment.unwrap().toZonedDateTime('UTC').epochMilliseconds;
  const offset = moment.timezone ? moment['time offset'].unwrap().total('milliseconds') : 0;
  return new Date(wallClock - offset);
}

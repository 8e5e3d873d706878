import { compareNumbers } from '../formula/numbers.js';
import { DAY } from '../time/period.js';
import { STEPS } from './numbers.js';
import type { Run } from './run.js';
import {
  Duration,
  FeelDate,
  FeelDateTime,
  FeelTime,
  isTemporal,
  utcMillisecondsOf,
  type TemporalValue,
} from './temporal/values.js';
import {
  asText,
  FeelFunction,
  isContext,
  isList,
  isNumber,
  Range,
  single,
  typeNameOf,
  type Comparator,
  type Context,
  type Endpoint,
  type FeelList,
  type FeelValue,
} from './values.js';

/** Times are compared to the millisecond, which is all that a timestamp has. */
function orderOfTemporal(a: TemporalValue, b: TemporalValue): number | undefined {
  if (a instanceof FeelDate && b instanceof FeelDate) return a.days - b.days;
  if (a instanceof FeelTime && b instanceof FeelTime) {
    return utcMillisecondsOf(a) - utcMillisecondsOf(b);
  }
  if (a instanceof FeelDateTime && b instanceof FeelDateTime) {
    return (a.days - b.days) * DAY + (utcMillisecondsOf(a) - utcMillisecondsOf(b));
  }
  if (!(a instanceof Duration && b instanceof Duration) || a.type !== b.type) return undefined;
  return a.months - b.months || Number(a.nanos - b.nanos);
}

/** Has the sign of `a - b`. Undefined if the two have no order. */
export function order(a: FeelValue, b: FeelValue, run: Run): number | undefined {
  if (typeof a === 'number' && typeof b === 'number') return a - b;
  if (isNumber(a) && isNumber(b)) {
    run.spend(STEPS.plain / 2);
    return compareNumbers(a, b);
  }
  if (isTemporal(a) && isTemporal(b)) {
    run.spend(1);
    return orderOfTemporal(a, b);
  }
  const first = asText(a, run);
  const second = asText(b, run);
  if (first === undefined || second === undefined) return undefined;
  run.read(first.length < second.length ? first : second);
  return first < second ? -1 : Number(first > second);
}

/** Null if the two are of different types. */
export function equals(a: FeelValue, b: FeelValue, run: Run): boolean | null {
  if (a === null || b === null) return a === b;
  if (typeof a === 'boolean' && typeof b === 'boolean') return a === b;
  const sign = order(a, b, run);
  if (sign !== undefined) return sign === 0;
  if (isList(a) && isList(b)) return areEqualLists(a, b, run);
  if (isContext(a) && isContext(b)) return areEqualContexts(a, b, run);
  if (a instanceof Range && b instanceof Range) {
    const isSame = (x: Endpoint | undefined, y: Endpoint | undefined): boolean =>
      x?.included === y?.included && isEqual(x?.value ?? null, y?.value ?? null, run);
    return a.comparator === b.comparator && isSame(a.start, b.start) && isSame(a.end, b.end);
  }
  return a instanceof FeelFunction && b instanceof FeelFunction ? a === b : null;
}

/** For the items of lists and contexts, where a value of another type is simply another value. */
export function isEqual(a: FeelValue, b: FeelValue, run: Run): boolean {
  run.spend(1);
  return equals(a, b, run) === true;
}

const areEqualLists = (a: FeelList, b: FeelList, run: Run): boolean =>
  a.length === b.length && a.every((item, index) => isEqual(item, b[index] ?? null, run));

function areEqualContexts(a: Context, b: Context, run: Run): boolean {
  if (a.size !== b.size) return false;
  for (const [key, item] of a) {
    const other = b.get(key);
    run.spend(1);
    if (other === undefined || !isEqual(item, other, run)) return false;
  }
  return true;
}

const HOLDS = {
  '<': (sign: number) => sign < 0,
  '<=': (sign: number) => sign <= 0,
  '>': (sign: number) => sign > 0,
  '>=': (sign: number) => sign >= 0,
};

export function compare(
  comparator: Comparator,
  left: FeelValue,
  right: FeelValue,
  run: Run,
): boolean | null {
  const unwraps = isList(left) !== isList(right) && left !== null && right !== null;
  const a = unwraps ? single(left) : left;
  const b = unwraps ? single(right) : right;
  if (comparator === '=' || comparator === '!=') {
    const same = equals(a, b, run);
    if (same !== null) return same === (comparator === '=');
  } else {
    const sign = order(a, b, run);
    if (sign !== undefined) return HOLDS[comparator](sign);
  }
  return run.nullBecause(`There is no ${typeNameOf(a)} ${comparator} ${typeNameOf(b)}.`);
}

export function isInRange(value: FeelValue, range: Range, run: Run): boolean | null {
  const { start, end, comparator } = range;
  if (comparator) return compare(comparator, value, (start ?? end)?.value ?? null, run);
  const above = compare(start?.included ? '>=' : '>', value, start?.value ?? null, run);
  const below = compare(end?.included ? '<=' : '<', value, end?.value ?? null, run);
  return above === null || below === null ? null : above && below;
}

/** Whether `value` passes a unary test that came to `test`. */
export function passes(value: FeelValue, test: FeelValue, run: Run): boolean | null {
  if (test instanceof Range && !(value instanceof Range)) return isInRange(value, test, run);
  if (!isList(test)) return compare('=', value, test, run) === true;
  const isMet = (item: FeelValue): boolean =>
    isEqual(isList(item) ? value : single(value), item, run) ||
    (item instanceof Range && isInRange(value, item, run) === true);
  return test.some(isMet) || (isList(value) && isEqual(value, test, run));
}

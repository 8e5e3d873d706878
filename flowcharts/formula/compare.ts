import { Fault } from '../../errors.js';
import { parseInstant } from '../time/instant.js';
import { asNumber, compareNumbers, isNonFinite } from './numbers.js';
import { describe, isDictionary, isList, isNumeric, type Value } from './value.js';

/** Text without a zone is UTC, as in EspoCRM. */
export function asDate(value: Value): Date | undefined {
  if (value instanceof Date) return value;
  const time = typeof value === 'string' ? parseInstant(value, 'UTC') : undefined;
  return time === undefined ? undefined : new Date(time);
}

/** Strict: `1` is not `'1'`. Dates equal the text that names the same instant. */
export function equals(a: Value, b: Value): boolean {
  if (a === b) return true;
  if (isNumeric(a)) return isNumeric(b) && compareNumbers(a, b) === 0;
  if (a instanceof Date || b instanceof Date) return asDate(a)?.getTime() === asDate(b)?.getTime();
  if (isList(a)) {
    return isList(b) && a.length === b.length && a.every((item, i) => equals(item, b[i] ?? null));
  }
  if (isDictionary(a) && isDictionary(b) && a.size === b.size) {
    return [...a].every(([key, item]) => b.has(key) && equals(item, b.get(key) ?? null));
  }
  return false;
}

/** The sign of `a - b`, or NaN when either is null, so that `<` and `>` are both false. */
export function order(a: Value, b: Value): number {
  if (a === null || b === null) return NaN;
  const [x, y] = [asNumber(a), asNumber(b)];
  if (x !== undefined && y !== undefined) return compareNumbers(x, y);
  if (isNonFinite(a) && y !== undefined) return Math.sign(Number(a));
  if (x !== undefined && isNonFinite(b)) return -Math.sign(Number(b));
  if (typeof a === 'boolean' && typeof b === 'boolean') return Number(a) - Number(b);
  const [earlier, later] = [asDate(a), asDate(b)];
  if (earlier && later) return Math.sign(earlier.getTime() - later.getTime());
  if (typeof a === 'string' && typeof b === 'string') return a < b ? -1 : Number(a > b);
  throw new Fault('formula-type', `Cannot compare ${describe(a)} with ${describe(b)}.`);
}

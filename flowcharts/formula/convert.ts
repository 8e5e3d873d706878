import { Decimal } from 'decimal.js';
import { Fault } from '../../errors.js';
import { parseNumber } from './numbers.js';
import {
  bounded,
  isDictionary,
  isList,
  MAX_DEPTH,
  TypedValue,
  type Dictionary,
  type Value,
} from './value.js';

/** Takes in a JavaScript value by JSON's rules, but keeps dates and every digit of a bigint. */
export function fromPlain(plain: unknown, name: string): Value {
  return bounded(take(plain, [name], new Set()));
}

/** An object's keys as variables. */
export function variablesFrom(plain: object): Dictionary {
  const value = fromPlain(plain, 'variables');
  if (isDictionary(value)) return value;
  throw new Fault('invalid-value', 'The variables must be an object of names and values.');
}

function take(plain: unknown, path: string[], within: Set<object>): Value {
  const refuse = (what: string): Fault =>
    new Fault('invalid-value', `${path.join('.')} is ${what}, which cannot be stored.`);
  if (plain === undefined || plain === null) return null;
  if (typeof plain === 'string' || typeof plain === 'boolean') return plain;
  if (typeof plain === 'number' && Number.isFinite(plain)) return plain + 0;
  if (typeof plain === 'number' || typeof plain === 'bigint' || Decimal.isDecimal(plain)) {
    const number = parseNumber(plain.toString());
    if (number === undefined) throw refuse(plain.toString());
    return number;
  }
  if (typeof plain !== 'object') throw refuse(`a ${typeof plain}`);
  if (plain instanceof Date) {
    if (Number.isNaN(plain.getTime())) throw refuse('an invalid date');
    return new Date(plain);
  }
  if (plain instanceof Promise) throw refuse('a promise (is an await missing?)');
  if (ArrayBuffer.isView(plain)) throw refuse('binary data');
  if (within.has(plain)) throw refuse('a circular reference');
  if (within.size > MAX_DEPTH) throw refuse(`nested more than ${MAX_DEPTH} levels deep`);

  within.add(plain);
  const inner = (item: unknown, key: unknown): Value => take(item, [...path, String(key)], within);
  let value: Value;
  if (Array.isArray(plain) || plain instanceof Set) {
    value = Array.from<unknown, Value>(plain, inner);
  } else if ('toJSON' in plain && typeof plain.toJSON === 'function') {
    value = take(Reflect.apply(plain.toJSON, plain, []), path, within);
  } else {
    const entries: [unknown, unknown][] = plain instanceof Map ? [...plain] : Object.entries(plain);
    const present = entries.filter(([, item]) => item !== undefined);
    value = new Map(present.map(([key, item]) => [String(key), inner(item, key)]));
  }
  within.delete(plain);
  return value;
}

/** Hands a value to JavaScript. A number that a double cannot hold is text, as in TypeORM. */
export function toPlain(value: Value): unknown {
  if (value instanceof TypedValue) return toPlain(value.plain);
  if (value instanceof Decimal) return value.toFixed();
  if (value instanceof Date) return new Date(value);
  if (isList(value)) return value.map(toPlain);
  return isDictionary(value) ? toPlainObject(value) : value;
}

export function toPlainObject(
  entries: Iterable<readonly [string, Value]>,
): Record<string, unknown> {
  return Object.fromEntries(Array.from(entries, ([key, item]) => [key, toPlain(item)]));
}

/** JSON text in which numbers keep all their digits. */
export function toJson(value: Value): string {
  if (value instanceof TypedValue) return toJson(value.plain);
  if (value instanceof Decimal) return value.toFixed();
  if (isList(value)) return `[${value.map(toJson).join(',')}]`;
  if (!isDictionary(value)) return JSON.stringify(value);
  const members = Array.from(value, ([key, item]) => `${JSON.stringify(key)}:${toJson(item)}`);
  return `{${members.join(',')}}`;
}

import { Decimal } from 'decimal.js';
import { Fault } from '../../errors.js';

/** A `Decimal` stands for a number only when a double would lose digits. */
export type Numeric = number | Decimal;
export type List = readonly Value[];
/** Objects are maps, so that no key can reach a prototype. */
export type Dictionary = ReadonlyMap<string, Value>;
/** Values never change once made, so states can share them. */
export type Value = null | boolean | string | Numeric | Date | List | Dictionary | TypedValue;

/**
 * A result of FEEL that `plain` does not say all about: a date or a duration, a time with its zone,
 * a number with more digits. Only variables hold one, and only FEEL reads its `literal`.
 */
export class TypedValue {
  constructor(
    readonly plain: string | number | Date,
    readonly literal: string,
  ) {}
}

export const isList = (value: Value): value is List => Array.isArray(value);
export const isDictionary = (value: Value): value is Dictionary => value instanceof Map;
export const isNumeric = (value: Value): value is Numeric =>
  typeof value === 'number' || value instanceof Decimal;

/** The largest value: a character or a long number's digit counts 1, any other scalar 8. */
export const MAX_SIZE = 4_000_000;
export const MAX_DEPTH = 100;

interface Measure {
  readonly size: number;
  readonly depth: number;
  /** It is or holds a `TypedValue`. */
  readonly isTyped?: boolean | undefined;
}

// Remembered because `$a = list($a, $a)` in a loop doubles the size without using memory.
const measures = new WeakMap<List | Dictionary, Measure>();

export function measure(value: Value): Measure {
  if (typeof value === 'string') return { size: value.length + 1, depth: 0 };
  if (value instanceof Decimal) return { size: value.precision() + Math.abs(value.e), depth: 0 };
  if (value instanceof TypedValue) return { ...measure(value.literal), isTyped: true };
  if (!isList(value) && !isDictionary(value)) return { size: 8, depth: 0 };
  const known = measures.get(value);
  if (known) return known;
  let size = 8;
  let depth = 0;
  let isTyped: boolean | undefined;
  for (const [key, item] of value.entries()) {
    const inner = measure(item);
    size += inner.size + (typeof key === 'string' ? key.length : 0);
    depth = Math.max(depth, inner.depth);
    isTyped ??= inner.isTyped;
  }
  const result = { size, depth: depth + 1, isTyped };
  measures.set(value, result);
  return result;
}

export function bounded<T extends Value>(value: T): T {
  if (typeof value === 'number' || typeof value === 'boolean' || value === null) return value;
  const { size, depth } = measure(value);
  checkSize(size);
  checkDepth(depth);
  return value;
}

export function checkDepth(depth: number): void {
  if (depth <= MAX_DEPTH) return;
  throw new Fault('value-too-large', `A value is nested more than ${MAX_DEPTH} levels deep.`);
}

export function checkSize(size: number): void {
  if (size <= MAX_SIZE) return;
  throw new Fault(
    'value-too-large',
    `A value is past the limit of ${MAX_SIZE} characters. Keep large data in records, and pass their ids.`,
  );
}

export function append(list: List, item: Value): List {
  const longer = list.concat([item]);
  const [outer, inner] = [measure(list), measure(item)];
  measures.set(longer, {
    size: outer.size + inner.size,
    depth: Math.max(outer.depth, inner.depth + 1),
    isTyped: outer.isTyped ?? inner.isTyped,
  });
  return longer;
}

/** PHP's rule, which EspoCRM's scripts assume. */
export function isTruthy(value: Value): boolean {
  if (isList(value)) return value.length > 0;
  if (value instanceof Decimal) return !value.isZero();
  return Boolean(value) && value !== '0';
}

export function toText(value: Value): string {
  if (value === null) return '';
  if (value instanceof TypedValue) return toText(value.plain);
  if (value instanceof Date) return value.toISOString();
  if (isNumeric(value)) return new Decimal(value).toFixed();
  if (isList(value) || isDictionary(value)) {
    throw new Fault('formula-type', `Expected text or a number, but got ${describe(value)}.`);
  }
  return String(value);
}

/** Names a value in an error message. */
export function describe(value: Value): string {
  if (value instanceof TypedValue) return describe(value.plain);
  if (isList(value)) return 'a list';
  if (isDictionary(value)) return 'an object';
  if (value instanceof Date) return `the date ${value.toISOString()}`;
  if (typeof value !== 'string') return String(value);
  return `the text ${JSON.stringify(value.length > 40 ? `${value.slice(0, 40)}…` : value)}`;
}

import { Decimal } from 'decimal.js';
import { parseNumber } from './numbers.js';
import { isDictionary, isList, measure, TypedValue, type Dictionary, type Value } from './value.js';

/**
 * A value as JSON that loses nothing: `n` is a long number, `t` a time in milliseconds and `o` an
 * object's entries in order. This is a stored format; extend it, never change it.
 */
export type StoredValue =
  | null
  | boolean
  | string
  | number
  | StoredValue[]
  | { n: string }
  | { t: number }
  | { o: StoredEntries };
export type StoredEntries = ([string, StoredValue] | [string, StoredValue, StoredTypes])[];

/**
 * The literal of a `TypedValue`, or those in a list by position. They stand beside the value, where
 * a release that knows none overlooks them. An object has its own in its entries.
 */
export type StoredTypes = null | string | StoredTypes[];

export function store(value: Value): StoredValue {
  if (value instanceof TypedValue) return store(value.plain);
  if (value instanceof Decimal) return { n: value.toString() };
  if (value instanceof Date) return { t: value.getTime() };
  if (isList(value)) return value.map(store);
  return isDictionary(value) ? { o: storeEntries(value) } : value;
}

export function storeTypes(value: Value): StoredTypes {
  if (value instanceof TypedValue) return value.literal;
  if (!isList(value) || !measure(value).isTyped) return null;
  const types = value.map(storeTypes);
  return types.some((type) => type !== null) ? types : null;
}

export function restore(stored: StoredValue): Value {
  if (stored === null || typeof stored !== 'object') return stored;
  if (Array.isArray(stored)) return stored.map(restore);
  if ('n' in stored) return parseNumber(stored.n) ?? null;
  return 't' in stored ? new Date(stored.t) : restoreEntries(stored.o);
}

export function restoreTyped(stored: StoredValue, types: StoredTypes = null): Value {
  if (Array.isArray(stored) && Array.isArray(types)) {
    return stored.map((item, index) => restoreTyped(item, types[index]));
  }
  const plain = restore(stored);
  const isScalar = typeof plain === 'string' || typeof plain === 'number' || plain instanceof Date;
  return isScalar && typeof types === 'string' ? new TypedValue(plain, types) : plain;
}

export const storeEntries = (dictionary: Dictionary): StoredEntries =>
  Array.from(dictionary, ([key, item]) => {
    const types = storeTypes(item);
    return types === null ? [key, store(item)] : [key, store(item), types];
  });

export const restoreEntries = (entries: StoredEntries): Dictionary =>
  new Map(entries.map(([key, item, types]) => [key, restoreTyped(item, types)]));

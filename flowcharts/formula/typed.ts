import { isDictionary, isList, measure, TypedValue, type Value } from './value.js';

const plainCopies = new WeakMap<object, Value>();

/** The value as everything but FEEL sees it: with no `TypedValue` in it. */
export function untyped(value: Value): Value {
  if (value instanceof TypedValue) return value.plain;
  if ((!isList(value) && !isDictionary(value)) || !measure(value).isTyped) return value;
  // Remembered because a script may read one variable many times, at a step each.
  const plain =
    plainCopies.get(value) ??
    (isList(value)
      ? value.map(untyped)
      : new Map(Array.from(value, ([key, item]) => [key, untyped(item)])));
  plainCopies.set(value, plain);
  return plain;
}

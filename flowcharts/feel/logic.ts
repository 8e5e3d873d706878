import type { FeelValue } from './values.js';

/**
 * `and` or `or` over the items, in three-valued logic: what is no boolean is unknown. It stops at
 * the first item that decides.
 */
export function combine<T>(
  operator: 'and' | 'or',
  items: Iterable<T>,
  valueOf: (item: T) => FeelValue,
): boolean | null {
  const deciding = operator === 'or';
  let result: boolean | null = !deciding;
  for (const item of items) {
    const value = valueOf(item);
    if (value === deciding) return deciding;
    if (typeof value !== 'boolean') result = null;
  }
  return result;
}

export const not = (value: FeelValue): boolean | null =>
  typeof value === 'boolean' ? !value : null;

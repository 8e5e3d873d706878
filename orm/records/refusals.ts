import { codeOf, Fault, messageOf, suggest } from '../../errors.js';

export const invalidQuery = (message: string): Fault => new Fault('invalid-query', message);

export const isPlainObject = (value: unknown): value is Readonly<Record<string, unknown>> =>
  typeof value === 'object' &&
  value !== null &&
  [Object.prototype, null].includes(Object.getPrototypeOf(value) as object | null);

/** A misspelt option must not turn into a wider query. */
export function checkKeys(given: unknown, valid: readonly string[], what: string): void {
  if (!isPlainObject(given))
    throw invalidQuery(`${what} must be an object with: ${valid.join(', ')}.`);
  const wrong = Object.keys(given).find((key) => !valid.includes(key));
  if (wrong !== undefined)
    throw invalidQuery(`${what} has no "${wrong}". ${suggest(wrong, valid)}`);
}

/** Grouping errors, and operands of the wrong or of no known type. */
const MISUSE = ['42803', '42804', '42883', '42725', '42846', '42P18'];

/** Only PostgreSQL can tell that a value or an operator does not suit a column. */
export function explain(error: unknown): never {
  // A hook's own error may have a code too.
  const state = error instanceof Error && 'severity' in error ? (codeOf(error) ?? '') : '';
  if (state.startsWith('22'))
    throw new Fault('invalid-value', `A value does not suit its attribute: ${messageOf(error)}.`);
  throw MISUSE.includes(state) ? invalidQuery(`The query cannot run: ${messageOf(error)}.`) : error;
}

export const FILTER_KEYS = ['where', 'joins', 'withDeleted'];

export function checkFilter(filter: unknown, keys = FILTER_KEYS, what = 'The query'): void {
  checkKeys(filter, keys, what);
  for (const key of ['where', 'on', 'having']) {
    if (isPlainObject(filter) && key in filter && filter[key] === undefined)
      throw invalidQuery(`"${key}" is undefined. To match every record, leave it out.`);
  }
}

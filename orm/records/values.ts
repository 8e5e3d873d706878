import { Fault } from '../../errors.js';
import { toDriver } from '../driver-values.js';
import { dataSourceOf, type Attribute } from '../entity.js';
import { isPlainObject } from './refusals.js';

const ZONELESS = /^\d{4}-\d\d-\d\d([T ]\d\d:\d\d(:\d\d(\.\d+)?)?)?$/;
const STRUCTURED = /^(json|hstore|geo|point|circle|interval|cube|.*vec)/;

/** A value as TypeORM wants it for this attribute. A time without a zone is UTC, never the machine's. */
export function coerced(attribute: Attribute, given: unknown): unknown {
  const { type, column, name } = attribute;
  const value = toDriver(attribute, given);
  const misfit = (wanted: string): Fault =>
    new Fault('invalid-value', `${column.entityMetadata.name}.${name} takes ${wanted}.`);
  if (value === undefined || typeof value === 'function')
    throw misfit('a value or null, but got none');
  if (value === null || column.transformer || column.isArray) return value;
  if (type === 'date' && value instanceof Date) return value.toISOString().slice(0, 10);
  // PostgreSQL would read 01/02/2026 by its DateStyle, and yesterday by its own clock.
  if (type === 'date' && typeof value === 'string' && !/^\d{4}-/.test(value))
    throw misfit("a date, such as '2026-04-30'");
  if (type.startsWith('timestamp') && typeof value === 'string') {
    const date = new Date(
      ZONELESS.test(value) && value.length > 10 ? `${value.replace(' ', 'T')}Z` : value,
    );
    if (!/^\d{4}-/.test(value) || Number.isNaN(date.getTime()))
      throw misfit("a date, such as '2026-04-30 09:00'");
    return date;
  }
  const structured = STRUCTURED.test(type) || /^simple-(array|json)$/.test(String(column.type));
  if (typeof value === 'object' && !(value instanceof Date) && !structured)
    throw misfit('a single value');
  return value;
}

/** A value as the database driver takes it. */
export function persistent(attribute: Attribute, value: unknown): unknown {
  const { column } = attribute;
  return dataSourceOf(column.entityMetadata).driver.preparePersistentValue(
    coerced(attribute, value),
    column,
  );
}

/** The attributes and values that a caller has given. */
export function entriesOf(values: unknown): [string, unknown][] {
  if (isPlainObject(values) || (isInstance(values) && Object.keys(values).length > 0))
    return Object.entries(values);
  throw new Fault('invalid-value', "Give the values as an object, such as { name: 'Ada' }.");
}

const isInstance = (value: unknown): value is object =>
  typeof value === 'object' && value !== null && !Array.isArray(value);

/** Copies what the database driver makes, and leaves alone what a transformer does. */
export function copyOf(value: unknown): unknown {
  if (Array.isArray(value)) return value.map(copyOf);
  if (value instanceof Date) return new Date(value);
  if (!isPlainObject(value)) return value;
  return Object.fromEntries(Object.entries(value).map(([key, one]) => [key, copyOf(one)]));
}

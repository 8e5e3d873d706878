import { createHash } from 'node:crypto';
import { Fault } from '../errors.js';
import { dataSourceOf, type Attribute, type Entity } from './entity.js';

// Inside Signalbox an id is text: each key column as PostgreSQL writes it in JSON. The parts of a
// composite id are escaped, so that ("a:b", "c") and ("a", "b:c") stay two records.

export const joinId = (parts: readonly string[]): string =>
  parts.length === 1 ? (parts[0] ?? '') : parts.map((p) => p.replace(/[\\:]/g, '\\$&')).join(':');

export function splitId(entity: Entity, id: string): string[] {
  if (entity.key.length === 1) return [id];
  const parts = `${id}:`.match(/(?:\\.|[^\\:])*:/gs) ?? [];
  return parts.map((part) => part.slice(0, -1).replace(/\\(.)/gs, '$1'));
}

/** A key goes into indexes, whose entries hold about 2,700 bytes. */
const LONGEST_PLAIN_ID = 500;

/** Names a record whichever of its table's entities it is reached through. */
export function recordKey(rootName: string, id: string): string {
  if (id.length <= LONGEST_PLAIN_ID) return `${rootName}:${id}`;
  const digest = createHash('sha256').update(id).digest('base64');
  return `${rootName}:${id.slice(0, LONGEST_PLAIN_ID).toWellFormed()}${digest}`;
}

const INTEGER_BITS = new Map([
  ['smallint', 15n],
  ['integer', 31n],
  ['bigint', 63n],
]);

const TIME = /^(\d{4}-\d\d-\d\d)(?:[T ](\d\d:\d\d:\d\d)(\.\d{1,6})?(Z|[+-]\d\d:\d\d)?)?$/;

function canonicalTime(type: string, text: string): string | undefined {
  const [, day = '', time = '00:00:00', fraction = '', zone] = TIME.exec(text) ?? [];
  const written = `${day}T${time}`;
  const seconds = (at: number): string | undefined =>
    Number.isNaN(at) ? undefined : new Date(at).toISOString().slice(0, 19);
  if (day.startsWith('0000') || seconds(Date.parse(`${written}Z`)) !== written) return undefined;
  const instant = new Date(written + (zone ?? 'Z'));
  const isZoned = type === 'timestamp with time zone';
  // TypeORM keeps a time in a column without a zone as the machine's clock shows it.
  const shift = zone && !isZoned ? instant.getTimezoneOffset() * 60_000 : 0;
  const whole = seconds(instant.getTime() - shift);
  if (whole === undefined || type === 'date') return whole?.slice(0, 10);
  return whole + fraction.replace(/\.?0*$/, '') + (isZoned ? '+00:00' : '');
}

/** The column's own spelling of a value, if it can hold it. A misfit would abort a transaction. */
function canonical({ type, column }: Attribute, text: string): string | undefined {
  if (type === 'date' || type.startsWith('timestamp')) return canonicalTime(type, text);
  if (column.enum) return column.enum.map(String).find((option) => option === text);
  if (type === 'numeric') return /^-?\d+(\.\d+)?$/.test(text) ? text : undefined;
  const bits = INTEGER_BITS.get(type);
  if (bits !== undefined) {
    const number = /^-?\d+$/.test(text) ? BigInt(text) : undefined;
    const fits = number !== undefined && number >= -(2n ** bits) && number < 2n ** bits;
    return fits ? String(number) : undefined;
  }
  if (type !== 'uuid') return text.includes('\0') ? undefined : text;
  return /^[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$/i.test(text) ? text.toLowerCase() : undefined;
}

export const canHold = (attribute: Attribute, text: string): boolean =>
  canonical(attribute, text) !== undefined;

function textOf(value: unknown): string | undefined {
  if (value instanceof Date) return value.toISOString();
  if (typeof value === 'number') return Math.abs(value) < 2 ** 53 ? String(value) : undefined;
  return typeof value === 'string' || typeof value === 'bigint' ? String(value) : undefined;
}

/** Reads an id given as a value, as text with `:` between its parts, or as an object with its keys. */
export function parseId(entity: Entity, given: unknown): string {
  const { key, metadata } = entity;
  const text = textOf(given);
  const parts =
    text === undefined && typeof given === 'object' && given !== null
      ? key.map(({ column, name }) => {
          const value: unknown = column.getEntityValue(given) ?? Reflect.get(given, name);
          return textOf(dataSourceOf(metadata).driver.preparePersistentValue(value, column));
        })
      : text === undefined
        ? []
        : splitId(entity, text);
  const valid = key.flatMap((attribute, index) => {
    const part = parts[index];
    return (part === undefined ? undefined : canonical(attribute, part)) ?? [];
  });
  if (valid.length === key.length && parts.length === key.length) return joinId(valid);
  const shape = key.map(({ name, type }) => `${name} (${type})`).join(' and ');
  const what = text === undefined ? 'This' : JSON.stringify(text);
  throw new Fault('invalid-id', `${what} is not an id of ${entity.name}. Give its ${shape}.`);
}

/** The id as TypeORM loads it; for a composite id, its parts joined by `:`. */
export function publicId(entity: Entity | undefined, id: string): string | number {
  const [first, second] = entity?.key ?? [];
  return !second && (first?.type === 'integer' || first?.type === 'smallint') ? Number(id) : id;
}

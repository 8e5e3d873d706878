import type { EntitySchemaColumnOptions } from 'typeorm';
import { z } from 'zod';
import { suggest } from '../../errors.js';
import { COLUMN_TYPES, type FieldDefs } from './definitions.js';

type ColumnType = (typeof COLUMN_TYPES)[number];
type Refuse = (message: string) => Error;

const TEXT = [z.string(), 'text'] as const;
const LIST = [z.array(z.unknown()), 'an array'] as const;

/** For each field type: its column type, and the default values that fit it. */
const STORAGE: Record<ColumnType, readonly [EntitySchemaColumnOptions['type'], z.ZodType, string]> =
  {
    id: ['int', z.never(), 'nothing, as an id is generated'],
    varchar: ['varchar', ...TEXT],
    email: ['varchar', ...TEXT],
    phone: ['varchar', ...TEXT],
    url: ['text', ...TEXT],
    text: ['text', ...TEXT],
    wysiwyg: ['text', ...TEXT],
    enum: ['enum', z.union([z.string(), z.number()]), 'one of the options'],
    int: ['int', z.int(), 'a whole number'],
    float: ['double precision', z.number(), 'a number'],
    decimal: ['numeric', z.union([z.number(), z.string().regex(/^-?\d+(\.\d+)?$/)]), 'a number'],
    bool: ['boolean', z.boolean(), 'true or false'],
    date: ['date', z.iso.date(), 'a date such as "2030-01-31"'],
    datetime: [
      'timestamptz',
      z.iso.datetime({ offset: true }),
      'a time such as "2030-01-31T09:00:00Z"',
    ],
    array: ['jsonb', ...LIST],
    multiEnum: ['jsonb', ...LIST],
    jsonArray: ['jsonb', ...LIST],
    jsonObject: ['jsonb', z.looseObject({}), 'an object'],
  };

export const isColumnType = (type: string | undefined): type is ColumnType =>
  COLUMN_TYPES.some((one) => one === type);

/** JSON as PostgreSQL prints it, so that TypeORM finds such a default unchanged. */
function jsonbText(value: unknown): string {
  if (Array.isArray(value)) return `[${value.map(jsonbText).join(', ')}]`;
  if (typeof value !== 'object' || value === null) return JSON.stringify(value);
  const members = Object.entries(value)
    .map(([key, member]) => [Buffer.from(key), jsonbText(member)] as const)
    .sort(([a], [b]) => a.length - b.length || a.compare(b))
    .map(([key, member]) => `${JSON.stringify(key.toString())}: ${member}`);
  return `{${members.join(', ')}}`;
}

function defaultOf(type: ColumnType, field: FieldDefs, refuse: Refuse): unknown {
  const value = field.default ?? (type === 'bool' ? false : undefined);
  if (value === undefined) return undefined;
  const [, fitting, wanted] = STORAGE[type];
  const shown = JSON.stringify(value);
  if (!fitting.safeParse(value).success) {
    throw refuse(`The default ${shown} does not fit the type "${type}". Write ${wanted}.`);
  }
  const options = field.options ?? [];
  if (type === 'enum' && !options.some((option) => option === value)) {
    const hint = suggest(typeof value === 'string' ? value : shown, options.map(String));
    throw refuse(`The default ${shown} is not among the options. ${hint}`);
  }
  // PostgreSQL reports such a default without quotes, and TypeORM would migrate it again and again.
  const [fraction] = (type === 'decimal' && /\d+\.\d+/.exec(shown)) || [];
  if (fraction !== undefined && !shown.includes('-')) return () => fraction;
  // TypeORM puts a text default between quotes without escaping it, and 0.3 does so with JSON too.
  const text = typeof value === 'string' ? value : jsonbText(value);
  return text.includes("'") ? () => `'${text.replaceAll("'", "''")}'` : value;
}

function enumOf({ options = [] }: FieldDefs, refuse: Refuse): (string | number)[] {
  if (options.length === 0) throw refuse('An enum needs values. List them in "options".');
  const long = options.find((option) => Buffer.byteLength(String(option)) > 63);
  if (long) throw refuse(`PostgreSQL allows an option 63 bytes. Shorten "${long}".`);
  return [...new Set(options)];
}

export function columnOf(
  name: string,
  type: ColumnType,
  field: FieldDefs,
  refuse: Refuse,
): EntitySchemaColumnOptions {
  const primary = name === 'id';
  const stored = ((type === 'id' || type === 'int') && field.dbType) || STORAGE[type][0];
  const value = defaultOf(type, field, refuse);
  if (type === 'id') {
    if (!primary) throw refuse('Only the field "id" can have the type "id". Rename it.');
    return { type: stored, primary, generated: stored === 'uuid' ? 'uuid' : 'increment' };
  }
  if (stored === 'uuid') throw refuse('An int cannot be stored as "uuid". Remove "dbType".');
  if (type === 'datetime' && name === 'createdAt') return { type: stored, createDate: true };
  if (type === 'datetime' && name === 'modifiedAt') return { type: stored, updateDate: true };
  if (type === 'decimal' && field.scale !== undefined && !field.precision) {
    throw refuse('A decimal with a "scale" needs a "precision". Add one, such as 14.');
  }
  return {
    type: stored,
    primary,
    nullable: !primary && !field.required && type !== 'bool',
    unique: field.unique,
    default: value,
    ...(stored === 'varchar' && { length: field.maxLength ?? 255 }),
    ...(type === 'decimal' && { precision: field.precision, scale: field.scale }),
    ...(type === 'enum' && { enum: enumOf(field, refuse) }),
  };
}

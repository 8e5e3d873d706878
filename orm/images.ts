import { types, type PoolConfig } from 'pg';
import { replaceNumbers } from '../db/json.js';
import type { Spec } from './capture/definition.js';
import type { Entities } from './entities.js';
import { dataSourceOf, storedName, type Attribute, type Column, type Entity } from './entity.js';
import { Row, type Gaps } from './row.js';

// A change stores a record's values as JSON. They are read back here and not by PostgreSQL, which
// would refuse them once a column's type has changed, and could not do it at all without the table.

/** Per column, its value as JSON text, so that no number is rounded on the way. */
export type StoredImage = Readonly<Record<string, string>>;

/** PostgreSQL's ids of the types that the driver does not give as text. */
const TYPE_IDS = new Map(
  Object.entries({
    smallint: 21,
    integer: 23,
    bigint: 20,
    numeric: 1700,
    real: 700,
    'double precision': 701,
    date: 1082,
    'timestamp without time zone': 1114,
    'timestamp with time zone': 1184,
    interval: 1186,
    point: 600,
    circle: 718,
  }),
);
/** The driver parses arrays of these. It gives any other array as text, which TypeORM then parses. */
const PARSED_ARRAYS = /^(boolean|character|text|uuid|inet|cidr|macaddr|money|time |numrange|json)/;
const NUMBER = /^(-?(\d|Infinity)|NaN)/;

const quote = (item: unknown): string =>
  item === null
    ? 'NULL'
    : `"${(typeof item === 'string' ? item : JSON.stringify(item)).replace(/["\\]/g, '\\$&')}"`;

/** As PostgreSQL writes it, which quotes only what needs that. */
const arrayText = (items: readonly unknown[]): string =>
  `{${items.map((item) => (Array.isArray(item) ? arrayText(item) : typeof item === 'string' && /^(?!null$)[^\s{}",\\]+$/i.test(item) ? item : quote(item))).join()}}`;

/** The value as the driver would give it for the attribute's type. One that does not fit that type stays as it is. */
export function decodeValue({ type, column, isSpatial }: Attribute, json: string): unknown {
  if (type.startsWith('json') || isSpatial) return JSON.parse(json);
  const typeId = TYPE_IDS.get(type);
  const decode = (value: unknown): unknown => {
    if (Array.isArray(value))
      return typeId || PARSED_ARRAYS.test(type) ? value.map(decode) : arrayText(value);
    if (type === 'hstore' && typeof value === 'object' && value !== null)
      return Object.entries(value)
        .map((pair) => pair.map(quote).join('=>'))
        .join(', ');
    if (typeof value !== 'string' || typeId === undefined) return value;
    const isTime = type === 'date' || type.startsWith('timestamp');
    if (!isTime && !/^(interval|point|circle)$/.test(type) && !NUMBER.test(value)) return value;
    const parse = parserOf(column, typeId);
    return parse(isTime ? value.replace('T', ' ') : value) ?? value;
  };
  return decode(JSON.parse(replaceNumbers(json, (number) => `"${number}"`)));
}

/** The application may have set parsers of its own, for the data source or for all. */
function parserOf({ entityMetadata }: Column, typeId: number): (text: string) => unknown {
  const extra = dataSourceOf(entityMetadata).options.extra as PoolConfig | undefined;
  const parsers: { getTypeParser(id: number): unknown } = extra?.types ?? types;
  return parsers.getTypeParser(typeId) as (text: string) => unknown;
}

/** The column that an attribute had when a change was stored. It may have been renamed since. */
export const columnThen = (spec: Spec, { name, column }: Attribute): string =>
  (spec.attributes && Object.hasOwn(spec.attributes, name) ? spec.attributes[name] : undefined) ??
  storedName(column);

export function rowFromImage(
  entities: Entities,
  root: Entity,
  spec: Spec,
  image: StoredImage,
  gaps: Gaps,
): Row {
  const raw: Record<string, unknown> = {};
  const changed: string[] = [];
  for (const attribute of [...root.attributes.values(), ...root.hidden]) {
    const then = attribute.column.isDeleteDate
      ? (spec.deletedAt ?? '')
      : columnThen(spec, attribute);
    const json = Object.hasOwn(image, then) ? image[then] : undefined;
    if (json !== undefined) raw[storedName(attribute.column)] = decodeValue(attribute, json);
    if (gaps.changed.includes(then)) changed.push(storedName(attribute.column));
  }
  const id = spec.key.map((column) => {
    const json = image[column] ?? '';
    return json.startsWith('"') ? String(JSON.parse(json)) : json;
  });
  return new Row(entities, root, { ...raw, ' id': id }, undefined, { ...gaps, changed });
}

import { Fault } from '../../errors.js';
import { asDate, equals } from '../../flowcharts/formula/compare.js';
import { fromPlain, toPlain } from '../../flowcharts/formula/convert.js';
import { asNumber, parseNumber } from '../../flowcharts/formula/numbers.js';
import { describe, isDictionary, isList, type Value } from '../../flowcharts/formula/value.js';
import { fromDriver, infinityOf, toDriver } from '../../orm/driver-values.js';
import type { Attribute } from '../../orm/entity.js';
import type { Row } from '../../orm/row.js';

/** An attribute as flowcharts see it: as TypeORM would load it, but with numbers as numbers. */
export const valueOf = (row: Row, attribute: Attribute): Value =>
  fromLoaded(attribute, row.value(attribute));

export function fromLoaded(attribute: Attribute, value: unknown): Value {
  const loaded = fromDriver(attribute, value);
  const number = (item: unknown): unknown =>
    typeof item === 'string' ? (parseNumber(item) ?? item) : item;
  if (!attribute.isNumericText) return fromPlain(loaded, attribute.name);
  return fromPlain(Array.isArray(loaded) ? loaded.map(number) : number(loaded), attribute.name);
}

const SCALAR = /^(character|text|citext|uuid|enum|smallint|integer|bigint|numeric|real|double)/;

/** The driver loads an array of any other type, such as a range, as its text: `{…}`. */
const LOADED_AS_LIST =
  /^(character|text|uuid|enum|smallint|integer|bigint|numeric|real|double|boolean|date$|timestamp)/;

const INTEGER = /^(smallint|integer|bigint)$/;

function hasFraction(value: Value): boolean {
  const number = asNumber(value) ?? 0;
  return typeof number === 'number' ? !Number.isInteger(number) : !number.isInteger();
}

/** Refuses what TypeORM or the driver would quietly change, or refuse without naming the attribute. */
function fitted(row: Row, attribute: Attribute, assigned: Value): Value {
  const { type, column, name } = attribute;
  const fit = (value: Value, isArray: boolean): Value => {
    const misfit = (wanted: string, fix = ''): Fault =>
      new Fault(
        'formula-type',
        `${row.entity.name}.${name} takes ${wanted}, but got ${describe(value)}.${fix}`,
      );
    if (value === null) return null;
    if (column.isArray && isList(value)) return value.map((item) => fit(item, false));
    if (isArray && typeof value === 'string' && value.startsWith('{') && !LOADED_AS_LIST.test(type))
      return value;
    if (isArray) throw misfit('a list');
    if (type === 'date' || type.startsWith('timestamp')) {
      if (infinityOf(value) !== undefined) return value;
      // Left to the driver, text without a zone would be read in the machine's.
      const date = asDate(value);
      if (!date) throw misfit('a date');
      return type === 'date' ? date.toISOString().slice(0, 10) : date;
    }
    if (type === 'boolean' && typeof value !== 'boolean') throw misfit('true or false');
    if (INTEGER.test(type) && hasFraction(value)) {
      throw misfit(
        'a whole number',
        ' Round it with number\\round(), number\\floor() or number\\ceil().',
      );
    }
    if (!SCALAR.test(type) || /^simple-(array|json)/.test(String(column.type))) return value;
    if (isList(value) || isDictionary(value)) throw misfit('a single value');
    return value instanceof Date ? value.toISOString() : value;
  };
  return column.transformer ? assigned : fit(assigned, column.isArray);
}

/** What to give TypeORM for an assigned value, or `undefined` if the record has it already. */
export function toColumn(
  row: Row,
  attribute: Attribute,
  assigned: Value,
): { value: unknown } | undefined {
  const value = fitted(row, attribute, assigned);
  return equals(value, valueOf(row, attribute))
    ? undefined
    : { value: toDriver(attribute, toPlain(value)) };
}

import { Fault } from '../../../errors.js';
import { asDate } from '../../../flowcharts/formula/compare.js';
import { toPlain } from '../../../flowcharts/formula/convert.js';
import { isNonFinite, parseNumber } from '../../../flowcharts/formula/numbers.js';
import { describe, isNumeric, toText, type Value } from '../../../flowcharts/formula/value.js';
import { infinityOf } from '../../../orm/driver-values.js';
import type { Attribute, Entity } from '../../../orm/entity.js';
import { listedLink } from '../../../orm/records/links.js';
import type { BuiltinCall } from './builtin.js';

const NUMBER = /^(smallint|integer|bigint|numeric|decimal|real|double precision)$/;
const TEXT = /^(character|text|citext)/;
const BOOLEANS = new Map(Object.entries({ true: true, false: false }));

/**
 * A parameter as TypeORM loads that attribute. Parameters are often text, which TypeORM would store
 * as false in a boolean column, and would take for a change where a number is the same.
 */
export function fitted(attribute: Attribute | undefined, value: Value): unknown {
  if (!attribute || value === null) return toPlain(value);
  const { type, column, name } = attribute;
  if (column.transformer || column.isArray || /^simple-(array|json)$/.test(String(column.type)))
    return toPlain(value);
  const misfit = (wanted: string): never => {
    const message = `${column.entityMetadata.name}.${name} takes ${wanted}, but got ${describe(value)}.`;
    throw new Fault('invalid-value', message);
  };
  const option = column.enum?.find((one) => String(one) === toText(value));
  if (option !== undefined) return option;
  if (TEXT.test(type)) {
    if (value instanceof Date) return value.toISOString();
    return isNumeric(value) || typeof value === 'boolean' ? toText(value) : toPlain(value);
  }
  if (value === '' && !type.startsWith('json')) return null;
  if (NUMBER.test(type)) {
    if (typeof value === 'string' && isNonFinite(value)) return value;
    const number = typeof value === 'string' ? parseNumber(value.trim()) : value;
    if (number === undefined || !isNumeric(number)) return misfit('a number');
    return attribute.isNumericText ? toText(number) : toPlain(number);
  }
  if (type === 'boolean') return BOOLEANS.get(toText(value)) ?? misfit('true or false');
  if (type === 'date' || type.startsWith('timestamp'))
    return infinityOf(value) ?? asDate(value) ?? misfit('a date');
  return toPlain(value);
}

/** The members of a group of parameters, as values for a record of this entity. */
export function valuesFor(
  { parameters, engine }: BuiltinCall,
  group: string,
  entity: Entity | undefined,
): Record<string, unknown> {
  const entries = Array.from(parameters.group(group).keys(), (name): [string, unknown] => {
    const parameter = `${group}.${name}`;
    const attribute = entity?.attributes.get(name);
    const value = parameters.value(parameter);
    const isList = attribute
      ? attribute.column.isArray && typeof value === 'string'
      : entity && listedLink(engine.entities, entity, name) !== undefined;
    return [name, isList ? parameters.list(parameter).map(toPlain) : fitted(attribute, value)];
  });
  return Object.fromEntries(entries);
}

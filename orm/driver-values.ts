import { Fault } from '../errors.js';
import type { Attribute } from './entity.js';
import { isPlainObject } from './records/refusals.js';

// Some values cannot go back as they came. The driver loads an interval or a point as an object that
// it would write as JSON once copied, and an infinite date as a number, which flowcharts do not have.

/** Infinite dates are read as this year, or its negative. */
const INFINITE_YEAR = 250_000;
/** Far less, so that it stays infinite when a period is taken away. flowcharts/time/infinity.ts has it too. */
const LAST_FINITE_YEAR = 200_000;

const INTERVAL_UNITS = /^(years|months|weeks|days|hours|minutes|seconds|milliseconds)$/;
const NUMBER = /^-?\d+(\.\d+)?(e[+-]\d+)?$/;

const isTemporal = ({ type }: Attribute): boolean =>
  type === 'date' || type.startsWith('timestamp');

const eachItem = (value: unknown, convert: (item: unknown) => unknown): unknown =>
  Array.isArray(value) ? value.map((item) => eachItem(item, convert)) : convert(value);

/** Has the parts of the driver's own object, and like it tells the driver how it is written. */
class Parts {
  readonly #text: string;

  constructor(parts: object, text: string) {
    Object.assign(this, parts);
    this.#text = text;
  }

  toPostgres(): string {
    return this.#text;
  }
}

function partsOf({ type, column, name }: Attribute, given: Record<string, unknown>): unknown {
  const numbers = Object.entries(given).map(([key, part]) => [key, String(part)] as const);
  const isValid = (keys: RegExp): boolean =>
    numbers.every(([key, part]) => keys.test(key) && NUMBER.test(part));
  if (type === 'interval' && isValid(INTERVAL_UNITS)) {
    // Each part has its sign: with IntervalStyle sql_standard, a leading minus would count for all.
    const parts = numbers.map(([unit, part]) => `${part.replace(/^\d/, '+$&')} ${unit}`);
    return new Parts(given, parts.join(' ') || '0');
  }
  const point = `(${String(given.x)},${String(given.y)})`;
  if (type === 'point' && numbers.length === 2 && isValid(/^[xy]$/)) return new Parts(given, point);
  if (type === 'circle' && numbers.length === 3 && isValid(/^(x|y|radius)$/))
    return new Parts(given, `<${point},${String(given.radius)}>`);
  const wanted = {
    interval: 'numbers of years, months, weeks, days, hours, minutes, seconds and milliseconds',
    point: 'the numbers x and y',
    circle: 'the numbers x, y and radius',
  }[type];
  if (wanted === undefined) return given;
  throw new Fault(
    'invalid-value',
    `${column.entityMetadata.name}.${name} takes text, or an object with ${wanted}.`,
  );
}

/** `Infinity` or `-Infinity`, if the value stands for an infinite date. */
export function infinityOf(value: unknown): number | undefined {
  // FEEL gives a date back as text.
  if (typeof value === 'string' && /^[+-]\d{6}-/.test(value)) return infinityOf(new Date(value));
  if (value instanceof Date) {
    const year = value.getUTCFullYear();
    return Math.abs(year) > LAST_FINITE_YEAR ? year * Infinity : undefined;
  }
  if (value === 'infinity' || value === Infinity) return Infinity;
  return value === '-infinity' || value === -Infinity ? -Infinity : undefined;
}

/** A value in a form that TypeORM and the driver write correctly. */
export function toDriver(attribute: Attribute, value: unknown): unknown {
  if (attribute.column.transformer) return value;
  if (isTemporal(attribute)) return eachItem(value, (item) => infinityOf(item) ?? item);
  if (!['interval', 'point', 'circle'].includes(attribute.type)) return value;
  return eachItem(value, (item) => (isPlainObject(item) ? partsOf(attribute, item) : item));
}

/** A loaded value in a form that flowcharts can hold, and that `toDriver` takes back. */
export function fromDriver(attribute: Attribute, loaded: unknown): unknown {
  return eachItem(loaded, (item) => {
    if (typeof item === 'number' && !Number.isFinite(item)) {
      if (!isTemporal(attribute) || Number.isNaN(item)) return String(item);
      return new Date(Date.UTC(Math.sign(item) * INFINITE_YEAR, 0));
    }
    const { type, column } = attribute;
    if (!(item instanceof Date) || type !== 'date' || column.transformer) return item;
    // The days in a list come as the machine's midnight, and to flowcharts a day begins in UTC.
    const day = new Date(0);
    day.setUTCFullYear(item.getFullYear(), item.getMonth(), item.getDate());
    return day;
  });
}

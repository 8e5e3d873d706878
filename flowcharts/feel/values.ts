import { Decimal } from 'decimal.js';
import type { Numeric } from '../formula/value.js';
import type { Run } from './run.js';
import { formatTemporal, STEPS_TO_FORMAT } from './temporal/format.js';
import { isTemporal, type TemporalValue } from './temporal/values.js';
import type { FeelType } from './types.js';

export type FeelList = readonly FeelValue[];
export type Context = ReadonlyMap<string, FeelValue>;
export type FeelValue =
  null | boolean | string | Numeric | TemporalValue | FeelList | Context | Range | FeelFunction;

export type Comparator = '=' | '!=' | '<' | '<=' | '>' | '>=';

export interface Endpoint {
  readonly value: FeelValue;
  readonly included: boolean;
}

/** An interval such as `[1..5)`, or a comparison such as `< 5`, which lacks an endpoint. */
export class Range {
  constructor(
    readonly start: Endpoint | undefined,
    readonly end: Endpoint | undefined,
    readonly comparator?: Comparator,
  ) {}

  static comparing(comparator: Comparator, value: FeelValue): Range {
    const endpoint = { value, included: ['=', '<=', '>='].includes(comparator) };
    const start = comparator.startsWith('<') ? undefined : endpoint;
    return new Range(start, comparator.startsWith('>') ? undefined : endpoint, comparator);
  }
}

/** By position or by name. */
export type Arguments = FeelList | Context;

export interface FormalParameter {
  readonly name: string;
  readonly type?: FeelType | undefined;
}

export class FeelFunction {
  constructor(
    readonly parameters: readonly FormalParameter[],
    readonly call: (args: Arguments, run: Run) => FeelValue,
  ) {}
}

export const isList = (value: unknown): value is FeelList => Array.isArray(value);
export const isContext = (value: unknown): value is Context => value instanceof Map;
export const isNumber = (value: unknown): value is Numeric =>
  typeof value === 'number' || value instanceof Decimal;

/** A list of one item stands for the item, wherever no list is wanted. */
export const single = (value: FeelValue): FeelValue =>
  isList(value) && value.length === 1 ? (value[0] ?? null) : value;

/**
 * Text, or a date, time or duration from a variable. Formula and the application see those as
 * text, so an expression may use them as text too.
 */
export function asText(value: FeelValue, run: Run): string | undefined {
  if (typeof value === 'string') return value;
  if (!isTemporal(value) || !value.isGiven || value.type === 'date and time') return undefined;
  run.spend(STEPS_TO_FORMAT);
  return formatTemporal(value);
}

export function typeNameOf(value: FeelValue): string {
  if (value === null) return 'null';
  if (typeof value !== 'object') return typeof value;
  if (isTemporal(value)) return value.type;
  if (isList(value)) return 'list';
  if (isContext(value)) return 'context';
  if (value instanceof Range) return 'range';
  return value instanceof FeelFunction ? 'function' : 'number';
}

import type { Run } from './run.js';
import { Duration, FeelDate, midnightOf } from './temporal/values.js';
import {
  asText,
  FeelFunction,
  isContext,
  isList,
  Range,
  single,
  typeNameOf,
  type FeelValue,
} from './values.js';

export type FeelType =
  | { readonly kind: 'named'; readonly name: string }
  | { readonly kind: 'list' | 'range'; readonly of: FeelType }
  | { readonly kind: 'context'; readonly entries: ReadonlyMap<string, FeelType> }
  | {
      readonly kind: 'function';
      readonly parameters: readonly FeelType[];
      readonly result: FeelType;
    };

const OWN_NAMES = new Set([
  ...['number', 'string', 'boolean', 'list', 'context', 'range', 'function', 'null'],
  ...['date', 'time', 'date and time', 'days and time duration', 'years and months duration'],
]);
/** As DMN's files and XML Schema write them. */
const OTHER_NAMES = new Map([
  ['dateTime', 'date and time'],
  ['dayTimeDuration', 'days and time duration'],
  ['yearMonthDuration', 'years and months duration'],
  ['Null', 'null'],
]);

function hasNamedType(value: FeelValue, name: string, run: Run): boolean {
  const own = OTHER_NAMES.get(name) ?? name;
  if (OWN_NAMES.has(own)) return typeNameOf(value) === own;
  const defined = run.types.get(name);
  if (defined) return conforms(value, defined, run);
  if (name === 'duration') return value instanceof Duration;
  if (name !== 'Any') run.nullBecause(`There is no type "${name}".`);
  return name === 'Any';
}

/** Null conforms to every type. */
export function conforms(value: FeelValue, type: FeelType, run: Run): boolean {
  run.spend(2);
  if (value === null) return true;
  switch (type.kind) {
    case 'named':
      return hasNamedType(value, type.name, run);
    case 'list':
      return isList(value) && value.every((item) => conforms(item, type.of, run));
    case 'range':
      return (
        value instanceof Range &&
        [value.start, value.end].every((end) => conforms(end?.value ?? null, type.of, run))
      );
    case 'context':
      if (!isContext(value)) return false;
      for (const [name, inner] of type.entries) {
        const entry = value.get(name);
        if (entry === undefined || !conforms(entry, inner, run)) return false;
      }
      return true;
    case 'function':
      return (
        value instanceof FeelFunction &&
        value.parameters.length === type.parameters.length &&
        value.parameters.every((own, index) => mayTake(own.type, type.parameters[index]))
      );
  }
}

/** Whether a parameter takes what a function's type promises it. Only named types can differ. */
function mayTake(own: FeelType | undefined, promised: FeelType | undefined): boolean {
  if (!own || !promised || (own.kind === 'named' && !OWN_NAMES.has(own.name))) return true;
  if (own.kind !== 'named') return promised.kind === 'named' || own.kind === promised.kind;
  return own.name === (promised.kind === 'named' ? promised.name : promised.kind);
}

export function isInstance(value: FeelValue, type: FeelType, run: Run): boolean {
  if (value !== null) return conforms(value, type, run);
  return type.kind === 'named' && type.name.toLowerCase() === 'null';
}

export const isKnownType = (type: FeelType, run: Run): boolean =>
  type.kind !== 'named' ||
  [OWN_NAMES, OTHER_NAMES, run.types].some((names) => names.has(type.name));

/** What the standard converts a value to, in this order, where it is not of the type wanted. */
export const CONVERSIONS: readonly ((value: FeelValue, run: Run) => FeelValue | undefined)[] = [
  single,
  (value) => (value === null ? undefined : [value]),
  (value) => (value instanceof FeelDate ? midnightOf(value) : undefined),
  asText,
];

/** The value as one of the type, or undefined. */
export function converted(value: FeelValue, type: FeelType, run: Run): FeelValue | undefined {
  if (conforms(value, type, run)) return value;
  for (const convert of CONVERSIONS) {
    const other = convert(value, run);
    if (other !== undefined && conforms(other, type, run)) return other;
  }
  return undefined;
}

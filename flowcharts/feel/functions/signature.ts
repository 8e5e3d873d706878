import type { Numeric } from '../../formula/value.js';
import type { Run } from '../run.js';
import { Duration, FeelDate, FeelDateTime, FeelTime } from '../temporal/values.js';
import { CONVERSIONS } from '../types.js';
import {
  FeelFunction,
  isContext,
  isList,
  isNumber,
  typeNameOf,
  type Arguments,
  type Context,
  type FeelList,
  type FeelValue,
} from '../values.js';

/** Undefined is an argument that was left out. */
type Argument = FeelValue | undefined;

export interface Parameter<T extends Argument> {
  readonly name: string;
  readonly takes: (value: Argument) => value is T;
  /** It is a list of all the remaining arguments. */
  readonly isRest?: true;
}

/** One way to call a built-in function. */
export interface Signature {
  readonly names: readonly string[];
  /** Undefined if the arguments do not fit. */
  apply(args: Arguments, run: Run): FeelValue | undefined;
}

export type FunctionGroup = Readonly<Record<string, Signature | readonly Signature[]>>;

export const parameter =
  <T extends Argument>(takes: (value: Argument) => value is T) =>
  (name: string): Parameter<T> => ({ name, takes });

export const anything = parameter((value) => value !== undefined);
export const boolean = parameter((value) => typeof value === 'boolean');
export const text = parameter((value) => typeof value === 'string');
export const number = parameter<Numeric>(isNumber);
export const list = parameter<FeelList>(isList);
export const context = parameter<Context>(isContext);
export const callable = parameter((value) => value instanceof FeelFunction);
export const duration = parameter((value) => value instanceof Duration);
export const time = parameter((value) => value instanceof FeelTime);
export const dateTime = parameter((value) => value instanceof FeelDateTime);
/** A date, or a date and time. */
export const day = parameter((value) => value instanceof FeelDate || value instanceof FeelDateTime);

export const optional = <T extends Argument>(of: Parameter<T>): Parameter<T | undefined> => ({
  name: of.name,
  takes: (value): value is T | undefined => value === undefined || of.takes(value),
});

/** It may be left out, or be null. */
export const nullable = <T extends Argument>(
  of: Parameter<T>,
): Parameter<T | null | undefined> => ({
  name: of.name,
  takes: (value): value is T | null | undefined => (value ?? null) === null || of.takes(value),
});

/** One argument or more. */
export const rest = (name: string): Parameter<FeelList> => ({ ...list(name), isRest: true });

type Parameters = readonly Parameter<Argument>[];

function arranged(parameters: Parameters, args: Arguments): Argument[] | undefined {
  if (isList(args)) {
    const last = parameters.length - 1;
    if (parameters[last]?.isRest && args.length > last) {
      return [...args.slice(0, last), args.slice(last)];
    }
    return args.length > parameters.length ? undefined : args.slice();
  }
  if (parameters.filter(({ name }) => args.has(name)).length < args.size) return undefined;
  return parameters.map(({ name, takes, isRest }) => {
    const value = args.get(name);
    if (value === undefined) return takes(undefined) ? undefined : null;
    return isRest ? [value] : value;
  });
}

function fitted(value: Argument, { takes }: Parameter<Argument>, run: Run): Argument {
  if (value === undefined) return value;
  run.spend(2);
  for (const convert of CONVERSIONS) {
    const other = convert(value, run);
    if (other !== undefined && takes(other)) return other;
  }
  return value;
}

/** Text has been paid for by its length. The body pays for any further work itself. */
export function signature<Values extends Argument[]>(
  parameters: { readonly [Index in keyof Values]: Parameter<Values[Index]> },
  body: (values: Values, run: Run) => FeelValue,
): Signature {
  const all: Parameters = parameters;
  const fit = (values: Argument[]): values is Values =>
    all.every(({ takes }, index) => takes(values[index]));
  return {
    names: all.map(({ name }) => name),
    apply(args, run) {
      run.spend(2);
      const values = arranged(all, args);
      if (!values) return undefined;
      all.forEach((wanted, index) => {
        const value = values[index];
        const taken: boolean = wanted.takes(value);
        const given = taken ? value : (values[index] = fitted(value, wanted, run));
        if (typeof given === 'string') run.read(given);
      });
      return fit(values) ? body(values, run) : undefined;
    },
  };
}

/** The first signature that fits is the one that is called. */
export function builtIn(name: string, signatures: readonly Signature[]): FeelFunction {
  const parameters = (signatures[0]?.names ?? []).map((own) => ({ name: own }));
  return new FeelFunction(parameters, (args, run) => {
    for (const one of signatures) {
      const result = one.apply(args, run);
      if (result !== undefined) return result;
    }
    run.spend(10);
    const given = isList(args)
      ? args.map(typeNameOf)
      : Array.from(args, ([key, value]) => `${key}: ${typeNameOf(value)}`);
    return run.nullBecause(`There is no ${name}(${given.join(', ')}).`);
  });
}

// What the compiler knows of the application. `Entities` maps names to types, and `Row` is one of
// those types. Where an index signature stands for them, every name passes.

export type AnyRow = Readonly<Record<string, unknown>>;
export type AnyEntities = Readonly<Record<string, AnyRow>>;

export type EntityName<Entities> = keyof Entities & string;

type IsOpen<Row> = string extends keyof Row ? true : unknown extends Row ? true : false;
type Held<Value> = NonNullable<Awaited<Value>>;
type Scalar = string | number | bigint | boolean | Date | Uint8Array;
type Method = (...parameters: never) => unknown;

type KeysHolding<Row, Kind> = {
  [Key in keyof Row & string]-?: Held<Row[Key]> extends Kind ? Key : never;
}[keyof Row & string];

type Property<Row> = Exclude<keyof Row & string, KeysHolding<Row, Method>>;

export type ToMany<Row> =
  IsOpen<Row> extends true
    ? string
    : Exclude<KeysHolding<Row, readonly object[]>, KeysHolding<Row, readonly Scalar[]>>;

type Nested<Row> = Exclude<Property<Row>, KeysHolding<Row, Scalar | readonly unknown[]>>;

/** Properties, and the keys of links: `accountId`, `teamsIds`. */
type Attribute<Row> = Property<Row> | 'id' | `${Nested<Row>}Id` | `${ToMany<Row>}Ids`;

type HasPath<Row, Path extends string> =
  IsOpen<Row> extends true
    ? true
    : Path extends Attribute<Row>
      ? true
      : Path extends `${infer Head extends Nested<Row> & keyof Row & string}.${infer Rest}`
        ? HasPath<Held<Row[Head]>, Rest>
        : Path extends `parent.${string}`
          ? true
          : false;

/** The paths in `{$…}` that the row lacks. */
type Unknown<Row, Text> = Text extends `${string}{$${infer Path}}${infer Rest}`
  ? | (Path extends `$${string}` ? never : HasPath<Row, Path> extends true ? never : Path)
    | Unknown<Row, Rest>
  : never;

/** The settings that are code, in which `{$` begins no placeholder. */
type CodeKey = 'if' | 'condition' | 'where' | 'payload' | 'correlationKey' | 'target' | '$formula';

/** Accepts `Given` unless one of its placeholders is unknown, and then asks for a key that says so. */
export type Placeholders<Row, Given> = Given extends string
  ? [Unknown<Row, Given>] extends [never]
    ? unknown
    : Record<`The target has no attribute ${Unknown<Row, Given>}`, never>
  : Given extends Method | Scalar | readonly unknown[]
    ? unknown
    : Given extends object
      ? { [Key in keyof Given]: Key extends CodeKey ? unknown : Placeholders<Row, Given[Key]> }
      : unknown;

/** Each attribute as its name in Formula: `lead.account.name` is the text "account.name". */
type Paths<Row> =
  IsOpen<Row> extends true
    ? Readonly<Record<string, string>>
    : {
        readonly [Key in Attribute<Row>]: Key extends Nested<Row> & keyof Row
          ? string & Paths<Held<Row[Key]>>
          : string;
      };

/** Formula, or FEEL after a `=`. The compiler checks the names that a function takes from its argument. */
export type Code<Row> = string | ((target: Paths<Row>) => string);

interface Computed<Row> {
  readonly $formula: Code<Row>;
}

export type Value<Row> =
  | string
  | number
  | boolean
  | null
  | Computed<Row>
  | readonly Value<Row>[]
  | { readonly [key: string]: Value<Row> };

/** Decimals and dates are written as text or numbers, whatever type they load as. */
type Written<Type> = Type extends Date
  ? string
  : Type extends bigint
    ? string | number
    : string extends Type
      ? Type | number
      : Type;

/** Values for the attributes of `Row`. Placeholders and Formula read `Target`. */
export type ValuesOf<Row, Target> =
  IsOpen<Row> extends true
    ? Readonly<Record<string, Value<Target>>>
    : {
        readonly [Key in Exclude<Attribute<Row>, ToMany<Row>>]?:
          | (Key extends keyof Row ? Written<Row[Key]> : Value<Target>)
          | `${string}{$${string}}${string}`
          | Computed<Target>;
      } & Readonly<
        Partial<Record<`${Nested<Row>}.${string}`, Value<Target>>> // Embedded entities.
      >;

/** A generic argument is not checked for keys that its type lacks. This does. */
export type Only<Allowed, Given> = {
  readonly [Key in Exclude<keyof Given, Allowed extends unknown ? keyof Allowed : never>]: Record<
    `There is no ${Key & string} here`,
    never
  >;
};

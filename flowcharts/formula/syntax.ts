import type { FormulaFunction } from './functions/function.js';
import type { ArithmeticOperator } from './numbers.js';
import type { Value } from './value.js';

export type BinaryOperator =
  ArithmeticOperator | '??' | '||' | '&&' | '==' | '!=' | '<' | '>' | '<=' | '>=';

/** `at` is an offset in the source. */
export type Node = { readonly at: number } & (
  | { readonly kind: 'literal'; readonly value: Value }
  | { readonly kind: 'variable'; readonly name: string }
  | { readonly kind: 'attribute'; readonly path: string }
  | { readonly kind: 'member'; readonly of: Node; readonly key: Node }
  | { readonly kind: 'not' | 'negate'; readonly operand: Node }
  | {
      readonly kind: 'binary';
      readonly operator: BinaryOperator;
      readonly left: Node;
      readonly right: Node;
    }
  | { readonly kind: 'call'; readonly callee: FormulaFunction; readonly args: readonly Node[] }
  | { readonly kind: 'setAttribute'; readonly path: string; readonly value: Node }
  | {
      readonly kind: 'setVariable';
      readonly name: string;
      /** The keys in `$a[1]['b'] = …`. An undefined last key appends, as in `$a[] = …`. */
      readonly keys: readonly (Node | undefined)[];
      readonly value: Node;
    }
  | {
      /** A call such as `object\set($a.b, …)`, whose result replaces its first argument. */
      readonly kind: 'change';
      readonly name: string;
      readonly keys: readonly Node[];
      readonly callee: FormulaFunction;
      /** The arguments after the first. */
      readonly args: readonly Node[];
    }
  | { readonly kind: 'block'; readonly body: readonly Node[] }
  | {
      readonly kind: 'if';
      readonly condition: Node;
      readonly consequent: Node;
      readonly alternative: Node | undefined;
    }
  | { readonly kind: 'while'; readonly condition: Node; readonly body: Node }
  | { readonly kind: 'break' | 'continue' }
);

export interface AttributeUse {
  readonly path: string;
  readonly at: number;
  readonly written: boolean;
  /** It asks for the value before the change. */
  readonly fetched: boolean;
}

/** What running a script may do besides computing a value. */
export type Trait =
  'record' | 'writes' | 'throws' | 'clock' | 'assigns' | 'calls' | 'fetches' | 'namesAnyAttribute';

/** A parsed script, with what deployment needs to know of it. */
export interface Formula {
  readonly source: string;
  readonly root: Node;
  readonly attributes: readonly AttributeUse[];
  readonly traits: ReadonlySet<Trait>;
}

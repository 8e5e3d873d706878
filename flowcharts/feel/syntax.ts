import type { ArithmeticOperator } from './arithmetic.js';
import type { FeelType } from './types.js';
import type { Comparator, FeelValue, FormalParameter } from './values.js';

/** `name in from`, or `name in from..to`. */
export interface Iteration {
  readonly name: string;
  readonly from: Node;
  readonly to: Node | undefined;
}

export interface Entry {
  readonly name: string;
  readonly value: Node;
}

/** One of the tests after `in`, or in a cell of a table. */
export interface UnaryTest {
  readonly node: Node;
  /** It has a `?`, and so is a condition and not a value to compare with. */
  readonly readsInput: boolean;
}

/** The name of the value that unary tests are given. */
export const INPUT = '?';

type Shape =
  | { kind: 'literal'; value: FeelValue }
  | { kind: 'temporal'; text: string }
  | { kind: 'name'; name: string }
  | { kind: 'path'; of: Node; name: string }
  | { kind: 'group'; of: Node }
  /** A name or a path that is compared with a written day, such as "2026-04-30". */
  | { kind: 'day'; of: Node }
  | { kind: 'sign'; sign: '+' | '-'; of: Node }
  | { kind: 'arithmetic'; operator: ArithmeticOperator; left: Node; right: Node }
  | { kind: 'comparison'; comparator: Comparator; left: Node; right: Node }
  | { kind: 'between'; left: Node; low: Node; high: Node }
  | { kind: 'in'; left: Node; tests: readonly UnaryTest[] }
  | { kind: 'instance'; of: Node; type: FeelType }
  | { kind: 'logic'; operator: 'and' | 'or'; operands: readonly Node[] }
  | { kind: 'if'; condition: Node; consequent: Node; alternative: Node }
  | { kind: 'for' | 'some' | 'every'; iterations: readonly Iteration[]; body: Node }
  | { kind: 'filter'; of: Node; by: Node }
  | { kind: 'list'; items: readonly Node[] }
  | { kind: 'context'; entries: readonly Entry[] }
  | { kind: 'interval'; start: Node; end: Node; startIncluded: boolean; endIncluded: boolean }
  | { kind: 'bound'; comparator: Comparator; of: Node }
  | { kind: 'function'; parameters: readonly FormalParameter[]; body: Node; isExternal: boolean }
  | { kind: 'call'; callee: Node; args: readonly Node[]; names: readonly string[] | undefined };

/** `at` is an offset in the source. */
export type Node = Readonly<Shape & { at: number }>;
export type NodeOf<Kind extends Node['kind']> = Node & { readonly kind: Kind };

/** The nodes directly below, in the order in which they are written. */
export function childrenOf(node: Node): readonly Node[] {
  switch (node.kind) {
    case 'literal':
    case 'temporal':
    case 'name':
      return [];
    case 'path':
    case 'group':
    case 'day':
    case 'sign':
    case 'instance':
    case 'bound':
      return [node.of];
    case 'arithmetic':
    case 'comparison':
      return [node.left, node.right];
    case 'between':
      return [node.left, node.low, node.high];
    case 'in':
      return [node.left, ...node.tests.map((test) => test.node)];
    case 'logic':
      return node.operands;
    case 'if':
      return [node.condition, node.consequent, node.alternative];
    case 'for':
    case 'some':
    case 'every':
      return [...node.iterations.flatMap(({ from, to }) => (to ? [from, to] : [from])), node.body];
    case 'filter':
      return [node.of, node.by];
    case 'list':
      return node.items;
    case 'context':
      return node.entries.map(({ value }) => value);
    case 'interval':
      return [node.start, node.end];
    case 'function':
      return [node.body];
    case 'call':
      return [node.callee, ...node.args];
  }
}

import { childrenOf, INPUT, type Node, type UnaryTest } from './syntax.js';

// What the nodes say beyond the grammar's tree.

/** Operands with `and` and `or` between them, as they are written. */
export interface Chain {
  readonly first: Node;
  readonly rest: readonly { readonly operator: 'and' | 'or'; readonly node: Node }[];
}

export function joinLogic({ first, rest }: Chain): Node {
  const join = (operator: 'and' | 'or', [head = first, ...others]: readonly Node[]): Node =>
    others.length > 0
      ? { kind: 'logic', at: head.at, operator, operands: [head, ...others] }
      : head;
  const alternatives = [[first]];
  for (const { operator, node } of rest) {
    if (operator === 'or') alternatives.push([node]);
    else alternatives.at(-1)?.push(node);
  }
  return join(
    'or',
    alternatives.map((operands) => join('and', operands)),
  );
}

/** Gives an operator only the first operand after it, so that `a in b = c` is `(a in b) = c`. */
export function bindTightly(tail: Chain, apply: (operand: Node) => Node): Chain {
  const bind = (node: Node): Node => {
    const isComparison =
      node.kind === 'comparison' || node.kind === 'between' || node.kind === 'in';
    return isComparison && !readsInput(node) ? { ...node, left: bind(node.left) } : apply(node);
  };
  return { ...tail, first: bind(tail.first) };
}

function readsInput(node: Node): boolean {
  if (node.kind === 'name') return node.name === INPUT;
  // The tests after an inner `in` have an input of their own.
  return node.kind === 'in' ? readsInput(node.left) : childrenOf(node).some(readsInput);
}

export const unaryTest = (node: Node): UnaryTest => ({ node, readsInput: readsInput(node) });

const isPath = (node: Node): boolean =>
  node.kind === 'name' || (node.kind === 'path' && isPath(node.of));

const isWrittenDay = (node: Node): boolean =>
  node.kind === 'literal' && typeof node.value === 'string' && /^\d{4}-\d\d-\d\d$/.test(node.value);

export const markDays = (operand: Node, ...others: Node[]): Node =>
  isPath(operand) && others.some(isWrittenDay)
    ? { kind: 'day', at: operand.at, of: operand }
    : operand;

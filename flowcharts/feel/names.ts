import { childrenOf, INPUT, type Node } from './syntax.js';

export type Paths = readonly (readonly string[])[];

export interface Call {
  readonly callee: Node;
  /** Whether the expression itself may give the name that is called a value. */
  readonly mayBeBound: boolean;
}

/** What an expression takes from outside. */
export interface Names {
  /** Each name that it may read, with the dotted path after it. */
  readonly paths: Paths;
  /** Those of `paths` that nothing in the expression can stand for. */
  readonly freePaths: Paths;
  readonly calls: readonly Call[];
}

interface Bindings {
  readonly bound: ReadonlySet<string>;
  /** Later entries of a context, which a function sees only if it is called after them. */
  readonly later: ReadonlySet<string>;
  readonly mayBeBound: ReadonlySet<string>;
  /** In a filter, any name may be a key of the list's items. */
  readonly isInFilter: boolean;
}

const binding = (outer: Bindings, ...names: string[]): Bindings => ({
  ...outer,
  bound: new Set([...outer.bound, ...names]),
});

function pathOf(node: Node): string[] | undefined {
  if (node.kind === 'name') return [node.name];
  if (node.kind === 'group') return pathOf(node.of);
  const head = node.kind === 'path' ? pathOf(node.of) : undefined;
  return head && node.kind === 'path' ? [...head, node.name] : undefined;
}

export function namesIn(roots: readonly Node[]): Names {
  const paths = new Map<string, string[]>();
  const freePaths: string[][] = [];
  const calls: Call[] = [];

  function read(path: string[], { bound, mayBeBound, isInFilter }: Bindings): void {
    const [name = ''] = path;
    if (bound.has(name)) return;
    paths.set(JSON.stringify(path), path);
    if (!isInFilter && !mayBeBound.has(name)) freePaths.push(path);
  }

  function visit(node: Node, around: Bindings): void {
    const path = pathOf(node);
    if (path) read(path, around);
    else visitParts(node, around);
  }

  function visitParts(node: Node, around: Bindings): void {
    switch (node.kind) {
      case 'for':
      case 'some':
      case 'every': {
        let inner = around;
        for (const { name, from, to } of node.iterations) {
          for (const end of to ? [from, to] : [from]) visit(end, inner);
          inner = binding(inner, name);
        }
        visit(node.body, node.kind === 'for' ? binding(inner, 'partial') : inner);
        return;
      }
      case 'context': {
        const bound = new Set(around.bound);
        const later = new Set([...around.later, ...node.entries.map(({ name }) => name)]);
        for (const { name, value } of node.entries) {
          visit(value, { ...around, bound, later });
          bound.add(name);
        }
        return;
      }
      case 'function': {
        const inner = binding(around, ...node.parameters.map(({ name }) => name));
        visit(node.body, { ...inner, mayBeBound: around.later });
        return;
      }
      case 'filter':
        visit(node.of, around);
        visit(node.by, { ...around, isInFilter: true });
        return;
      case 'call': {
        const { callee } = node;
        const [name = ''] = pathOf(callee) ?? [];
        calls.push({ callee, mayBeBound: around.bound.has(name) || around.later.has(name) });
        if (callee.kind !== 'name') visit(callee, around);
        for (const argument of node.args) visit(argument, around);
        return;
      }
      default:
        for (const child of childrenOf(node)) visit(child, around);
    }
  }

  const none = new Set<string>();
  const outermost = { bound: new Set([INPUT]), later: none, mayBeBound: none, isInFilter: false };
  for (const root of roots) visit(root, outermost);
  return { paths: [...paths.values()], freePaths, calls };
}

import { calculate, signed } from './arithmetic.js';
import { call, defineFunction } from './calls.js';
import { compare, passes } from './compare.js';
import { filter } from './filter.js';
import { BUILT_INS } from './functions/index.js';
import { combine } from './logic.js';
import { collect, PARTIAL, quantify } from './loops.js';
import { propertyOf } from './properties.js';
import type { Run } from './run.js';
import { lookUp, withEntries, withName, type Scope } from './scope.js';
import { INPUT, type Node, type NodeOf, type UnaryTest } from './syntax.js';
import { parseTemporal } from './temporal/parse.js';
import { FeelDate, given } from './temporal/values.js';
import { isInstance } from './types.js';
import { isList, Range, type FeelValue } from './values.js';

export function evaluate(node: Node, scope: Scope, run: Run): FeelValue {
  run.enter();
  const value = compute(node, scope, run);
  run.leave();
  return value;
}

/** The run, told where it is once the node's operands have been evaluated. */
export function at(node: Node, run: Run): Run {
  run.at = node.at;
  return run;
}

function compute(node: Node, scope: Scope, run: Run): FeelValue {
  switch (node.kind) {
    case 'literal':
      return node.value;
    case 'temporal':
      return (
        parseTemporal(node.text, run) ??
        at(node, run).nullBecause(`"${node.text}" is no date, time or duration.`)
      );
    case 'name':
      return valueOfName(node, scope, run);
    case 'path':
      return propertyOf(evaluate(node.of, scope, run), node.name, at(node, run));
    case 'group':
      return evaluate(node.of, scope, run);
    case 'day': {
      const value = evaluate(node.of, scope, run);
      return value instanceof FeelDate ? given(value) : value;
    }
    case 'sign':
      return signed(node.sign, evaluate(node.of, scope, run), at(node, run));
    case 'arithmetic': {
      const left = evaluate(node.left, scope, run);
      return calculate(node.operator, left, evaluate(node.right, scope, run), at(node, run));
    }
    case 'comparison': {
      const left = evaluate(node.left, scope, run);
      return compare(node.comparator, left, evaluate(node.right, scope, run), at(node, run));
    }
    case 'between':
      return isBetween(node, scope, run);
    case 'in':
      return passesAny(evaluate(node.left, scope, run), node.tests, scope, run);
    case 'instance':
      return isInstance(evaluate(node.of, scope, run), node.type, at(node, run));
    case 'logic':
      return logic(node, scope, run);
    case 'if': {
      const holds = evaluate(node.condition, scope, run) === true;
      return evaluate(holds ? node.consequent : node.alternative, scope, run);
    }
    case 'for':
      return collect(node, scope, run);
    case 'some':
    case 'every':
      return quantify(node, scope, run);
    case 'filter':
      return filter(node, scope, run);
    case 'list':
      return evaluateAll(node.items, scope, run);
    case 'context':
      return context(node, scope, run);
    case 'interval':
      return interval(node, scope, run);
    case 'bound':
      run.spend(2);
      return Range.comparing(node.comparator, evaluate(node.of, scope, run));
    case 'function':
      return functionOf(node, scope, run);
    case 'call':
      return call(node, scope, run);
  }
}

export function evaluateAll(nodes: readonly Node[], scope: Scope, run: Run): FeelValue[] {
  run.spend(1);
  return nodes.map((node) => evaluate(node, scope, run));
}

function valueOfName(node: NodeOf<'name'>, scope: Scope, run: Run): FeelValue {
  const { name } = node;
  const value = lookUp(scope, name, run);
  if (value === undefined) {
    return BUILT_INS.get(name) ?? at(node, run).nullBecause(`Nothing is called "${name}".`);
  }
  if (name !== PARTIAL || !isList(value)) return value;
  // The loop goes on adding to this list.
  run.payForItems(value.length);
  return value.slice();
}

function isBetween(node: NodeOf<'between'>, scope: Scope, run: Run): boolean | null {
  const value = evaluate(node.left, scope, run);
  const above = compare('>=', value, evaluate(node.low, scope, run), at(node, run));
  const below = compare('<=', value, evaluate(node.high, scope, run), at(node, run));
  return above === null || below === null ? null : above && below;
}

const logic = (node: NodeOf<'logic'>, scope: Scope, run: Run): boolean | null =>
  combine(node.operator, node.operands, (operand) => evaluate(operand, scope, run));

function context(node: NodeOf<'context'>, outer: Scope, run: Run): FeelValue {
  run.payForEntries(node.entries.length + 3);
  const entries = new Map<string, FeelValue>();
  const scope = withEntries(outer, entries);
  for (const { name, value } of node.entries) {
    if (entries.has(name)) return at(value, run).nullBecause(`The key "${name}" is there twice.`);
    entries.set(name, evaluate(value, scope, run));
  }
  return entries;
}

function interval(node: NodeOf<'interval'>, scope: Scope, run: Run): Range {
  run.spend(2);
  return new Range(
    { value: evaluate(node.start, scope, run), included: node.startIncluded },
    { value: evaluate(node.end, scope, run), included: node.endIncluded },
  );
}

function functionOf(node: NodeOf<'function'>, scope: Scope, run: Run): FeelValue {
  run.spend(16);
  return defineFunction(node.parameters, (args, caller) =>
    node.isExternal
      ? caller.nullBecause('An external function cannot be called.')
      : evaluate(node.body, withEntries(scope, args), caller),
  );
}

export function passesAny(
  input: FeelValue,
  tests: readonly UnaryTest[],
  scope: Scope,
  run: Run,
): boolean | null {
  const passesOne = (node: Node): boolean | null => {
    if (node.kind === 'group') return passesOne(node.of);
    // As in `> 1 and < 5`.
    if (node.kind === 'logic' && node.operands.every(isRange)) {
      return combine(node.operator, node.operands, passesOne);
    }
    return passes(input, evaluate(node, scope, run), at(node, run));
  };
  run.spend(2);
  return combine('or', tests, ({ node, readsInput }) =>
    readsInput ? evaluate(node, withName(scope, INPUT, input), run) : passesOne(node),
  );
}

const isRange = ({ kind }: Node): boolean => kind === 'bound' || kind === 'interval';

import { at, evaluate, evaluateAll } from './evaluate.js';
import { BUILT_INS } from './functions/index.js';
import type { Run } from './run.js';
import { lookUp, type Scope } from './scope.js';
import type { Node, NodeOf } from './syntax.js';
import { converted, isKnownType } from './types.js';
import {
  FeelFunction,
  isList,
  typeNameOf,
  type Arguments,
  type Context,
  type FeelValue,
  type FormalParameter,
} from './values.js';

/** A function whose body gets its arguments by name, as their types. One left out is null. */
export function defineFunction(
  parameters: readonly FormalParameter[],
  body: (args: Context, run: Run) => FeelValue,
): FeelFunction {
  return new FeelFunction(parameters, (args, run) => {
    const bound = bind(parameters, args, run);
    if (!bound) return null;
    run.enter();
    const result = body(bound, run);
    run.leave();
    return result;
  });
}

function bind(parameters: readonly FormalParameter[], args: Arguments, run: Run): Context | null {
  run.spend(3 + 2 * parameters.length);
  const bound = new Map<string, FeelValue>();
  let index = 0;
  for (const { name, type } of parameters) {
    const given = (isList(args) ? args[index++] : args.get(name)) ?? null;
    const value = type && isKnownType(type, run) ? converted(given, type, run) : given;
    if (value === undefined) return run.nullBecause(`"${name}" takes no ${typeNameOf(given)}.`);
    bound.set(name, value);
  }
  const fits = isList(args)
    ? args.length <= parameters.length
    : [...args.keys()].every((name) => bound.has(name));
  return fits ? bound : run.nullBecause('The function is given an argument that it does not take.');
}

/** A variable such as `count` does not hide the function of that name. */
function calleeOf(node: Node, scope: Scope, run: Run): FeelValue {
  if (node.kind !== 'name') return evaluate(node, scope, run);
  const own = lookUp(scope, node.name, run) ?? null;
  return own instanceof FeelFunction ? own : (BUILT_INS.get(node.name) ?? own);
}

export function call(node: NodeOf<'call'>, scope: Scope, run: Run): FeelValue {
  const callee = calleeOf(node.callee, scope, run);
  if (!(callee instanceof FeelFunction)) {
    run.hasWrongCall = true;
    return at(node, run).nullBecause(`A ${typeNameOf(callee)} is called, which is no function.`);
  }
  const values = evaluateAll(node.args, scope, run);
  if (!node.names) return callee.call(values, at(node, run));
  run.payForEntries(values.length + 1);
  const named = new Map(node.names.map((name, index) => [name, values[index] ?? null]));
  if (named.size < values.length) return at(node, run).nullBecause('An argument is named twice.');
  return callee.call(named, at(node, run));
}

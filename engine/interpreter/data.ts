import { isDictionary, type Value } from '../../flowcharts/formula/value.js';
import { isActivity, type FlowNode } from '../../flowcharts/model.js';
import type { Run } from './run.js';
import type { Token } from './tokens.js';
import { declare, lookUp, nested } from './variables.js';

export async function applyInputs(run: Run, token: Token, node: FlowNode): Promise<void> {
  for (const name of node.locals) if (!token.variables?.has(name)) declare(token, name, null);
  for (const { source, path } of node.inputs) {
    const [name, ...keys] = path;
    const value = await run.evaluator(token).typedValue(source);
    declare(token, name, nested(token.variables?.get(name) ?? null, keys, value));
  }
}

export async function applyOutputs(run: Run, token: Token, node: FlowNode): Promise<void> {
  // An instance keeps its outputs for the output collection, so instances cannot overwrite them.
  const collects = isActivity(node) && node.loop?.type === 'multiInstance' && node.loop.output;
  const outside = token.parent ?? token;
  for (const { source, path } of node.outputs) {
    const [name, ...keys] = path;
    const value = await run.evaluator(token).typedValue(source);
    const merged = nested(lookUp(collects ? token : outside, name) ?? null, keys, value);
    if (collects) declare(token, name, merged);
    else run.assign(outside, name, merged);
  }
}

/** Keeps what an element produced: in its result variable, or else an object's keys as variables. */
export function keepResult(
  run: Run,
  token: Token,
  node: FlowNode,
  result: Value,
  spread = true,
): void {
  const entries: Iterable<[string, Value]> =
    node.resultVariable !== undefined
      ? [[node.resultVariable, result]]
      : spread && isDictionary(result)
        ? result
        : [];
  keepVariables(run, token, node, entries);
}

export function keepVariables(
  run: Run,
  token: Token,
  node: FlowNode,
  entries: Iterable<[string, Value]>,
): void {
  for (const [name, value] of entries) {
    if (node.sealed) declare(token, name, value);
    else run.assign(token, name, value);
  }
}

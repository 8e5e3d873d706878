import { Fault } from '../../errors.js';
import type { Expression } from '../../flowcharts/expression.js';
import { asNumber } from '../../flowcharts/formula/numbers.js';
import { restoreTyped, store, storeTypes } from '../../flowcharts/formula/stored.js';
import { bounded, describe, isList } from '../../flowcharts/formula/value.js';
import type { Activity, MultiInstance, StandardLoop } from '../../flowcharts/model.js';
import { begin, leave } from './lifecycle.js';
import { limit, MAX_TOKENS } from './limits.js';
import type { Run } from './run.js';
import type { Token } from './tokens.js';
import { declare, lookUp } from './variables.js';

export async function beginLoop(run: Run, loop: Token, node: Activity): Promise<void> {
  Object.assign(loop.memo, { started: 0, completed: 0 });
  if (node.loop?.type === 'standard') await repeat(run, loop, node, node.loop);
  else if (node.loop) await multiply(run, loop, node, node.loop);
}

export async function endInstance(run: Run, instance: Token, node: Activity): Promise<void> {
  const loop = instance.parent;
  if (!loop || !node.loop) return;
  const { memo } = loop;
  memo.completed = (memo.completed ?? 0) + 1;
  loop.cause = Math.max(loop.cause, instance.cause);
  if (node.loop.type === 'standard') {
    loop.hops = instance.hops;
    run.tokens.remove(instance);
    const settings = node.loop;
    run.schedule(loop, () => repeat(run, loop, node, settings));
    return;
  }
  const { output, completion, sequential } = node.loop;
  if (output && memo.outputs) {
    const value = await run.evaluator(instance).typedValue(output.item);
    const [index, types] = [instance.memo.index ?? 0, storeTypes(value)];
    memo.outputs[index] = store(value);
    if (types !== null) (memo.outputTypes ??= memo.outputs.map(() => null))[index] = types;
  }
  const counts = new Map([
    ['numberOfInstances', memo.total ?? 0],
    ['numberOfActiveInstances', loop.children.size - 1],
    ['numberOfCompletedInstances', memo.completed],
    ['numberOfTerminatedInstances', 0],
  ]);
  const enough = completion !== undefined && (await run.holds(instance, completion, counts));
  run.tokens.remove(instance);
  if (enough || memo.completed === memo.total) {
    // The instances are bounded in number, so they count once; a wait in the last resets the count.
    loop.hops = instance.hops;
    await finish(run, loop, node, node.loop);
  } else if (sequential) {
    startInstance(run, loop, node);
  }
}

async function repeat(
  run: Run,
  loop: Token,
  node: Activity,
  settings: StandardLoop,
): Promise<void> {
  const { condition, maximum = Infinity, testBefore } = settings;
  const rounds = loop.memo.started ?? 0;
  const tested = condition !== undefined && (testBefore || rounds > 0);
  const again =
    rounds < maximum &&
    (!tested || (await run.holds(loop, condition, new Map([['loopCounter', rounds]]))));
  if (again) startInstance(run, loop, node);
  else await leave(run, loop, node);
}

async function multiply(
  run: Run,
  loop: Token,
  node: Activity,
  settings: MultiInstance,
): Promise<void> {
  const { memo } = loop;
  if (settings.collection) {
    const items = await run.evaluator(loop).typedValue(settings.collection);
    if (!isList(items)) {
      throw new Fault(
        'invalid-collection',
        `The collection is ${describe(items)}. Make it a list.`,
      );
    }
    memo.items = items.map(store);
    const types = storeTypes(items);
    if (Array.isArray(types)) memo.itemTypes = types;
    memo.total = items.length;
  } else if (settings.cardinality) {
    const value = await run.value(loop, settings.cardinality);
    const total = asNumber(value);
    if (typeof total !== 'number' || !Number.isInteger(total) || total < 0) {
      const message = `The cardinality is ${describe(value)}. Make it a whole number from 0.`;
      throw new Fault('invalid-collection', message);
    }
    memo.total = total;
  }
  const total = memo.total ?? 0;
  if (total > MAX_TOKENS) throw limit(`has more than ${MAX_TOKENS} instances`, 'Split the work.');
  if (settings.output) memo.outputs = Array.from({ length: total }, () => null);
  if (total === 0) return finish(run, loop, node, settings);
  for (let left = settings.sequential ? 1 : total; left > 0; left--) startInstance(run, loop, node);
  if (settings.sequential) return;
  delete memo.items;
  delete memo.itemTypes;
}

function startInstance(run: Run, loop: Token, node: Activity): void {
  const index = loop.memo.started ?? 0;
  loop.memo.started = index + 1;
  const instance = run.spawn(loop, 'instance', node, loop);
  instance.memo.index = index;
  if (node.loop?.type === 'multiInstance') {
    const own = node.loop.output && variableOf(node.loop.output.item);
    if (own !== undefined) declare(instance, own, lookUp(loop, own) ?? null);
    const item = loop.memo.items?.[index];
    const types = loop.memo.itemTypes?.[index];
    if (item !== undefined) declare(instance, node.loop.item, restoreTyped(item, types));
  }
  declare(instance, 'loopCounter', index + 1);
  begin(run, instance, node);
}

/** The variable that an output element simply names, which each instance gets for itself. */
function variableOf(expression: Expression): string | undefined {
  if (expression.language === 'variable') return expression.name;
  if (expression.language === 'feel') {
    const { source, paths } = expression.feel;
    return paths[0]?.join('.') === source.trim() ? paths[0][0] : undefined;
  }
  let node = expression.language === 'formula' ? expression.formula.root : undefined;
  while (node?.kind === 'member') node = node.of;
  return node?.kind === 'variable' ? node.name : undefined;
}

async function finish(
  run: Run,
  loop: Token,
  node: Activity,
  { output }: MultiInstance,
): Promise<void> {
  run.cancelChildren(loop);
  const { outputs = [], outputTypes } = loop.memo;
  if (output) run.assign(loop, output.collection, bounded(restoreTyped(outputs, outputTypes)));
  await leave(run, loop, node);
}

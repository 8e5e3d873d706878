import { Fault } from '../../errors.js';
import { hasTrait, type Expression } from '../../flowcharts/expression.js';
import type { CatchingNode, FlowNode, Trigger } from '../../flowcharts/model.js';
import { isObjectSignal } from '../../flowcharts/signal-name.js';
import { messageChannel } from './message-channel.js';
import { addressOf, signalNameOf } from './names.js';
import type { RecordPort } from './ports.js';
import type { Run } from './run.js';
import { timeAt } from './state.js';
import { armTimer } from './timers.js';
import type { Token, Wait } from './tokens.js';
import { fire } from './triggers.js';

/** How often a condition that reads the clock is read again. */
const CLOCK_POLL_MS = 60_000;

export function openWait(
  run: Run,
  token: Token,
  node: FlowNode,
  fields: Pick<Wait, 'kind'> &
    Partial<Pick<Wait, 'trigger' | 'channels' | 'after' | 'due' | 'timer'>>,
): Wait {
  const { kind, trigger = 0, channels = [], after = token.cause, due, timer } = fields;
  return run.tokens.open(token, node, {
    kind,
    trigger,
    channels,
    after,
    since: run.tick,
    due,
    timer,
  });
}

/** Opens a wait for each trigger of `node`, for as long as `token` lives. Returns what it awaits. */
export async function openWaits(run: Run, token: Token, node: CatchingNode): Promise<string> {
  const awaited: string[] = [];
  for (const [index, trigger] of node.triggers.entries()) {
    try {
      awaited.push(await openTrigger(run, token, node, trigger, index));
    } catch (error) {
      if (!(error instanceof Fault) || node === token.node) throw error;
      // Raised from the agenda, so that the fault names the event and not the token's element.
      run.schedule(token, () => Promise.reject(error), node);
    }
  }
  return awaited.filter(Boolean).join(', ');
}

export async function openTrigger(
  run: Run,
  token: Token,
  node: CatchingNode,
  trigger: Trigger,
  index: number,
): Promise<string> {
  const open = (fields: Parameters<typeof openWait>[3]): Wait =>
    openWait(run, token, node, { trigger: index, ...fields });
  switch (trigger.type) {
    case 'signal': {
      const name = await signalNameOf(run, token, trigger.name);
      if (isObjectSignal(name)) {
        throw new Fault('signal-kind', `"${name}" is an object signal, which no wait can catch.`);
      }
      open({ kind: 'signal', channels: [name] });
      return name;
    }
    case 'message': {
      const { name, key } = await addressOf(run, token, trigger);
      const addresses =
        key === undefined ? [{ conversation: run.ports.conversation }, {}] : [{ key }];
      open({ kind: 'message', channels: addresses.map((to) => messageChannel(name, to)) });
      return key === undefined ? name : `${name} (${key})`;
    }
    case 'timer': {
      const { timer, due } = await armTimer(run, token, trigger);
      open({ kind: 'timer', timer, due, after: run.time });
      return due === undefined ? '' : new Date(due).toISOString();
    }
    case 'conditional': {
      const wait = open({ kind: 'conditional' });
      run.schedule(token, () => checkCondition(run, wait), node);
      return '';
    }
    default:
      // Errors, escalations and the like are raised from within, and find their event then.
      return '';
  }
}

function conditionOf({ node, trigger }: Wait): Expression | undefined {
  const found = 'triggers' in node ? node.triggers[trigger] : undefined;
  return found?.type === 'conditional' ? found.condition : undefined;
}

export function readsVariables(run: Run, wait: Wait): boolean {
  const condition = conditionOf(wait);
  if (condition?.language === 'formula') return condition.formula.source.includes('$');
  if (condition?.language !== 'feel') return true;
  return run.evaluator(wait.token).pathsOf(condition).length < condition.feel.paths.length;
}

/**
 * Reads a conditional wait's condition, and fires it on a change to true. `asChanged` shows a record
 * as one change left it, so that a state that has passed by the time a worker comes is still seen.
 */
export async function checkCondition(run: Run, wait: Wait, asChanged?: RecordPort): Promise<void> {
  const condition = conditionOf(wait);
  if (!condition || !run.tokens.conditions.has(wait)) return;
  const { token } = wait;
  const { target } = token.frame;
  const records = asChanged ?? run.ports.records;
  const evaluator = run.evaluator(token, undefined, records);
  const holds = await evaluator.holds(condition);
  const paths = evaluator.pathsOf(condition);
  const readsRecord = paths.length > 0 || hasTrait(condition, 'record');
  wait.channels = target && readsRecord ? await records.watch(target, paths) : [];
  if (hasTrait(condition, 'clock')) {
    wait.due = Math.max(run.ports.now(), timeAt(run.time)) + CLOCK_POLL_MS;
  }
  // It has seen its process's own writes, and would fire twice if their signals came round again.
  if (!asChanged) wait.since = run.tick;
  const before = wait.held;
  wait.held = holds;
  if (!holds || before) return;
  // One that holds from the outset was no wait, and what follows hears from the same cause.
  const cause = before === undefined ? wait.after : Math.max(wait.after, run.time);
  await fire(run, wait, { cause, hops: wait.id <= run.tokens.restored ? 0 : token.hops }, {});
}

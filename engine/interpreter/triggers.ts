import type { Dictionary, Value } from '../../flowcharts/formula/value.js';
import {
  isCatching,
  isEventSubProcess,
  type BoundaryEvent,
  type FlowNode,
  type StartEvent,
} from '../../flowcharts/model.js';
import { applyInputs, keepResult, keepVariables } from './data.js';
import { switchedScope } from './elements/sub-process.js';
import { complete } from './lifecycle.js';
import type { Run } from './run.js';
import { prepareScope } from './scopes.js';
import type { Compensation } from './state.js';
import { nextDue } from './timers.js';
import type { Frame, Lineage, Token, Wait } from './tokens.js';
import { announce } from './variables.js';
import { openWaits } from './waits.js';

/** What comes with a trigger. */
export interface Delivery {
  /** The variable that shows it to later elements, such as `$signal`. */
  readonly shown?: readonly [name: string, value: Dictionary];
  readonly result?: Value;
  /** Whether the keys of an object result become variables. */
  readonly spread?: boolean;
  /** What a person entered along with a task's resolution. */
  readonly variables?: Dictionary;
  readonly detail?: string;
}

export function deliver(run: Run, token: Token, node: FlowNode, delivery: Delivery): void {
  const { shown, result, variables, spread = false } = delivery;
  if (variables) keepVariables(run, token, node, variables);
  if (result !== undefined) keepResult(run, token, node, result, spread);
  if (shown) announce(token, ...shown);
  run.changed = true;
}

/** Completes an element whose trigger has come. */
export function triggered(run: Run, token: Token, node: FlowNode, delivery: Delivery): void {
  run.schedule(token, async () => {
    if (!token.memo.begun) await applyInputs(run, token, node);
    deliver(run, token, node, delivery);
    await complete(run, token, node, delivery.detail);
  });
}

/** Acts on a wait whose event has come. */
export async function fire(run: Run, wait: Wait, from: Lineage, delivery: Delivery): Promise<void> {
  const { token, node } = wait;
  const repeats = node !== token.node && 'interrupting' in node && !node.interrupting;
  wait.after = Math.max(wait.after, from.cause);
  if (isCatching(node) && node.parallel && node.triggers.length > 1) {
    run.tokens.close(wait);
    token.cause = Math.max(token.cause, from.cause);
    if ([...token.waits].some((other) => other.node === node)) {
      deliver(run, token, node, delivery);
      return;
    }
    from = { ...from, cause: token.cause };
    if (repeats) {
      await openWaits(run, token, node);
      // Its conditions have had their turn, and must turn false before they count again.
      for (const own of token.waits) {
        if (own.node === node && own.kind === 'conditional') own.held = true;
      }
    }
  } else if (repeats && wait.timer) {
    // Cycles that were missed fire once, and then the timer returns to its schedule.
    wait.due = nextDue(wait.timer, Math.max(wait.due ?? 0, run.ports.now()));
    if (wait.due === undefined) run.tokens.close(wait);
  }

  if (node.kind === 'boundaryEvent') {
    catchAt(run, token, node, from, delivery);
  } else if (node.kind === 'startEvent' && node !== token.node) {
    startEventSubProcess(run, token, node, from, delivery);
  } else if (node === token.node || !token.parent) {
    for (const own of token.waits) if (own.node === node) run.tokens.close(own);
    Object.assign(token, from);
    triggered(run, token, node, delivery);
  } else {
    run.record(token, 'completed');
    run.tokens.remove(token);
    triggered(run, run.spawn(token.parent, 'element', node, from), node, delivery);
  }
}

/** Leaves an activity, or branches off it, through a boundary event. */
export function catchAt(
  run: Run,
  host: Token,
  event: BoundaryEvent,
  from: Lineage,
  delivery: Delivery,
): void {
  if (!host.parent) return;
  if (event.interrupting && run.tokens.has(host)) run.cancel(host);
  triggered(run, run.spawn(host.parent, 'element', event, from), event, delivery);
}

/** What a compensation event sub-process gets of the completed scope that it undoes. */
interface CompensatedScope {
  readonly frame: Frame;
  readonly variables: Map<string, Value>;
  readonly compensations: Compensation[];
}

export function startEventSubProcess(
  run: Run,
  parent: Token,
  start: StartEvent,
  from: Lineage,
  delivery: Delivery,
  compensated?: CompensatedScope,
): void {
  const node = start.parent;
  if (!isEventSubProcess(node)) return;
  if (start.interrupting && !compensated) {
    run.cancelChildren(parent);
    run.tokens.closeAll(parent);
    parent.memo.ending = 'interrupted';
  }
  const activity = run.spawn(parent, 'element', node, from, compensated?.frame);
  activity.variables = compensated?.variables;
  run.schedule(activity, async () => {
    await applyInputs(run, activity, node);
    const scope = await switchedScope(run, activity, node);
    scope.memo.compensations = compensated?.compensations;
    triggered(run, run.spawn(scope, 'element', start, from), start, delivery);
    await prepareScope(run, scope);
  });
}

import { BpmnError, Fault } from '../../errors.js';
import type { Dictionary, Value } from '../../flowcharts/formula/value.js';
import { isCatching } from '../../flowcharts/model.js';
import type { Failure } from '../store/items.js';
import { activate } from './ad-hoc.js';
import { applyInputs } from './data.js';
import { Uncatchable } from './limits.js';
import type { RecordPort } from './ports.js';
import { proceed } from './repairs/proceed.js';
import type { Run } from './run.js';
import { openScope, prepareScope } from './scopes.js';
import { elementOf, type Wait } from './tokens.js';
import { deliver, fire, triggered, type Delivery } from './triggers.js';
import { checkCondition, openTrigger, openWait } from './waits.js';

/** What reached a wait or a start event from outside. */
export type ReceivedEvent =
  | { readonly kind: 'timer' }
  | {
      readonly kind: 'signal' | 'message';
      readonly name: string;
      readonly payload: Value;
      /** For a change to a record, the records as it left them. */
      readonly asChanged?: RecordPort;
    }
  | { readonly kind: 'result'; readonly value: Value }
  | { readonly kind: 'task'; readonly task: Dictionary; readonly variables: Dictionary }
  | Failure;

export interface StartAt {
  /** Without one, the process begins at its plain starts. */
  readonly element?: string;
  readonly trigger?: number;
  readonly occurrence?: ReceivedEvent;
}

export type ProcessEvent =
  | ({ readonly kind: 'start' } & StartAt)
  | { readonly kind: 'resume'; readonly wait: number; readonly occurrence: ReceivedEvent }
  | { readonly kind: 'activate'; readonly element: string }
  | { readonly kind: 'proceed' };

export function deliveryOf(occurrence: ReceivedEvent | undefined): Delivery {
  switch (occurrence?.kind) {
    case 'signal':
    case 'message': {
      const { kind, name, payload } = occurrence;
      const shown = new Map<string, Value>().set('name', name).set('payload', payload);
      return { shown: [kind, shown], result: payload, spread: kind === 'message', detail: name };
    }
    case 'result':
      return { result: occurrence.value, spread: true };
    case 'task': {
      const { task, variables } = occurrence;
      const resolution = task.get('resolution');
      const detail = typeof resolution === 'string' ? resolution : undefined;
      return { shown: ['task', task], result: task, variables, detail };
    }
    default:
      return {};
  }
}

/** Puts the work that an event causes on the run's agenda. */
export function handle(run: Run, event: ProcessEvent): void {
  switch (event.kind) {
    case 'start':
      run.schedule(run.root, () => start(run, event));
      return;
    case 'resume': {
      const wait = run.tokens.waits.get(event.wait);
      if (wait) run.schedule(wait.token, () => resume(run, wait, event.occurrence), wait.node);
      return;
    }
    case 'proceed':
      proceed(run);
      return;
    case 'activate':
      for (const scope of run.tokens.all.values()) {
        const { role, node, memo } = scope;
        if (role !== 'scope' || node?.kind !== 'subProcess' || !node.adHoc) continue;
        if (memo.closed || memo.ending || !node.nodes.some(({ id }) => id === event.element))
          continue;
        Object.assign(scope, { cause: run.time, hops: 0 });
        run.schedule(scope, () => activate(run, scope, node, event.element));
      }
  }
}

async function start(run: Run, { element, trigger, occurrence }: StartAt): Promise<void> {
  const { root } = run;
  const { flowchart } = root.frame.version;
  if (element === undefined) return openScope(run, root);
  const node = elementOf(flowchart, element);
  const token = run.spawn(root, 'element', node, root);
  const { detail, ...delivery } = deliveryOf(occurrence);
  await applyInputs(run, token, node);
  // Event sub-processes may name what the start brings, so it is in place before they are armed.
  deliver(run, token, node, delivery);
  await prepareScope(run, root);
  if (trigger === undefined || !isCatching(node) || !node.parallel || node.triggers.length < 2) {
    triggered(run, token, node, { detail });
    return;
  }
  for (const [index, other] of node.triggers.entries()) {
    if (index === trigger) continue;
    if (other.type === 'timer') await openTrigger(run, token, node, other, index);
    else openWait(run, token, node, { kind: 'start', trigger: index });
  }
  run.record(token, 'waiting');
}

async function resume(run: Run, wait: Wait, occurrence: ReceivedEvent): Promise<void> {
  const { token } = wait;
  if (occurrence.kind === 'failure') {
    const { code, message, modelled, uncatchable } = occurrence;
    if (uncatchable) throw new Uncatchable(code, message);
    throw modelled ? new BpmnError(code, message) : new Fault(code, message);
  }
  if (wait.kind === 'conditional') {
    const asChanged = 'asChanged' in occurrence ? occurrence.asChanged : undefined;
    if (occurrence.kind !== 'timer') wait.after = Math.max(wait.after, run.position);
    return checkCondition(run, wait, asChanged ?? run.ports.records);
  }
  // An outside action is part of the path that called it: what came meanwhile is still heard, and
  // a loop through it, or through a timer that was due at once, still counts as one that never waits.
  const waited = wait.kind !== 'job' && !(wait.timer && (wait.due ?? 0) <= wait.timer.armedAt);
  const cause = wait.kind === 'job' ? token.cause : Math.max(run.position, wait.after);
  await fire(run, wait, { cause, hops: waited ? 0 : token.hops }, deliveryOf(occurrence));
}

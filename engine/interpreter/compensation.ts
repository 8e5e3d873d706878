import { restoreEntries, storeEntries } from '../../flowcharts/formula/stored.js';
import { eventStartsOf } from '../../flowcharts/graph.js';
import { isEventSubProcess, type Activity, type SubProcess } from '../../flowcharts/model.js';
import { consume, enter } from './lifecycle.js';
import type { Run } from './run.js';
import type { Compensation } from './state.js';
import {
  elementOf,
  restoreFrame,
  scopeOf,
  storeFrame,
  type Lineage,
  type Token,
} from './tokens.js';
import { startEventSubProcess } from './triggers.js';

const handlerOf = (activity: Activity): string | undefined =>
  activity.boundaries.flatMap(({ handlers }) => handlers)[0];

function registerCompensable(token: Token, compensation: Compensation): void {
  (scopeOf(token).memo.compensations ??= []).push(compensation);
}

/** Notes a completed activity that has a handler. A repeated one is undone once, as a whole. */
export function registerCompensation(token: Token, node: Activity): void {
  const handler = handlerOf(node);
  if (handler === undefined) return;
  const variables = storeEntries(token.variables ?? new Map());
  registerCompensable(token, {
    activity: node.id,
    handler,
    frame: storeFrame(token.frame),
    variables,
  });
}

/** Notes a completed sub-process that has a compensation event sub-process or something to undo. */
export function registerScopeCompensation(activity: Token, scope: Token, node: SubProcess): void {
  const start = eventStartsOf(node).find((one) =>
    one.triggers.some((t) => t.type === 'compensate'),
  );
  const inner = scope.memo.compensations ?? [];
  if (handlerOf(node) !== undefined || node.triggeredByEvent || (!start && inner.length === 0))
    return;
  registerCompensable(activity, {
    activity: node.id,
    handler: start?.id,
    frame: storeFrame(scope.frame),
    variables: storeEntries(new Map([...(activity.variables ?? []), ...(scope.variables ?? [])])),
    inner,
  });
}

/** Takes what a throw event undoes: that of its scope and, in an event sub-process, the one around. */
export function takeCompensations(scope: Token, activity?: string): Compensation[] {
  const around = isEventSubProcess(scope.node) && scope.parent?.parent?.role === 'scope';
  return (around ? [scopeOf(scope), scope] : [scope]).flatMap(({ memo }) => {
    const chosen = (one: Compensation): boolean => (activity ?? one.activity) === one.activity;
    const all = memo.compensations ?? [];
    memo.compensations = all.filter((one) => !chosen(one));
    return all.filter(chosen);
  });
}

/** Starts a token under `parent` that runs the handlers, the newest first. */
export function compensate(run: Run, parent: Token, work: Compensation[], from: Lineage): void {
  const compensator = run.spawn(parent, 'compensator', undefined, from);
  compensator.memo.compensations = work;
  run.schedule(compensator, () => compensateNext(run, compensator));
}

export async function compensateNext(run: Run, compensator: Token): Promise<void> {
  const work = compensator.memo.compensations ?? [];
  let next = work.pop();
  while (next && next.handler === undefined) {
    const { variables, inner = [] } = next;
    for (const one of inner) work.push({ ...one, variables: [...variables, ...one.variables] });
    next = work.pop();
  }
  if (next?.handler === undefined) {
    consume(run, compensator);
    return;
  }
  const frame = await restoreFrame(run.ports, next.frame);
  const node = elementOf(frame.version.flowchart, next.handler);
  const variables = new Map(restoreEntries(next.variables));
  // A list of ten thousand is no endless loop, so each handler starts its count afresh.
  const from = { cause: compensator.cause, hops: 0 };
  if (node.kind === 'startEvent') {
    const compensations = [...(next.inner ?? [])];
    startEventSubProcess(run, compensator, node, from, {}, { frame, variables, compensations });
  } else {
    enter(run, compensator, node, from, frame).variables = variables;
  }
}

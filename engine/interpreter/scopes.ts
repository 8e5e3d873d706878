import { Fault } from '../../errors.js';
import type { Dictionary } from '../../flowcharts/formula/value.js';
import { eventStartsOf, implicitStarts, startEventsOf } from '../../flowcharts/graph.js';
import type { Container, FlowNode } from '../../flowcharts/model.js';
import { adHocProgressed, openAdHoc } from './ad-hoc.js';
import { registerScopeCompensation } from './compensation.js';
import { complete, enter } from './lifecycle.js';
import { enterToward } from './repairs/proceed.js';
import type { Run } from './run.js';
import type { Token } from './tokens.js';
import { catchAt } from './triggers.js';
import { declare } from './variables.js';
import { openWaits } from './waits.js';

export const containerOfScope = (scope: Token): Container =>
  scope.node?.kind === 'subProcess' ? scope.node : scope.frame.version.flowchart;

/** Declares a scope's variables and arms its event sub-processes. */
export async function prepareScope(run: Run, scope: Token): Promise<void> {
  const container = containerOfScope(scope);
  if (scope.node) for (const name of container.variables) declare(scope, name, null);
  for (const start of eventStartsOf(container)) await openWaits(run, scope, start);
}

/** The nodes at which a container begins when no trigger has chosen one. */
export function plainStarts(container: Container): readonly FlowNode[] {
  const events = startEventsOf(container);
  if (events.length === 0) return implicitStarts(container);
  return events.filter(({ triggers }) => triggers.length === 0);
}

/** Runs a sub-process or a called process from its plain starts. */
export async function openScope(run: Run, scope: Token): Promise<void> {
  const container = containerOfScope(scope);
  const startAt = scope.parent?.memo.startAt;
  if (startAt !== undefined) {
    delete scope.parent?.memo.startAt;
    await prepareScope(run, scope);
    enterToward(run, scope, startAt, scope);
    return;
  }
  const starts = plainStarts(container);
  if (!scope.node && starts.length === 0) {
    const { id } = scope.frame.version.flowchart;
    throw new Fault('no-start', `"${id}" cannot be called. Give it a start event with no trigger.`);
  }
  await prepareScope(run, scope);
  // Its tokens are in place before an event sub-process can run, whose end would otherwise end it.
  const { node } = scope;
  if (node?.kind === 'subProcess' && node.adHoc) await openAdHoc(run, scope, node);
  else for (const start of starts) enter(run, scope, start, scope);
  scopeProgressed(run, scope);
}

/** Called when a token of the scope has ended. */
export function scopeProgressed(run: Run, scope: Token): void {
  const owner = scope.node;
  if (owner?.kind === 'subProcess' && owner.adHoc && !scope.memo.ending) {
    run.schedule(scope, async () => {
      if (adHocProgressed(run, scope, owner)) await closeScope(run, scope);
    });
  } else if (scope.children.size === 0) {
    run.schedule(scope, () => closeScope(run, scope));
  }
}

async function closeScope(run: Run, scope: Token): Promise<void> {
  if (scope.children.size > 0) return;
  const activity = scope.parent;
  // The process's own scope stays, to hold its final variables.
  run.tokens.closeAll(scope);
  if (!activity?.node || !('returns' in activity.node)) return;
  const { node } = activity;
  run.tokens.remove(scope);
  activity.cause = scope.cause;
  activity.hops = scope.hops;

  if (scope.memo.ending === 'cancelled') {
    const boundary = node.boundaries.find((one) => one.triggers.some((t) => t.type === 'cancel'));
    const host = activity.role === 'instance' ? activity.parent : activity;
    if (boundary && host) catchAt(run, host, boundary, scope, {});
    return;
  }
  const left: Dictionary = scope.variables ?? new Map();
  if (scope.memo.isolated && !node.sealed) {
    for (const [name, value] of left) {
      if (node.returns === 'all' || node.returns.includes(name)) run.assign(activity, name, value);
    }
  }
  // Output mappings, and the handlers that undo it, read what the scope left.
  for (const [name, value] of left) {
    if (!scope.memo.isolated || node.outputs.length > 0 || activity.role === 'instance') {
      declare(activity, name, value);
    }
  }
  if (node.kind === 'subProcess' && !scope.memo.ending)
    registerScopeCompensation(activity, scope, node);
  await complete(run, activity, node);
}

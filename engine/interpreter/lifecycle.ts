import { isActivity, type Flow, type FlowNode } from '../../flowcharts/model.js';
import { completesAdHoc } from './ad-hoc.js';
import type { Behaviour } from './behaviour.js';
import { compensateNext, registerCompensation } from './compensation.js';
import { applyInputs, applyOutputs } from './data.js';
import { behaviours } from './elements/index.js';
import { limit, MAX_HOPS } from './limits.js';
import { beginLoop, endInstance } from './loops.js';
import { conditionalFlows } from './routing.js';
import type { Run } from './run.js';
import { scopeProgressed } from './scopes.js';
import type { Frame, Lineage, Token } from './tokens.js';
import { openWaits } from './waits.js';

// Every element goes through: arrive → join → enter → begin → (wait) → complete → leave.

const behaviourOf = (node: FlowNode): Behaviour<FlowNode> => behaviours[node.kind];

function isJoin(node: FlowNode): boolean {
  if (isActivity(node)) return node.startQuantity > 1;
  return (
    node.kind === 'complexGateway' || (node.incoming.length > 1 && 'join' in behaviourOf(node))
  );
}

/** Sends a token down a flow. */
export function take(run: Run, scope: Token, flow: Flow, from: Lineage): void {
  const node = flow.target;
  if (!isJoin(node)) {
    enter(run, scope, node, from);
    return;
  }
  const arrival = run.spawn(scope, 'arrival', node, from);
  arrival.memo.flows = [flow.id];
  run.schedule(arrival, () => tryJoin(run, scope, node));
}

/** `freedAt` is the cause of whatever other than an arrival may have freed the join. */
export async function tryJoin(run: Run, scope: Token, node: FlowNode, freedAt = 0): Promise<void> {
  const arrivals = [...scope.children].filter((t) => t.role === 'arrival' && t.node === node);
  let used: readonly Token[] = [];
  if (!isActivity(node)) used = (await behaviourOf(node).join?.(run, scope, node, arrivals)) ?? [];
  else if (arrivals.length >= node.startQuantity) used = arrivals.slice(0, node.startQuantity);
  if (used.length === 0) return;
  const { cause, hops } = merge(run, used);
  enter(run, scope, node, { cause: Math.max(cause, freedAt), hops });
  // The oldest arrivals were used, and the turns that they still had went with them.
  const left = arrivals.findLast((token) => run.tokens.has(token));
  if (left) run.schedule(left, () => tryJoin(run, scope, node));
}

/** Consumes tokens. What follows is caused by the latest of them, and has waited if any has. */
export function merge(run: Run, tokens: readonly Token[]): Lineage {
  const lineage = { cause: 0, hops: tokens[0]?.hops ?? 0 };
  for (const token of tokens) {
    lineage.cause = Math.max(lineage.cause, token.cause);
    lineage.hops = Math.min(lineage.hops, token.hops);
    run.tokens.remove(token);
  }
  return lineage;
}

export function enter(
  run: Run,
  parent: Token,
  node: FlowNode,
  from: Lineage,
  frame?: Frame,
): Token {
  const loops = isActivity(node) && node.loop !== undefined;
  const token = run.spawn(parent, loops ? 'loop' : 'element', node, from, frame);
  run.schedule(token, async () => {
    if (isActivity(node)) {
      for (const boundary of node.boundaries) await openWaits(run, token, boundary);
    }
    if (isActivity(node) && node.loop) run.schedule(token, () => beginLoop(run, token, node));
    else begin(run, token, node);
  });
  return token;
}

/** Runs an element, or one instance of a repeated activity. */
export function begin(run: Run, token: Token, node: FlowNode): void {
  const behaviour = behaviourOf(node);
  const perform = async (): Promise<void> => {
    if (++token.hops > MAX_HOPS) throw endlessLoop(run, node);
    await applyInputs(run, token, node);
    const progress = (await behaviour.execute?.(run, token, node)) ?? 'done';
    if (progress === 'done') await complete(run, token, node);
  };
  if (behaviour.throws?.(node)) run.scheduleLast(token, perform);
  else run.schedule(token, perform);
}

function endlessLoop(run: Run, node: FlowNode): Error {
  const path = [...run.history.slice(-100).map(({ elementId }) => elementId), node.id];
  const round = path.slice(Math.max(0, path.lastIndexOf(node.id, -2))).slice(-20);
  return limit(`went past ${MAX_HOPS} hops without waiting, through ${round.join(' → ')}`);
}

export async function complete(
  run: Run,
  token: Token,
  node: FlowNode,
  detail?: string,
): Promise<void> {
  if ((await behaviourOf(node).proceed?.(run, token, node)) === 'pending') return;
  await applyOutputs(run, token, node);
  run.record(token, 'completed', detail);
  delete token.memo.begun;
  if (token.role === 'instance' && isActivity(node)) await endInstance(run, token, node);
  else await leave(run, token, node);
}

export async function leave(run: Run, token: Token, node: FlowNode): Promise<void> {
  const { parent } = token;
  token.leaving = true;
  const isLast = isActivity(node) && (await completesAdHoc(run, token));
  // Flows lie in the scope, so their conditions do not see the element's own variables.
  const scope = parent ?? token;
  const flows = isLast ? [] : await (behaviourOf(node).route ?? conditionalFlows)(run, scope, node);
  if (isActivity(node)) registerCompensation(token, node);
  const copies = isActivity(node) ? node.completionQuantity : 1;
  for (const flow of flows) {
    for (let copy = 0; parent && copy < copies; copy++) take(run, parent, flow, token);
  }
  consume(run, token);
}

/** Ends a token, and lets its parent go on if it was waiting for that. */
export function consume(run: Run, token: Token): void {
  const { parent } = token;
  run.tokens.remove(token);
  if (!parent) return;
  // A scope ends with the last of its tokens, so that is what causes whatever follows it.
  parent.cause = Math.max(parent.cause, token.cause);
  // A wait inside a sub-process is a wait of the path through it. A handler counts from 0.
  if (parent.role === 'compensator') parent.hops = Math.max(parent.hops, token.hops);
  else if (parent.children.size === 0) parent.hops = token.hops;
  if (parent.role === 'scope') scopeProgressed(run, parent);
  else if (parent.role === 'compensator') run.schedule(parent, () => compensateNext(run, parent));
  else if (parent.node) {
    const thrower = parent.node;
    run.schedule(parent, () => complete(run, parent, thrower));
  }
}

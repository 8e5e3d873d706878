import { Fault } from '../../../errors.js';
import { sourceOf } from '../../../flowcharts/expression.js';
import { eventStartsOf } from '../../../flowcharts/graph.js';
import {
  isActivity,
  isCatching,
  type CatchingNode,
  type Flowchart,
  type FlowNode,
  type Trigger,
} from '../../../flowcharts/model.js';
import type { Version } from '../ports.js';
import type { Memo, State, StoredWait } from '../state.js';
import type { Token, Tokens } from '../tokens.js';
import { nextToward } from './proceed.js';

/** The id that an element or a flow has in the new version. */
export type Renaming = (id: string) => string;

interface Move {
  readonly node: FlowNode | undefined;
  readonly memo: Memo;
  /** The waits that stay, with the element and trigger that each now belongs to. */
  readonly waits: Map<number, Pick<StoredWait, 'element' | 'trigger'>>;
}

/** A called flowchart keeps its version, also where a flowchart calls itself. */
const isOwn = ({ parent, role, node, frame }: Token): boolean =>
  !parent ||
  (!(role === 'scope' && !node) && frame.version === parent.frame.version && isOwn(parent));

/** The process on another version of its flowchart. The fault lists all that keeps it from moving. */
export function migrated(tokens: Tokens, to: Version, rename: Renaming): State {
  const reasons = new Set<string>();
  const moves = new Map<number, Move>();
  for (const token of tokens.all.values()) {
    if (!isOwn(token)) continue;
    if (token.memo.startAt !== undefined) {
      moves.set(token.id, moveStart(token, token.memo.startAt, to.flowchart, rename, reasons));
      continue;
    }
    const node = token.node && to.flowchart.elements.get(rename(token.node.id));
    const reason = token.node && migrationProblem(token.node, node, rename);
    if (reason) reasons.add(reason);
    // A process that has not begun arms its events when it does.
    else if (tokens.time === 0) moves.set(token.id, { node, memo: token.memo, waits: new Map() });
    else moves.set(token.id, move(token, node, to.flowchart, rename, reasons));
  }
  if (reasons.size > 0) throw new Fault('cannot-migrate', [...reasons].join(' '));

  const state = tokens.store();
  return {
    ...state,
    tokens: state.tokens.map((token) => {
      const found = moves.get(token.id);
      const frame = token.frame && { ...token.frame, version: to.id };
      return found ? { ...token, frame, element: found.node?.id, memo: found.memo } : token;
    }),
    waits: state.waits.flatMap((wait) => {
      const kept = moves.has(wait.token) ? moves.get(wait.token)?.waits.get(wait.id) : wait;
      return kept ? { ...wait, ...kept } : [];
    }),
  };
}

/** All about an element that its tokens depend on. */
function shapeOf(node: FlowNode): string {
  const loop = isActivity(node) ? node.loop : undefined;
  const collects = loop?.type === 'multiInstance' && loop.output ? ' with outputs' : '';
  const manner =
    loop?.type !== 'multiInstance' ? 'looping' : loop.sequential ? 'sequential' : 'parallel';
  const event = node.kind === 'subProcess' && node.triggeredByEvent ? 'event ' : '';
  return `${loop ? `${manner} ` : ''}${event}${node.tag}${collects}`;
}

function migrationProblem(
  old: FlowNode,
  node: FlowNode | undefined,
  rename: Renaming,
): string | undefined {
  const at = `It is at "${old.id}", which`;
  if (!node) return `${at} the new version lacks. Map it to another element.`;
  if (shapeOf(node) !== shapeOf(old) || node.kind !== old.kind)
    return `${at} changes from ${shapeOf(old)} to ${shapeOf(node)}. Map it to one of its kind.`;
  if (node.parent?.id !== (old.parent && rename(old.parent.id)))
    return `${at} moves into or out of a sub-process. Start the flow elsewhere first.`;
  return undefined;
}

/** A flow that a repair has started has run nothing yet, so any element in its scope will do. */
function moveStart(
  { parent }: Token,
  old: string,
  { elements }: Flowchart,
  rename: Renaming,
  reasons: Set<string>,
): Move {
  const startAt = rename(old);
  const scope = parent?.node && elements.get(rename(parent.node.id));
  const element = elements.get(startAt);
  const node = element && nextToward(element, scope);
  if (!node || node.parent !== scope)
    reasons.add(`It is about to start "${old}", which the new version lacks there. Map it.`);
  return { node, memo: { startAt }, waits: new Map() };
}

function move(
  token: Token,
  node: FlowNode | undefined,
  flowchart: Flowchart,
  rename: Renaming,
  reasons: Set<string>,
): Move {
  const { flows, queued, compensations, unarmed = [] } = token.memo;
  if ([...token.waits].some(({ kind }) => kind === 'start'))
    reasons.add('Its start event still lacks a trigger. Try again later.');
  const flowInto = (id: string): string => {
    const source = token.node?.incoming.find((flow) => flow.id === id)?.source.id ?? '';
    const found =
      node?.incoming.find((flow) => flow.id === rename(id)) ??
      node?.incoming.find((flow) => flow.source.id === rename(source));
    if (!found)
      reasons.add(`It is on the flow "${id}", which no longer leads to that join. Map it.`);
    return found?.id ?? id;
  };
  for (const id of queued ?? []) {
    if (!flowchart.elements.has(rename(id))) reasons.add(`"${id}" is still to run. Map it.`);
  }
  const memo: Memo = {
    ...token.memo,
    flows: flows?.map(flowInto),
    queued: queued?.map(rename),
    // What is done is undone by the handlers of the version that did it.
    compensations: compensations?.map((one) => ({ ...one, activity: rename(one.activity) })),
  };

  const waits: Move['waits'] = new Map();
  for (const { id, kind, trigger } of token.waits) {
    if (node && (kind === 'job' || kind === 'task')) waits.set(id, { element: node.id, trigger });
  }
  const before = eventsOf(token, token.node, token.frame.version.flowchart);
  const fresh: [string, number][] = [];
  for (const event of eventsOf(token, node, flowchart)) {
    const old = before.find(({ id }) => rename(id) === event.id);
    const unmatched = new Map(old?.triggers.map(addressOf).entries());
    for (const [trigger, address] of event.triggers.map(addressOf).entries()) {
      const [index] = [...unmatched].find(([, other]) => other === address) ?? [];
      const isShut = unarmed.some(([id, which]) => id === old?.id && which === index);
      if (index === undefined || isShut) fresh.push([event.id, trigger]);
      unmatched.delete(index ?? -1);
      // Without a wait it has fired already, and is not armed a second time.
      const wait = [...token.waits].find((one) => one.node === old && one.trigger === index);
      if (wait) waits.set(wait.id, { element: event.id, trigger });
    }
  }
  return { node, waits, memo: { ...memo, unarmed: fresh.length > 0 ? fresh : undefined } };
}

/** The events that a token has open while it is at `node`. */
function eventsOf(
  { role, memo }: Token,
  node: FlowNode | undefined,
  flowchart: Flowchart,
): CatchingNode[] {
  if (role === 'scope')
    return memo.ending ? [] : eventStartsOf(node?.kind === 'subProcess' ? node : flowchart);
  if (!node || role === 'arrival' || role === 'reset') return [];
  if (node.kind === 'eventGateway') return node.outgoing.map((f) => f.target).filter(isCatching);
  return [
    ...(isCatching(node) && role !== 'loop' ? [node] : []),
    ...(isActivity(node) && role !== 'instance' ? node.boundaries : []),
  ];
}

/** A wait stays while this does. So a timer keeps its due time, whatever the new version says. */
function addressOf(trigger: Trigger): string {
  const name = trigger.type === 'signal' || trigger.type === 'message' ? trigger.name : undefined;
  const key = trigger.type === 'message' ? trigger.key : undefined;
  return JSON.stringify([trigger.type, name && sourceOf(name), key && sourceOf(key)]);
}

import { eventStartsOf } from '../graph.js';
import {
  isActivity,
  isCatching,
  isEventSubProcess,
  type BoundaryEvent,
  type CatchingNode,
  type Flowchart,
  type FlowNode,
  type ThrowEvent,
  type Trigger,
} from '../model.js';
import { label, type Problems } from '../problem.js';

export const WAITS = ['signal', 'message', 'timer', 'conditional'];
const RAISED = ['error', 'escalation', 'compensate'];
const THROWS = ['signal', 'message', 'action', 'escalation', 'compensate'];

/** The standard's table of where each kind of event may stand. */
function positionOf(node: CatchingNode | ThrowEvent): [name: string, allowed: string[]] {
  switch (node.kind) {
    case 'startEvent':
      if (!node.parent) return ['the start of a process', WAITS];
      if (!node.parent.triggeredByEvent) return ['the start of an ordinary sub-process', []];
      return ['the start of an event sub-process', [...WAITS, ...RAISED]];
    case 'boundaryEvent':
      return ['a boundary event', [...WAITS, ...RAISED, 'cancel']];
    case 'throwEvent':
      if (node.isEnd) return ['an end event', [...THROWS, 'error', 'cancel', 'terminate']];
      return ['an intermediate throw event', [...THROWS, 'link']];
    default:
      return ['an intermediate catch event', [...WAITS, 'link']];
  }
}

export function checkEvents(flowchart: Flowchart, problems: Problems): void {
  for (const node of flowchart.elements.values()) {
    if (!isCatching(node) && node.kind !== 'throwEvent') continue;
    checkPosition(node, problems);
    if (node.kind === 'throwEvent') checkThrow(flowchart, node, problems);
    if (node.kind === 'boundaryEvent') checkBoundary(flowchart, node, problems);
  }
  for (const node of [flowchart, ...flowchart.elements.values()]) {
    if ('nodes' in node) checkDuplicateCatches(eventStartsOf(node), problems);
    if ('boundaries' in node) checkDuplicateCatches(node.boundaries, problems);
  }
}

function checkPosition(node: CatchingNode | ThrowEvent, problems: Problems): void {
  const [position, allowed] = positionOf(node);
  const refuse = (message: string): void => problems.error(node, 'misplaced-event', message);
  const types = (node.kind === 'throwEvent' ? node.results : node.triggers).map(({ type }) => type);
  for (const type of types.filter((one) => !allowed.includes(one))) {
    const valid = allowed.filter((one) => one !== 'action').join(', ') || 'a plain start event';
    refuse(`The ${type} event cannot be ${position}. Use ${valid}.`);
  }
  if (types.length > 1 && types.includes('link'))
    refuse('A link must be alone in its event. Split the event in two.');
  if (node.kind === 'throwEvent') return;
  const optional = node.kind === 'startEvent' && !isEventSubProcess(node.parent);
  if (types.length === 0 && !optional) {
    problems.error(
      node,
      'missing-trigger',
      `Choose what this event waits for: ${allowed.join(', ')}.`,
    );
  }
  if (node.parallel && types.length > 1 && types.some((type) => !WAITS.includes(type))) {
    refuse(`A parallel multiple event can only combine: ${WAITS.join(', ')}. Remove the others.`);
  }
  if ('interrupting' in node && !node.interrupting) {
    for (const type of types.filter((one) => one === 'error' || one === 'cancel')) {
      refuse(`The ${type} event always interrupts. Make it interrupting.`);
    }
  }
}

function checkThrow(flowchart: Flowchart, node: ThrowEvent, problems: Problems): void {
  for (const result of node.results) {
    if (result.type === 'cancel') {
      const { parent } = node;
      const cancels = ({ triggers }: BoundaryEvent): boolean =>
        triggers.some(({ type }) => type === 'cancel');
      if (parent?.transaction && parent.boundaries.some(cancels)) continue;
      const message =
        'A cancel end event belongs directly in a transaction that has a cancel boundary event. Move it, or add that event.';
      problems.error(node, 'misplaced-event', message);
    } else if (result.type === 'compensate' && result.activity !== undefined) {
      const scope = isEventSubProcess(node.parent) ? node.parent : node;
      const activity = flowchart.elements.get(result.activity);
      const near = [node.parent, scope.parent];
      if (activity && isActivity(activity) && near.includes(activity.parent)) continue;
      const message = `activityRef is "${result.activity}", which is no activity in this process or sub-process. Choose one, or none for all.`;
      problems.error(node, 'dangling-reference', message);
      return;
    }
  }
  const compensates = ({ type }: { type: string }): boolean => type === 'compensate';
  const handles = (other: FlowNode): boolean =>
    isCatching(other) && other.triggers.some(compensates);
  if (node.results.some(compensates) && ![...flowchart.elements.values()].some(handles)) {
    const message =
      'Nothing in this process has a compensation handler, so this undoes nothing. Attach a compensation boundary event to the activity to undo.';
    problems.warn(node, 'not-run', message);
  }
}

function checkBoundary(flowchart: Flowchart, node: BoundaryEvent, problems: Problems): void {
  const host = flowchart.elements.get(node.attachedTo);
  const has = (type: Trigger['type']): boolean => node.triggers.some((one) => one.type === type);
  if (isEventSubProcess(host)) {
    problems.error(
      node,
      'misplaced-event',
      'An event sub-process has no boundary events. Move this one.',
    );
  }
  if (has('cancel') && host && host.tag !== 'transaction') {
    problems.error(
      node,
      'misplaced-event',
      'A cancel event can only be attached to a transaction. Make the activity one, or use an error event.',
    );
  }
  const handlers = node.handlers.map((id) => flowchart.elements.get(id));
  const handles = (handler: FlowNode | undefined): boolean =>
    !!handler && isActivity(handler) && handler.forCompensation && handler.parent === node.parent;
  if (has('compensate') && (handlers.length !== 1 || !handlers.every(handles))) {
    problems.error(
      node,
      'missing-handler',
      'Draw an association from this event to one activity beside it that has isForCompensation="true".',
    );
  }
}

/** Only one event can catch an error or an escalation, so a second for the same code never would. */
function checkDuplicateCatches(events: readonly CatchingNode[], problems: Problems): void {
  const first = new Map<string, CatchingNode>();
  for (const event of events) {
    for (const trigger of event.triggers) {
      if (!RAISED.includes(trigger.type) && trigger.type !== 'cancel') continue;
      const key = JSON.stringify([trigger.type, 'code' in trigger && trigger.code]);
      const rival = first.get(key) ?? event;
      first.set(key, rival);
      if (rival === event) continue;
      const message = `${label(rival)} already catches this ${trigger.type} event. Remove one, or give them different codes.`;
      problems.error(event, 'duplicate-catch', message);
    }
  }
}

import {
  isActivity,
  isCatching,
  isEventSubProcess,
  type Container,
  type Flowchart,
  type FlowNode,
  type StartEvent,
} from './model.js';

export const containerOf = (flowchart: Flowchart, node: FlowNode): Container =>
  node.parent ?? flowchart;

export const startEventsOf = (container: Container): StartEvent[] =>
  container.nodes.filter((node) => node.kind === 'startEvent');

/** The start events of the event sub-processes that lie directly in a container. */
export const eventStartsOf = (container: Container): StartEvent[] =>
  container.nodes.filter(isEventSubProcess).flatMap(startEventsOf);

/** The name of the link that an event throws or catches. */
export function linkOf(node: FlowNode): string | undefined {
  const parts = node.kind === 'throwEvent' ? node.results : isCatching(node) ? node.triggers : [];
  for (const part of parts) if (part.type === 'link') return part.name;
  return undefined;
}

export function linkTargets(container: Container, node: FlowNode): FlowNode[] {
  const name = node.kind === 'throwEvent' ? linkOf(node) : undefined;
  if (name === undefined) return [];
  return container.nodes.filter((other) => other.kind === 'catchEvent' && linkOf(other) === name);
}

/** Where a token can get from a node without taking a flow. */
const jumpsFrom = (container: Container, node: FlowNode): readonly FlowNode[] =>
  isActivity(node) ? node.boundaries : linkTargets(container, node);

const successors = (container: Container, node: FlowNode): FlowNode[] => [
  ...node.outgoing.map((flow) => flow.target),
  ...jumpsFrom(container, node),
];

export const instantiates = (node: FlowNode): boolean =>
  (node.kind === 'eventGateway' || node.kind === 'receiveTask') && node.instantiate;

/** The nodes that no flow leads to, which start a container that has no start event. */
export const implicitStarts = (container: Container): FlowNode[] =>
  container.nodes.filter(
    (node) =>
      node.incoming.length === 0 &&
      node.kind !== 'boundaryEvent' &&
      linkOf(node) === undefined &&
      !isEventSubProcess(node) &&
      !(isActivity(node) && node.forCompensation),
  );

/** `from` and all that `next` leads to. */
export function closure<T>(from: Iterable<T>, next: (item: T) => Iterable<T>): Set<T> {
  const seen = new Set(from);
  for (const item of seen) for (const other of next(item)) seen.add(other);
  return seen;
}

/** For each node, the nodes that lead straight to it. */
export function predecessors(container: Container): Map<FlowNode, FlowNode[]> {
  const before = new Map(container.nodes.map((node): [FlowNode, FlowNode[]] => [node, []]));
  for (const node of container.nodes) {
    for (const next of successors(container, node)) before.get(next)?.push(node);
  }
  return before;
}

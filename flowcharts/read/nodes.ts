import { BUILTIN_ACTIONS, isBuiltin } from '../builtin-actions.js';
import type { Expression } from '../expression.js';
import type {
  ActivityBase,
  BoundaryEvent,
  Flow,
  FlowNode,
  NodeBase,
  SubProcess,
} from '../model.js';
import { originOf } from '../rules/origin.js';
import { readAdHoc, readReturns, readTargetSwitch, readTask, TASKS } from './activities.js';
import { declaredVariables, readData } from './data.js';
import { readResults, readTriggers } from './events.js';
import { codeAttribute, codeBody, variableName } from './expressions.js';
import { readLoop } from './loops.js';
import { qualifiedName, SUB_PROCESSES, type NodeSource, type Tag } from './tag.js';

export const NODES = [
  ...TASKS,
  ...SUB_PROCESSES,
  'startEvent',
  'intermediateCatchEvent',
  'intermediateThrowEvent',
  'boundaryEvent',
  'endEvent',
  'exclusiveGateway',
  'parallelGateway',
  'inclusiveGateway',
  'eventBasedGateway',
  'complexGateway',
];

/** A node, with the lists that can only be filled once its neighbours are read. */
export interface Draft extends NodeSource {
  readonly node: FlowNode;
  readonly incoming: Flow[];
  readonly outgoing: Flow[];
  readonly boundaries: BoundaryEvent[];
  readonly nodes: FlowNode[];
}

export function readNode(tag: Tag, parent: SubProcess | undefined): Draft {
  const expressions: Expression[] = [];
  const reading = { tag, expressions };
  const lists = { incoming: [], outgoing: [], boundaries: [], nodes: [] };
  const resultVariable = [
    tag.attribute('sb:resultVariable'),
    tag.attribute('camunda:resultVariable'),
    ...tag.all('zeebe:script', 'zeebe:calledDecision').map((x) => x.attribute('resultVariable')),
  ].find(Boolean);
  const base: NodeBase = {
    id: tag.id,
    name: tag.attribute('name') ?? '',
    line: tag.xml.line,
    ...originOf(tag.xml),
    tag: tag.name,
    parent,
    incoming: lists.incoming,
    outgoing: lists.outgoing,
    expressions,
    resultVariable: resultVariable ? variableName(resultVariable) : builtinResult(tag),
    ...readData(reading),
  };
  const node = readEventOrGateway(reading, base) ?? readActivity(reading, base, lists);
  return { ...reading, ...lists, node };
}

function readActivity(
  reading: NodeSource,
  node: NodeBase,
  lists: Pick<Draft, 'boundaries' | 'nodes'>,
): FlowNode {
  const { tag } = reading;
  const base: ActivityBase = {
    ...node,
    boundaries: lists.boundaries,
    loop: readLoop(reading),
    startQuantity: tag.count('startQuantity', 1) ?? 1,
    completionQuantity: tag.count('completionQuantity', 1) ?? 1,
    forCompensation: tag.flag('isForCompensation', false),
  };
  if (TASKS.includes(tag.name)) return readTask(reading, base);
  const locals = new Set(base.locals);
  return {
    ...base,
    kind: 'subProcess',
    nodes: lists.nodes,
    variables: declaredVariables(tag).filter((name) => !locals.has(name)),
    triggeredByEvent: tag.flag('triggeredByEvent', false),
    transaction: tag.name === 'transaction',
    adHoc: tag.name === 'adHocSubProcess' ? readAdHoc(reading) : undefined,
    target: readTargetSwitch(reading),
    returns: readReturns(reading) ?? [],
  };
}

function associatedWith(tag: Tag): string[] {
  return tag.document
    .arrowsAt(tag, 'association')
    .flatMap((arrow) => arrow.ends())
    .flatMap((end) => (end && end !== tag && NODES.includes(end.name) ? end.id : []));
}

function readEventOrGateway(reading: NodeSource, base: NodeBase): FlowNode | undefined {
  const { tag } = reading;
  const catching = (): Pick<BoundaryEvent, 'triggers' | 'parallel'> => ({
    triggers: readTriggers(reading),
    parallel: tag.flag('parallelMultiple', false),
  });
  const kind = tag.name;
  switch (kind) {
    case 'startEvent': {
      const filters = ['sb:condition', 'sb:where'].map((name) => codeAttribute(reading, tag, name));
      if (filters.every(Boolean)) {
        tag.error('invalid-attribute', 'Use sb:where on a timer and sb:condition elsewhere.');
      }
      const { triggers, parallel } = catching();
      const on = triggers.some(({ type }) => type === 'conditional') && !base.parent;
      return {
        ...base,
        kind,
        triggers,
        parallel,
        interrupting: tag.flag('isInterrupting', true),
        filter: filters.find(Boolean),
        on: (on ? tag.choice('sb:on', ['create', 'update', 'save']) : undefined) ?? 'save',
      };
    }
    case 'intermediateCatchEvent':
      return { ...base, ...catching(), kind: 'catchEvent' };
    case 'boundaryEvent': {
      const reference = tag.attribute('attachedToRef') ?? '';
      const { triggers, parallel } = catching();
      return {
        ...base,
        kind,
        triggers,
        parallel,
        interrupting: tag.flag('cancelActivity', true),
        attachedTo: tag.find(reference)?.id ?? reference,
        handlers: triggers.some(({ type }) => type === 'compensate') ? associatedWith(tag) : [],
      };
    }
    case 'intermediateThrowEvent':
    case 'endEvent':
      return {
        ...base,
        kind: 'throwEvent',
        isEnd: kind === 'endEvent',
        results: readResults(reading),
      };
    case 'exclusiveGateway':
    case 'parallelGateway':
    case 'inclusiveGateway':
      return { ...base, kind };
    case 'eventBasedGateway':
      if (tag.choice('eventGatewayType', ['Exclusive', 'Parallel']) === 'Parallel') {
        tag.error(
          'unsupported',
          'A parallel event-based gateway is not supported. Use a parallel multiple start event.',
        );
      }
      return { ...base, kind: 'eventGateway', instantiate: tag.flag('instantiate', false) };
    case 'complexGateway': {
      const condition = tag.one('activationCondition');
      return {
        ...base,
        kind,
        activation: codeBody(reading, condition, 'the activation condition'),
      };
    }
    default:
      return undefined;
  }
}

/** What a built-in action gives is kept under the task's id, unless it gives nothing. */
function builtinResult(tag: Tag): string | undefined {
  const action =
    tag.xml.attributes
      .find((attribute) => qualifiedName(attribute) === 'sb:action')
      ?.value.trim() ?? '';
  return isBuiltin(action) && 'gives' in BUILTIN_ACTIONS[action] ? tag.id : undefined;
}

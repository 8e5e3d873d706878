import { createHash } from 'node:crypto';
import { z } from 'zod';
import { element } from '../xml/write.js';
import type { Node } from './draft.js';
import { code, read, refusal, text } from './shapes.js';

const orAll = z.union([text, z.literal(true)]);
const DEFINITIONS = {
  signal: text,
  customSignal: text,
  message: text,
  duration: code,
  date: code,
  cycle: code,
  condition: code,
  error: orAll,
  escalation: orAll,
  compensate: orAll,
  terminate: z.literal(true),
};
const SETTINGS = {
  name: text,
  resultVariable: text,
  interrupting: z.boolean(),
  if: code,
  where: code,
  on: text,
  timeZone: text,
  correlationKey: code,
  payload: code,
  keep: text,
};

const EVENT = z.strictObject({ ...DEFINITIONS, ...SETTINGS }).partial();

type Definition = Pick<Node, 'content' | 'roots'>;

/** Events of one name share one root element, whose id follows from the name. */
function referring(kind: string, name: string | true, attribute = 'name'): Definition {
  if (name === true) return { content: [element(`${kind}EventDefinition`, {})] };
  const id = `${kind}_${createHash('sha256').update(name).digest('hex').slice(0, 10)}`;
  return {
    content: [element(`${kind}EventDefinition`, { [`${kind}Ref`]: id })],
    roots: [element(kind, { id, name, [attribute]: name })],
  };
}

const holding = (kind: string, tag: string, source: string | true): Definition => ({
  content: [element(`${kind}EventDefinition`, {}, [expression(tag, String(source))])],
});

export const expression = (tag: string, source: string): string =>
  element(tag, { 'xsi:type': 'tFormalExpression' }, source);

const WRITERS: Record<keyof typeof DEFINITIONS, (value: string | true) => Definition> = {
  signal: (name) => referring('signal', name),
  customSignal: (name) => referring('signal', name),
  message: (name) => referring('message', name),
  duration: (time) => holding('timer', 'timeDuration', time),
  date: (time) => holding('timer', 'timeDate', time),
  cycle: (time) => holding('timer', 'timeCycle', time),
  condition: (source) => holding('conditional', 'condition', source),
  error: (name) => referring('error', name, 'errorCode'),
  escalation: (name) => referring('escalation', name, 'escalationCode'),
  compensate: (id) => ({
    content: [element('compensateEventDefinition', { activityRef: id === true ? undefined : id })],
  }),
  terminate: () => ({ content: [element('terminateEventDefinition', {})] }),
};
const KINDS = z.object(DEFINITIONS).keyof().options;

export function event(tag: string, id: string, given: unknown, attachedToRef?: string): Node {
  const settings = read(id, EVENT, given);
  const [kind, second] = KINDS.filter((one) => settings[one] !== undefined);
  if (second) throw refusal(id, `an event has one trigger. Remove "${second}".`);
  const value = kind && settings[kind];
  const interrupts = tag === 'boundaryEvent' ? 'cancelActivity' : 'isInterrupting';
  const attributes = {
    name: settings.name ?? id,
    attachedToRef,
    [interrupts]: settings.interrupting?.toString(),
    'sb:resultVariable': settings.resultVariable,
    'sb:condition': settings.if,
    'sb:where': settings.where,
    'sb:on': settings.on,
    'sb:timeZone': settings.timeZone,
    'sb:correlationKey': settings.correlationKey,
    'sb:payload': settings.payload,
    'sb:keep': settings.keep,
  };
  return { tag, id, attributes, ...(kind && value !== undefined && WRITERS[kind](value)) };
}

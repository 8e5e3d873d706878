import { constantText, literal, type Expression } from '../expression.js';
import type { ActionCall, MessageAddress, MessageResult, Result, Trigger } from '../model.js';
import { checkSignalName } from '../signal-name.js';
import { parseSchedule } from '../time/schedule.js';
import {
  attempt,
  codeAttribute,
  codeBody,
  missing,
  MISSING,
  textAttribute,
} from './expressions.js';
import { SUB_PROCESSES, type NodeSource, type Tag } from './tag.js';
import { readTimer } from './timers.js';
import { readParameters } from './parameters.js';

const TYPES = [
  'signal',
  'message',
  'timer',
  'conditional',
  'error',
  'escalation',
  'compensate',
  'cancel',
  'link',
  'terminate',
] as const;
type Definition = readonly [type: (typeof TYPES)[number], tag: Tag];

function definitionsOf(event: Tag): Definition[] {
  const tags = event.all('eventDefinitionRef', ...TYPES.map((type) => `${type}EventDefinition`));
  return tags.flatMap((tag): Definition[] => {
    const definition = tag.name === 'eventDefinitionRef' ? tag.find(tag.text) : tag;
    const type = TYPES.find((candidate) => definition?.name === `${candidate}EventDefinition`);
    if (definition && type) {
      definition.used = true;
      return [[type, definition]];
    }
    tag.error(
      'dangling-reference',
      `eventDefinitionRef is "${tag.text}", but the file has no event definition with that id. Add one, or choose another.`,
    );
    return [];
  });
}

function checked(tag: Tag, name: Expression, what: string): Expression {
  const text = name === MISSING ? undefined : constantText(name);
  if (text !== undefined) attempt(tag, what, () => checkSignalName(text, what));
  return name;
}

function signalName(reading: NodeSource, definition: Tag): Expression {
  const signal = definition.referenced('signalRef', 'signal');
  const name = textAttribute(reading, signal, 'name');
  if (name) return checked(reading.tag, name, 'signal name');
  if (!signal && definition.attribute('signalRef')) return MISSING;
  return missing(
    reading.tag,
    'missing-signal',
    'This event names no signal. Set signalRef to a <signal> with a name, such as "approved.{$id}".',
  );
}

/** The message that the other end of a message flow names. */
function messageAt(end: Tag | undefined): Tag | undefined {
  if (!end || SUB_PROCESSES.includes(end.name)) return undefined;
  const holder = [end, ...end.children].find((part) => part.attribute('messageRef'));
  return holder?.referenced('messageRef', 'message');
}

const startsProcess = (tag: Tag): boolean =>
  tag.parent?.name === 'process' &&
  (tag.name === 'startEvent' || (tag.name === 'receiveTask' && tag.flag('instantiate', false)));

/** A message that has no name is known by its id, or by the message flow that carries it. */
export function readAddress(reading: NodeSource, holder: Tag): MessageAddress {
  const { tag } = reading;
  const [flow] = tag.document.arrowsAt(tag, 'messageFlow');
  const message =
    holder.referenced('messageRef', 'message') ??
    flow?.referenced('messageRef', 'message') ??
    messageAt(flow?.ends().find((end) => end !== tag));
  const named = message ?? flow;
  const name = named
    ? (textAttribute(reading, named, 'name') ?? literal(named.id))
    : holder.attribute('messageRef')
      ? MISSING
      : missing(
          tag,
          'missing-message',
          'This element names no message. Set messageRef to a <message>, or draw a message flow.',
        );
  if (startsProcess(tag) && tag.attribute('sb:correlationKey')) {
    tag.warn(
      'not-run',
      'A message starts a process whatever its correlation key. Remove sb:correlationKey, and choose messages with sb:condition on a start event.',
    );
  }
  const keys = [
    codeAttribute(reading, tag, 'sb:correlationKey'),
    codeAttribute(reading, message, 'sb:correlationKey'),
    textAttribute(reading, message?.one('zeebe:subscription'), 'correlationKey'),
  ];
  return { name: checked(tag, name, 'message name'), key: keys.find(Boolean) };
}

export function readMessageResult(reading: NodeSource, holder: Tag): MessageResult {
  const { tag } = reading;
  const keep = tag.attribute('sb:keep');
  if (keep !== undefined) attempt(tag, 'sb:keep', () => parseSchedule('duration', keep, 'UTC'));
  const payload = codeAttribute(reading, tag, 'sb:payload');
  return { type: 'message', ...readAddress(reading, holder), payload, keep };
}

/** `sb:action`, or what Camunda calls the task type, the topic or the decision. */
export function readAction(reading: NodeSource, holder = reading.tag): ActionCall | undefined {
  const { tag } = reading;
  const names = [
    textAttribute(reading, tag, 'sb:action'),
    textAttribute(reading, tag.one('zeebe:taskDefinition'), 'type'),
    textAttribute(reading, tag.one('zeebe:calledDecision'), 'decisionId'),
    textAttribute(reading, holder, 'camunda:topic'),
    textAttribute(reading, tag, 'camunda:decisionRef'),
  ];
  const name = names.find(Boolean);
  if (!name) return undefined;
  const headers = tag
    .all('zeebe:taskHeaders')
    .flatMap((list) => list.all('zeebe:header'))
    .map((header) => [header.attribute('key') ?? '', header.attribute('value') ?? ''] as const);
  return {
    type: 'action',
    name,
    headers: new Map(headers),
    parameters: readParameters(reading, name),
  };
}

/** An error or escalation without a code is known by its name, or else by its id. */
function codeOf(reading: NodeSource, [type, definition]: Definition): Expression | undefined {
  const root = definition.referenced(`${type}Ref`, type);
  if (!root) return undefined;
  return textAttribute(reading, root, `${type}Code`) ?? literal(root.attribute('name') ?? root.id);
}

/** A link is matched by name. One that points at its target goes by the name of that. */
function linkName(event: Tag, definition: Tag): string {
  const names = (link: Tag | undefined, owner = link?.parent): string | undefined =>
    link?.attribute('name') ?? owner?.attribute('name') ?? link?.id;
  const own = names(definition, event);
  const target = definition.find(definition.one('target')?.text ?? '');
  return (target?.name === definition.name ? names(target) : own) ?? '';
}

function misplaced(event: Tag, type: string, role: string): [] {
  event.error('misplaced-event', `A ${type} event cannot be ${role}. Choose another kind.`);
  return [];
}

export function readTriggers(reading: NodeSource): Trigger[] {
  const { tag } = reading;
  return definitionsOf(tag).flatMap(([type, definition]): Trigger | [] => {
    switch (type) {
      case 'signal':
        return { type, name: signalName(reading, definition) };
      case 'message':
        return { type, ...readAddress(reading, definition) };
      case 'timer':
        return readTimer(reading, definition);
      case 'conditional': {
        const advice = 'This event has no condition. Write one, such as status == "Won".';
        const condition = codeBody(reading, definition.one('condition'), 'the condition');
        return { type, condition: condition ?? missing(tag, 'missing-condition', advice) };
      }
      case 'error':
      case 'escalation': {
        const code = codeOf(reading, [type, definition]);
        if (code && constantText(code) === undefined) {
          tag.error('invalid-attribute', `The code of a caught ${type} must be plain text.`);
        }
        return { type, code: code && constantText(code) };
      }
      case 'link':
        return { type, name: linkName(tag, definition) };
      case 'compensate':
      case 'cancel':
        return { type };
      case 'terminate':
        return misplaced(tag, type, 'caught');
    }
  });
}

export function readResults(reading: NodeSource): Result[] {
  const { tag } = reading;
  return definitionsOf(tag).flatMap(([type, definition]): Result | [] => {
    switch (type) {
      case 'signal': {
        const payload = codeAttribute(reading, tag, 'sb:payload');
        return { type, name: signalName(reading, definition), payload };
      }
      case 'message':
        return readAction(reading, definition) ?? readMessageResult(reading, definition);
      case 'error':
      case 'escalation':
        return { type, code: codeOf(reading, [type, definition]) ?? literal(type) };
      case 'compensate': {
        const reference = definition.attribute('activityRef');
        const activity = reference && (tag.find(reference)?.id ?? reference);
        return { type, activity, wait: definition.flag('waitForCompletion', true) };
      }
      case 'link':
        return { type, name: linkName(tag, definition) };
      case 'cancel':
      case 'terminate':
        return { type };
      case 'timer':
      case 'conditional':
        definition.skip();
        return misplaced(tag, type, 'thrown');
    }
  });
}

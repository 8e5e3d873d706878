import { suggest } from '../../errors.js';
import { NO_DELAY, ruleKey } from '../builtin-actions.js';
import { checkSignalName } from '../signal-name.js';
import { checkZone } from '../time/instant.js';
import { parseSchedule } from '../time/schedule.js';
import type { Step } from './drawing.js';
import type { RuleNode } from './node.js';
import { element, type Attributes } from '../xml/write.js';
import { origin } from './origin.js';

export interface Trigger {
  readonly needsEntity: boolean;
  /** Whether it brings the values from before a change. */
  readonly hasChange: boolean;
  readonly signal?: string;
  /** What comes before the actions. `condition` is Formula, and `at` its place. */
  steps(condition: string | undefined, at: RuleNode): Step[];
}

const CHANGES = new Map(Object.entries({ created: 'create', updated: 'update', saved: 'save' }));
const WORDS = [...CHANGES.keys(), 'manual', 'rule'];
const TRIGGER = `${WORDS.join(', ')}, { signal: "@name" } or { schedule: "0 9 * * *" }`;
const SIGNAL = element('signalEventDefinition', { signalRef: 'signal' });
const DELAY = `$signal.payload.delay ?? '${NO_DELAY}'`;

const gate = (condition: string | undefined, at: RuleNode): Step[] => {
  if (condition === undefined) return [];
  const attributes = { name: 'conditions', ...origin(at.place) };
  const guard = { condition, otherwise: 'end' };
  return [{ tag: 'exclusiveGateway', id: 'conditions', attributes, guard }];
};

/** With no delay there is no timer, so that rules that trigger one another stay one chain, with its limit. */
const delay = (part: RuleNode): Step[] => [
  {
    tag: 'exclusiveGateway',
    id: 'delayed',
    attributes: origin(part.place),
    guard: { condition: `(${DELAY}) != '${NO_DELAY}'`, otherwise: 'due' },
  },
  {
    tag: 'intermediateCatchEvent',
    id: 'delay',
    attributes: origin(part.place),
    content: [element('timerEventDefinition', {}, [element('timeDuration', {}, DELAY)])],
  },
  { tag: 'exclusiveGateway', id: 'due', attributes: origin(part.place) },
];

/** A start event's faults are those of its condition, if it has one. */
const start = (at: RuleNode, attributes: Attributes, ...content: string[]): Step => ({
  tag: 'startEvent',
  id: 'trigger',
  attributes: { ...attributes, ...origin(at.place) },
  content,
});

export function readTrigger(part: RuleNode, name: string, hasEntity: boolean): Trigger {
  const on = typeof part.value === 'string' ? CHANGES.get(part.value) : undefined;
  if (on !== undefined) return onChange(part, on);
  if (part.keys.includes('signal')) return onSignal(part);
  if (part.keys.includes('schedule')) return onSchedule(part, hasEntity);
  if (part.value === 'rule') {
    return {
      needsEntity: true,
      hasChange: false,
      signal: `@${ruleKey(name)}`,
      steps: (condition, at) => [start(part, {}, SIGNAL), ...delay(part), ...gate(condition, at)],
    };
  }
  const isManual = part.value === 'manual';
  if (!isManual) {
    const [word] = typeof part.value === 'string' ? [part.value] : part.keys;
    const hint = suggest(word ?? '', part.keys.length > 0 ? ['signal', 'schedule'] : WORDS);
    if (hint.startsWith('Did')) part.error(`There is no trigger "${word ?? ''}". ${hint}`);
    else part.expected(TRIGGER);
  }
  return {
    needsEntity: false,
    hasChange: !isManual,
    steps: (condition, at) => [start(part, {}), ...gate(condition, at)],
  };
}

const onChange = (part: RuleNode, on: string): Trigger => ({
  needsEntity: true,
  hasChange: true,
  steps: (condition, at) => [
    start(
      condition === undefined ? part : at,
      { 'sb:on': on },
      element('conditionalEventDefinition', {}, [element('condition', {}, condition ?? 'true')]),
    ),
  ],
});

function onSignal(part: RuleNode): Trigger {
  part.object(TRIGGER, ['signal']);
  const named = part.at('signal');
  const wanted = 'an object signal without placeholders, such as "@approve"';
  const text = named.text(wanted, /^@(?!.*\{\$)/s)?.trim();
  const signal = (text && named.attempt(() => checkSignalName(text))) ?? '@update';
  const [, change] = /^(@(?:create|update|delete|restore))\./.exec(signal) ?? [];
  if (change)
    named.error(`Nothing broadcasts "${signal}". Write "${change}": "entity" names the entity.`);
  return {
    needsEntity: true,
    hasChange: /^@(create|update|delete|restore)$/.test(signal),
    signal: change ?? signal,
    steps: (condition, at) => [
      start(condition === undefined ? named : at, { 'sb:condition': condition }, SIGNAL),
    ],
  };
}

function onSchedule(part: RuleNode, hasEntity: boolean): Trigger {
  part.object(TRIGGER, ['schedule', 'timeZone']);
  const [cycle, zone] = [part.at('schedule'), part.at('timeZone')];
  const text = cycle.text('cron, such as "0 9 * * *", or a cycle, such as "R/PT1H"');
  const isValid = text !== undefined && cycle.attempt(() => parseSchedule('cycle', text, 'UTC'));
  const zoneName = zone.optionalText('a time zone, such as "Europe/Berlin"');
  const timeZone = zoneName && zone.attempt(() => checkZone(zoneName));
  const timer = element('timerEventDefinition', {}, [
    element('timeCycle', {}, isValid ? text.replace(/^\s*r/, 'R') : '@daily'),
  ]);
  return {
    needsEntity: false,
    hasChange: false,
    steps(condition, at) {
      const where = hasEntity ? condition : undefined;
      const attributes = { 'sb:timeZone': timeZone, 'sb:where': where };
      const first = start(where === undefined ? part : at, attributes, timer);
      return [first, ...(hasEntity ? [] : gate(condition, at))];
    },
  };
}

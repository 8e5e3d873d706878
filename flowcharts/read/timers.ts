import { constantText, type Expression } from '../expression.js';
import type { Timer } from '../model.js';
import { checkZone } from '../time/instant.js';
import { parseSchedule, type TimerKind } from '../time/schedule.js';
import { attempt, codeBody, missing, MISSING, textAttribute, textBody } from './expressions.js';
import type { NodeSource, Tag } from './tag.js';

const KINDS = new Map<string, TimerKind>([
  ['timeDate', 'date'],
  ['timeDuration', 'duration'],
  ['timeCycle', 'cycle'],
]);

/** Text that is meant as a date, a duration, a cycle or cron, whether or not it is a valid one. */
const WRITTEN_OUT = /^([\d*?@]|[-+]?P[\dT]|R\d*\/)|\{\$/;

function readValue(reading: NodeSource, kind: TimerKind, time: Tag): Expression {
  if (!WRITTEN_OUT.test(time.text)) return codeBody(reading, time, 'the timer') ?? MISSING;
  const value = textBody(reading, time);
  const text = value === MISSING ? undefined : constantText(value);
  if (text !== undefined) attempt(time, 'the timer', () => parseSchedule(kind, text, 'UTC'));
  return value;
}

export function readTimer(reading: NodeSource, definition: Tag): Timer {
  const { tag } = reading;
  const zone =
    textAttribute(reading, tag, 'sb:timeZone') ?? textAttribute(reading, definition, 'sb:timeZone');
  const zoneName = zone && constantText(zone);
  if (zoneName) attempt(tag, 'sb:timeZone', () => checkZone(zoneName));

  const [time, second] = definition.all(...KINDS.keys()).filter(({ text }) => text !== '');
  second?.error('invalid-timer', 'A timer has one date, duration or cycle. Keep one.');
  const kind = KINDS.get(time?.name ?? '') ?? 'date';
  const advice = 'This timer has no time. Give it a date, a cycle or a duration such as PT15M.';
  const value = time ? readValue(reading, kind, time) : missing(tag, 'missing-timer', advice);
  return { type: 'timer', kind, value, zone };
}

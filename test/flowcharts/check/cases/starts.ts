import {
  after,
  at,
  boundary,
  catchEvent,
  condition,
  element,
  eventGateway,
  every,
  message,
  messageRef,
  signal,
  start,
  task,
} from '../../../support/bpmn.js';
import { handler, lead, onTask, untargeted, type Cases } from '../support.js';

export const starts: Cases = {
  errors: [
    [
      'an event sub-process with no start',
      'invalid-start h',
      'exactly one start',
      onTask(handler([task('a')])),
    ],
    [
      'a condition on a plain start',
      'invalid-start x',
      'Use a gateway',
      lead([start('x', { 'sb:condition': 'amount > 1' })]),
    ],
    ['a computed timer start', 'invalid-start x', 'sb:where', lead([start('x', at('=now()'))])],
    [
      'a condition that instantiates through a gateway',
      'invalid-start x',
      'conditional start event',
      lead([eventGateway('g', { instantiate: true }), catchEvent('x', condition('amount > 1'))]),
    ],
    [
      'a boundary event on a task that instantiates',
      'invalid-start x',
      'Put a start event',
      lead(
        [element('receiveTask', 'x', { instantiate: true }, ...messageRef('m'))],
        [boundary('b', 'x', after('PT1H'))],
      ),
    ],
    [
      'a signal start with no target',
      'missing-target-type x',
      'sb:targetType',
      untargeted([start('x', signal('@create'))]),
    ],
    [
      'sb:where with no target',
      'missing-target-type x',
      'sb:targetType',
      untargeted([start('x', every('@daily'), { 'sb:where': 'true' })]),
    ],
  ],
  valid: [
    [
      'a start through an event-based gateway',
      lead(
        [eventGateway('g', { instantiate: true }), catchEvent('a', message('a'))],
        ['g', catchEvent('b', message('b'))],
      ),
    ],
    [
      'timer starts of every kind',
      lead(
        [
          start('a', every('0 9 * * *'), {
            'sb:where': 'amount > 1',
            'sb:timeZone': 'Europe/Berlin',
          }),
        ],
        [start('b', at('2030-01-01'))],
        [start('c', after('PT1H'))],
      ),
    ],
  ],
};

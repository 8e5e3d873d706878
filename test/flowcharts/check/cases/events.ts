import {
  after,
  boundary,
  cancel,
  catchEvent,
  compensation,
  contents,
  element,
  end,
  error,
  escalation,
  link,
  start,
  subProcess,
  task,
  terminate,
  throwEvent,
} from '../../../support/bpmn.js';
import { alone, association, handler, lead, onTask, undo, type Cases } from '../support.js';

export const events: Cases = {
  errors: [
    [
      'a timer that is thrown',
      'misplaced-event x',
      'Choose another kind',
      alone(throwEvent('x', after('PT1H'))),
    ],
    [
      'an error thrown in mid-flow',
      'misplaced-event x',
      'Use signal, message',
      alone(throwEvent('x', error('E'))),
    ],
    [
      'a terminate event in mid-flow',
      'misplaced-event x',
      'Use signal',
      alone(throwEvent('x', terminate)),
    ],
    [
      'an error caught in mid-flow',
      'misplaced-event x',
      'Use signal',
      alone(catchEvent('x', error('E'))),
    ],
    [
      'an error that starts a process',
      'misplaced-event x',
      'Use signal',
      lead([start('x', error('E'))]),
    ],
    [
      'a trigger on an ordinary sub-process',
      'misplaced-event x',
      'a plain start event',
      alone(subProcess('s', [[start('x', after('PT1H'))]])),
    ],
    [
      'an error that does not interrupt',
      'misplaced-event x',
      'Make it interrupting',
      onTask(boundary('x', 't', error(), { cancelActivity: false })),
    ],
    [
      'an error start that does not interrupt',
      'misplaced-event x',
      'Make it interrupting',
      onTask(handler([start('x', error(), { isInterrupting: false })])),
    ],
    [
      'a cancel event on a task',
      'misplaced-event x',
      'use an error event',
      onTask(boundary('x', 't', cancel)),
    ],
    [
      'a cancel end outside a transaction',
      'misplaced-event x',
      'Move it',
      lead([start(), end('x', cancel)]),
    ],
    [
      'a start event in an ad-hoc sub-process',
      'misplaced-event x',
      'Remove',
      alone(element('adHocSubProcess', 's', contents([start('x')]))),
    ],
    ['a catch event with no trigger', 'missing-trigger x', 'Choose what', alone(catchEvent('x'))],
    [
      'two catchers of one error',
      'duplicate-catch x',
      'different codes',
      onTask(boundary('b', 't', error('E')), boundary('x', 't', error('E'))),
    ],
    [
      'compensation with no handler',
      'missing-handler x',
      'Draw an association',
      onTask(boundary('x', 't', compensation())),
    ],
    [
      'a link that nothing catches',
      'unmatched-link x',
      'Add a link catch event',
      lead([start(), throwEvent('x', link('a'))]),
    ],
  ],
  warnings: [
    ['a handler of nothing', 'unreachable undo', 'Draw an association', onTask(undo)],
    [
      'compensation with no handler',
      'not-run x',
      'boundary event',
      alone(throwEvent('x', compensation())),
    ],
  ],
  valid: [
    [
      'a transaction with compensation',
      lead(
        [
          start(),
          element(
            'transaction',
            'tx',
            contents(
              [task('t'), end('c', cancel)],
              [boundary('b', 't', compensation())],
              [undo],
              [association('b', 'undo')],
            ),
          ),
        ],
        [boundary('x', 'tx', cancel), end()],
      ),
    ],
    [
      'an event on a compensation handler',
      onTask(
        boundary('b', 't', compensation()),
        undo,
        association('b', 'undo'),
        boundary('e', 'undo', error()),
      ),
    ],
    [
      'an event sub-process that compensates its parent',
      alone(
        subProcess('s', [
          [task('t')],
          [handler([start('c', compensation()), end('u', compensation({ activityRef: 't' }))])],
        ]),
      ),
    ],
    [
      'catchers of different codes',
      onTask(boundary('a', 't', escalation('A')), boundary('b', 't', escalation())),
    ],
  ],
};

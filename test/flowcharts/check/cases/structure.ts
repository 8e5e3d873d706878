import {
  catchEvent,
  condition,
  element,
  end,
  eventGateway,
  exclusive,
  otherwise,
  parallel,
  start,
  task,
  wait,
  when,
  xml,
} from '../../../support/bpmn.js';
import { alone, lead, yes, type Cases } from '../support.js';

export const structure: Cases = {
  errors: [
    ['a flow out of an end event', 'invalid-flow x', 'Remove it', alone(end('x'))],
    ['a flow into a start event', 'invalid-flow x', 'Remove it', alone(start('x'))],
    [
      'a condition after a parallel gateway',
      'invalid-flow g_end',
      'inclusive gateway',
      lead([start(), parallel('g'), yes, end()]),
    ],
    [
      'a default after a parallel gateway',
      'invalid-flow g_end',
      'inclusive gateway',
      lead([start(), parallel('g'), otherwise, end()]),
    ],
    [
      'a task after an event-based gateway',
      'invalid-flow x',
      'Put one before',
      lead([start(), eventGateway('g'), task('x')]),
    ],
    [
      'a second way into an event of a gateway',
      'invalid-flow x',
      'an event of their own',
      lead([start(), eventGateway('g'), wait('x')], ['start', 'x']),
    ],
    [
      'a flow that hides the others',
      'missing-condition g_a',
      'make it the default',
      lead([start(), exclusive('g'), end('a')], ['g', yes, end('b')]),
    ],
    [
      'a complex join with no condition',
      'missing-condition x',
      'activationCondition',
      lead([start(), element('complexGateway', 'x')], ['start', 'x']),
    ],
    [
      'a standard loop with no end',
      'missing-condition x',
      'loopMaximum',
      alone(task('x', xml('standardLoopCharacteristics'))),
    ],
    [
      'an empty condition',
      'missing-condition x',
      'Write one',
      alone(catchEvent('x', condition(''))),
    ],
  ],
  warnings: [
    [
      'a condition on a default flow',
      'not-run start_end',
      'Remove it',
      lead([start(), { condition: '$a', isDefault: true }, end()]),
    ],
    ['an empty condition', 'not-run start_end', 'Write one', lead([start(), when(' '), end()])],
  ],
  valid: [
    [
      'a last flow that stands for the default',
      lead([start(), exclusive('g'), yes, end('a')], ['g', end('b')]),
    ],
  ],
};

import {
  after,
  boundary,
  catchEvent,
  element,
  end,
  error,
  eventGateway,
  exclusive,
  inclusive,
  link,
  message,
  otherwise,
  parallel,
  script,
  service,
  start,
  subProcess,
  task,
  throwEvent,
  userTask,
  wait,
} from '../../../support/bpmn.js';
import { lead, onTask, yes, type Cases } from '../support.js';

export const liveness: Cases = {
  warnings: [
    ['an element that nothing leads to', 'unreachable x', 'Connect or remove', onTask(task('x'))],
    [
      'a parallel join of a choice',
      'dead-join x',
      'exclusive or inclusive',
      lead([start(), exclusive('g'), yes, task('a'), parallel('x')], ['g', otherwise, 'x']),
    ],
    [
      'a parallel join of a task and its error',
      'dead-join x',
      'exclusive or inclusive',
      lead([start(), task('t'), parallel('x')], [boundary('b', 't', error()), 'x']),
    ],
    [
      'a parallel join of two starts',
      'dead-join x',
      'exclusive or inclusive',
      lead([start('a', message('a')), parallel('x')], [start('b', message('b')), 'x']),
    ],
    [
      'a parallel join at the head of a loop',
      'dead-join x',
      'exclusive gateway',
      lead([start(), parallel('x'), userTask('t'), 'x']),
    ],
    [
      'a loop of scripts',
      'loop-never-waits x',
      'add a timer',
      lead([start(), script('x', '$a = 1;'), exclusive('g'), yes, 'x'], ['g', otherwise, end()]),
    ],
    [
      'a retry with no pause',
      'loop-never-waits x',
      'add a timer',
      lead([start(), service('x', 'a'), end()], [boundary('b', 'x', error()), 'x']),
    ],
    [
      'a busy loop through a link',
      'loop-never-waits x',
      'add a timer',
      lead([start(), task('x'), throwEvent('t', link('l'))], [catchEvent('c', link('l')), 'x']),
    ],
    [
      'a busy loop through a parallel block',
      'loop-never-waits x',
      'add a timer',
      lead([start(), task('x'), parallel('f'), task('a'), parallel('j'), 'x'], ['f', 'j']),
    ],
  ],
  valid: [
    [
      'a parallel block',
      lead([start(), parallel('f'), task('a'), parallel('j'), end()], ['f', task('b'), 'j']),
    ],
    [
      'an implicit split before a join',
      lead([start(), task('a'), parallel('j')], ['a', task('b'), 'j']),
    ],
    ['two implicit starts before a join', lead([task('a'), parallel('j')], [task('b'), 'j'])],
    [
      'a choice inside a parallel block',
      lead(
        [start(), parallel('f'), exclusive('g'), yes, task('a'), exclusive('m'), parallel('j')],
        ['g', otherwise, 'm'],
        ['f', 'j'],
      ),
    ],
    [
      'an inclusive block',
      lead([start(), inclusive('f'), yes, task('a'), inclusive('j')], ['f', otherwise, 'j']),
    ],
    [
      'two tokens that a choice deals out to a join',
      lead(
        [start(), task('a', { completionQuantity: 2 }), exclusive('g'), yes, parallel('j')],
        ['g', otherwise, 'j'],
      ),
    ],
    [
      'a join of a task and an event that does not interrupt it',
      lead(
        [start(), userTask('t'), parallel('j')],
        [boundary('b', 't', after('PT1H'), { cancelActivity: false }), 'j'],
      ),
    ],
    [
      'a branch that reaches its join through a link',
      lead(
        [start(), parallel('f'), parallel('j')],
        ['f', throwEvent('t', link('l'))],
        [catchEvent('c', link('l')), 'j'],
      ),
    ],
    [
      'a branch that reaches its join through a boundary event',
      lead(
        [start(), parallel('f'), userTask('t'), exclusive('m'), parallel('j')],
        [boundary('b', 't', error()), 'm'],
        ['f', 'j'],
      ),
    ],
    [
      'a loop through a parallel block of which one branch waits',
      lead(
        [
          start(),
          exclusive('m'),
          parallel('f'),
          userTask('a'),
          parallel('j'),
          exclusive('g'),
          yes,
          'm',
        ],
        ['f', task('b'), 'j'],
        ['g', otherwise, end()],
      ),
    ],
    [
      'a loop through an inclusive block of which one branch waits',
      lead(
        [start(), exclusive('m'), inclusive('f'), userTask('a'), inclusive('j'), yes, 'm'],
        ['f', yes, task('b'), 'j'],
      ),
    ],
    [
      'a loop inside a parallel branch',
      lead(
        [start(), parallel('f'), userTask('a'), exclusive('g'), yes, 'a'],
        ['g', otherwise, parallel('j')],
        ['f', 'j'],
      ),
    ],
    [
      'a retry after a pause',
      lead(
        [start(), service('s', 'a'), end()],
        [boundary('b', 's', error()), catchEvent('w', after('PT1M')), 's'],
      ),
    ],
    [
      'a loop through a deferred choice',
      lead(
        [start(), eventGateway('g'), wait('a'), 'g'],
        ['g', catchEvent('b', after('P1D')), end()],
      ),
    ],
    [
      'a loop through a sub-process that waits',
      lead([start(), subProcess('s', [[wait('w')]]), yes, 's']),
    ],
    [
      'a discriminator',
      lead(
        [
          start(),
          parallel('f'),
          wait('a'),
          element(
            'complexGateway',
            'j',
            '<activationCondition>$activationCount >= 1</activationCondition>',
          ),
        ],
        ['f', wait('b'), 'j'],
      ),
    ],
  ],
};

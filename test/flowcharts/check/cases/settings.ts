import {
  after,
  at,
  boundary,
  call,
  catchEvent,
  definitions,
  element,
  message,
  process,
  script,
  start,
  task,
  userTask,
  xml,
} from '../../../support/bpmn.js';
import { alone, extension, multi, onTask, type Cases } from '../support.js';

export const settings: Cases = {
  errors: [
    ['instances of nothing', 'invalid-loop x', 'sb:collection', alone(task('x', multi({})))],
    [
      'half an output collection',
      'invalid-loop x',
      'Set both',
      alone(task('x', multi({ 'sb:collection': '$a', 'sb:outputCollection': 'b' }))),
    ],
    [
      'a call to a process with no plain start',
      'invalid-call x',
      'no trigger',
      definitions(process('p', {}, [call('x', 'q')]), process('q', {}, [start('s', message('m'))])),
    ],
    [
      'a call to nothing',
      'missing-attribute x',
      'calledElement',
      alone(element('callActivity', 'x')),
    ],
    [
      'a FEEL script with no result',
      'missing-attribute x',
      'sb:resultVariable',
      alone(script('x', '=1 + 1')),
    ],
    [
      'a service task with no action',
      'missing-action x',
      'sb:action',
      alone(element('serviceTask', 'x')),
    ],
    ['an empty script', 'missing-script x', 'Write one', alone(script('x', ' '))],
    [
      'an unnamed signal',
      'missing-signal x',
      'signalRef',
      alone(catchEvent('x', xml('signalEventDefinition'))),
    ],
    ['an unnamed message', 'missing-message x', 'messageRef', alone(element('sendTask', 'x'))],
    ['an empty timer', 'missing-timer x', 'PT15M', alone(catchEvent('x', after('')))],
    ['31 April', 'invalid-timer x', '2026-04-31', alone(catchEvent('x', at('2026-04-31')))],
    [
      'a due date in words',
      'invalid-timer x',
      '"P2D"',
      alone(userTask('x', { 'sb:due': '2 days' })),
    ],
    [
      'a due date that is none',
      'invalid-timer x',
      'Write one such as',
      alone(userTask('x', { 'sb:due': 'tomorrow' })),
    ],
    [
      'a flag that is no flag',
      'invalid-attribute x',
      'true, false',
      onTask(boundary('x', 't', after('PT1H'), { cancelActivity: 'no' })),
    ],
    ['a quantity of none', 'invalid-attribute x', 'from 1', alone(task('x', { startQuantity: 0 }))],
    [
      'a task that cannot be resolved',
      'invalid-attribute x',
      'List some',
      alone(userTask('x', { 'sb:resolutions': ',' })),
    ],
    [
      'a mapping to nowhere',
      'invalid-assignment x',
      'Name the input',
      alone(task('x', extension('<zeebe:ioMapping><zeebe:input source="=1"/></zeebe:ioMapping>'))),
    ],
  ],
};

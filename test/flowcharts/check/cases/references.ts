import {
  catchEvent,
  compensation,
  definitions,
  element,
  exclusive,
  process,
  start,
  subProcess,
  task,
  throwEvent,
  userTask,
  xml,
} from '../../../support/bpmn.js';
import { alone, lead, type Cases } from '../support.js';

export const references: Cases = {
  errors: [
    ['a flow to nothing', 'dangling-reference start_x', 'Reconnect', lead([start(), 'x'])],
    [
      'a missing signal',
      'dangling-reference x',
      'no <signal> with that id',
      alone(catchEvent('x', xml('signalEventDefinition', { signalRef: 'no' }))),
    ],
    [
      'a missing message',
      'dangling-reference x',
      'no <message> with that id',
      alone(element('receiveTask', 'x', { messageRef: 'no' })),
    ],
    [
      'a missing event definition',
      'dangling-reference x',
      'Add one',
      alone(throwEvent('x', '<eventDefinitionRef>no</eventDefinitionRef>')),
    ],
    [
      'a missing default flow',
      'dangling-reference x',
      'Choose one',
      alone(exclusive('x', { default: 'no' })),
    ],
    [
      'a missing resource',
      'dangling-reference x',
      'no <resource>',
      alone(userTask('x', '<potentialOwner><resourceRef>no</resourceRef></potentialOwner>')),
    ],
    [
      'a missing data object',
      'dangling-reference x',
      'Choose a data object',
      alone(task('x', '<dataInputAssociation><sourceRef>no</sourceRef></dataInputAssociation>')),
    ],
    [
      'compensation of what is no activity',
      'dangling-reference x',
      'none for all',
      alone(throwEvent('x', compensation({ activityRef: 'start' }))),
    ],
    [
      'a flow into a sub-process',
      'flow-crosses-scope start_in',
      'Connect the sub-process itself',
      lead([start(), subProcess('s', [[task('in')]])], ['start', 'in']),
    ],
    [
      'an id used twice',
      'duplicate-id start',
      'Change one',
      alone(subProcess('s', [[task('start')]])),
    ],
  ],
  warnings: [
    [
      'a pool of a missing process',
      'dangling-reference x',
      'choose another',
      definitions(
        process('p', {}, [start()]),
        '<collaboration><participant id="x" processRef="q"/></collaboration>',
      ),
    ],
  ],
};

import {
  after,
  boundary,
  call,
  compensation,
  definitions,
  element,
  end,
  eventGateway,
  message,
  messageRef,
  process,
  script,
  service,
  start,
  subProcess,
  task,
  throwEvent,
  userTask,
  wait,
} from '../../../support/bpmn.js';
import { alone, extension, handler, lead, multi, onTask, type Cases } from '../support.js';

export const vocabulary: Cases = {
  errors: [
    [
      'an event for each instance',
      'unsupported x',
      'a throw event at its end',
      alone(
        task('x', multi({ 'sb:collection': '$a', behavior: 'None', noneBehaviorEventRef: 'e' })),
      ),
    ],
    [
      'a parallel event-based gateway',
      'unsupported g',
      'parallel multiple',
      lead([start(), eventGateway('g', { eventGatewayType: 'Parallel' }), wait('w')]),
    ],
    [
      'an execution listener',
      'unsupported x',
      'Move its work',
      alone(task('x', extension('<zeebe:executionListeners/>'))),
    ],
    [
      'a Camunda 7 variable mapping of a call',
      'unsupported x',
      'sb:return',
      alone(call('x', 'q', extension('<camunda:out source="a" target="b"/>'))),
    ],
    [
      'a correlation subscription',
      'unsupported x',
      'sb:correlationKey',
      lead([start()], [element('correlationSubscription', 'x')]),
    ],
    [
      'a misspelt attribute of ours',
      'unknown-attribute x',
      'Did you mean "sb:assignee"?',
      alone(userTask('x', { 'sb:asignee': 'a' })),
    ],
    [
      'a misspelt attribute of the standard',
      'unknown-attribute x',
      'Did you mean "cancelActivity"?',
      onTask(boundary('x', 't', after('PT1H'), { cancelActivty: false })),
    ],
    [
      'our attribute without its prefix',
      'unknown-attribute x',
      'Write sb:due',
      alone(userTask('x', { due: 'P1D' })),
    ],
    [
      'our attribute in a mistyped namespace',
      'unknown-attribute x',
      'urn:signalbox:bpmn:1',
      alone(userTask('x', { 'xmlns:s': 'urn:signalbox', 's:due': 'P1D' })),
    ],
    [
      'our attribute on a pool',
      'unknown-attribute x',
      'Remove it',
      definitions(
        process('p', {}, [start()]),
        '<collaboration><participant id="x" sb:targetType="Lead"/></collaboration>',
      ),
    ],
    [
      'a misspelt attribute on a message',
      'unknown-attribute x',
      'Did you mean "sb:correlationKey"?',
      definitions(
        process('p', {}, [element('receiveTask', 'r', { messageRef: 'x' })]),
        '<message id="x" sb:corelationKey="$a"/>',
      ),
    ],
    [
      'a misspelt element',
      'unknown-element x',
      'Did you mean "userTask"?',
      lead([start()], [element('usertask', 'x')]),
    ],
    [
      'a misspelt event definition',
      'unknown-element x',
      'Did you mean "terminateEventDefinition"?',
      lead([start(), end('x', '<terminateEventDefintion/>')]),
    ],
    [
      'a task outside any process',
      'unknown-element x',
      'Move it into',
      definitions(process('p', {}, [start()]), '<task id="x"/>'),
    ],
    [
      'a task in no namespace',
      'unknown-element x',
      'namespace',
      lead([start()], [task('x', { xmlns: '' })]),
    ],
    [
      'two scripts',
      'repeated-element x',
      'Keep one',
      alone(script('x', '$a = 1;', '<script>$b = 1;</script>')),
    ],
    ['a process with nothing in it', 'no-process p', 'Draw one', lead()],
  ],
  warnings: [
    [
      'retries of a Zeebe task',
      'not-run x',
      'attempts',
      alone(element('serviceTask', 'x', extension('<zeebe:taskDefinition type="a" retries="5"/>'))),
    ],
    [
      'a follow-up date',
      'not-run x',
      'followUpDate',
      alone(userTask('x', extension('<zeebe:taskSchedule followUpDate="=a"/>'))),
    ],
    [
      'a Camunda form',
      'not-run x',
      'tasks.list()',
      alone(userTask('x', { 'camunda:formKey': 'f' })),
    ],
    [
      'a pinned version',
      'not-run x',
      'latest',
      alone(
        element(
          'callActivity',
          'x',
          extension('<zeebe:calledElement processId="q" bindingType="deployment"/>'),
        ),
      ),
    ],
    [
      'a Java class',
      'not-run x',
      'to an action',
      alone(service('x', 'a', { 'camunda:class': 'a.B' })),
    ],
    [
      "Flowable's assignee",
      'not-run x',
      'sb:assignee',
      alone(userTask('x', { 'xmlns:f': 'http://flowable.org/bpmn', 'f:assignee': 'a' })),
    ],
    [
      'an operation',
      'not-run x',
      'sb:action',
      alone(element('sendTask', 'x', { operationRef: 'o' }, ...messageRef('m'))),
    ],
    [
      'an implementation',
      'not-run x',
      'sb:action',
      alone(service('x', 'a', { implementation: 'urn:soap' })),
    ],
    [
      'a transaction by images',
      'not-run x',
      'compensation',
      alone(element('transaction', 'x', { method: '##Image' })),
    ],
    [
      'isInterrupting on a boundary event',
      'not-run x',
      'cancelActivity',
      onTask(boundary('x', 't', after('PT1H'), { isInterrupting: false })),
    ],
    [
      'isInterrupting on the start of a process',
      'not-run x',
      'event sub-process',
      lead([start('x', message('m'), { isInterrupting: false })]),
    ],
    [
      'a correlation key on a start',
      'not-run x',
      'sb:condition',
      lead([start('x', message('m'), { 'sb:correlationKey': '$a' })]),
    ],
    [
      'a result of nothing',
      'not-run x',
      'Remove the result variable',
      alone(task('x', { 'sb:resultVariable': 'a' })),
    ],
    [
      'sb:return where variables are shared',
      'not-run x',
      'Remove sb:return',
      alone(subProcess('x', [], { 'sb:return': 'a' })),
    ],
    [
      'inputs that are not sent',
      'not-run x',
      'sb:payload',
      alone(
        throwEvent(
          'x',
          message('m'),
          extension('<zeebe:ioMapping><zeebe:input source="=1" target="a"/></zeebe:ioMapping>'),
        ),
      ),
    ],
    [
      'compensation of a whole process',
      'not-run x',
      'Move this',
      onTask(handler([start('x', compensation())])),
    ],
    [
      'a message flow out of a plain task',
      'not-run x',
      'send task',
      definitions(
        process('p', {}, [task('a')]),
        process('q', {}, [element('receiveTask', 'b')]),
        '<collaboration><messageFlow id="x" sourceRef="a" targetRef="b"/></collaboration>',
      ),
    ],
    [
      'a choreography',
      'not-run x',
      'as a process',
      definitions(process('p', {}, [start()]), '<choreography id="x"/>'),
    ],
    [
      'a process that is only drawn',
      'not-executable p',
      'isExecutable="true"',
      definitions(process('p', { isExecutable: false }, [start()])),
    ],
  ],
  valid: [
    [
      'the values that tools write by default',
      alone(
        service(
          'x',
          'a',
          { implementation: '##WebService', startQuantity: 1, 'camunda:asyncBefore': true },
          multi({ behavior: 'All', 'sb:collection': '$a' }),
        ),
      ),
    ],
  ],
};

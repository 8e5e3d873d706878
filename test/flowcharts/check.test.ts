import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { Fault, suggest } from '../../errors.js';
import { checkFile } from '../../flowcharts/check-file.js';
import type { Catalog } from '../../flowcharts/check/names.js';
import { formatProblem } from '../../flowcharts/problem.js';
import {
  after,
  at,
  boundary,
  call,
  cancel,
  catchEvent,
  compensation,
  condition,
  contents,
  definitions,
  element,
  end,
  error,
  escalation,
  eventGateway,
  every,
  exclusive,
  flowchart,
  inclusive,
  link,
  message,
  messageRef,
  otherwise,
  parallel,
  process,
  script,
  service,
  signal,
  start,
  subProcess,
  task,
  terminate,
  throwEvent,
  userTask,
  wait,
  when,
  xml,
  type Element,
  type Path,
} from '../support/bpmn.js';

const ENTITIES: Record<
  string,
  { attributes: string[]; one: Record<string, string>; many: string[] }
> = {
  Lead: {
    attributes: ['id', 'status', 'amount', 'accountId'],
    one: { account: 'Account' },
    many: ['teams'],
  },
  Account: { attributes: ['id', 'industry'], one: {}, many: [] },
};

const catalog: Catalog = {
  checkType(type) {
    if (ENTITIES[type]) return;
    throw new Fault('unknown-entity', `No "${type}". ${suggest(type, Object.keys(ENTITIES))}`);
  },
  checkPath(type, path) {
    const { attributes, one } = ENTITIES[type];
    const [head, ...rest] = path.split('.');
    if (one[head] && rest.length > 0) return this.checkPath(one[head], rest.join('.'), false);
    if (attributes.includes(path)) return;
    const hint = suggest(head, [...attributes, ...Object.keys(one)]);
    throw new Fault('unknown-attribute', `${type} has no "${head}". ${hint}`);
  },
  linkType: (type, path) => ENTITIES[type].one[path],
  signalLinks: (type) => ENTITIES[type].many,
  namesOf: (type) => ({ ...ENTITIES[type], links: Object.keys(ENTITIES[type].one) }),
};

const lead = (...paths: Path[]) => flowchart('p', 'Lead', ...paths);
const untargeted = (...paths: Path[]) => flowchart('p', undefined, ...paths);
const alone = (node: Element) => lead([start(), node, end()]);
const onTask = (...events: Element[]) =>
  lead([start(), userTask('t'), end()], ...events.map((one) => [one]));
const handler = (...paths: Path[]) => subProcess('h', paths, { triggeredByEvent: true });
const approval = (id: string) =>
  userTask(id, { 'sb:taskType': 'approve', 'sb:resultVariable': 'vote' });
const extension = (inner: string) => `<extensionElements>${inner}</extensionElements>`;
const multi = (attributes: Record<string, string>, inner = '') =>
  xml('multiInstanceLoopCharacteristics', attributes, inner);
const association = (from: string, to: string) =>
  element('association', `${from}-${to}`, { sourceRef: from, targetRef: to });
const undo = task('undo', { isForCompensation: true });
const yes = when('$yes');
const found = (source: string) =>
  checkFile(source, catalog).problems.map((one) => `${one.severity} ${one.code} ${one.elementId}`);

/** What is wrong; the only problem as "code element"; a part of the fix; the file. */
type Case = [name: string, problem: string, fix: string, source: string];

const ERRORS: Case[] = [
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
  ['an empty condition', 'missing-condition x', 'Write one', alone(catchEvent('x', condition('')))],
  ['instances of nothing', 'invalid-loop x', 'sb:collection', alone(task('x', multi({})))],
  [
    'half an output collection',
    'invalid-loop x',
    'Set both',
    alone(task('x', multi({ 'sb:collection': '$a', 'sb:outputCollection': 'b' }))),
  ],
  [
    'an event for each instance',
    'unsupported x',
    'a throw event at its end',
    alone(task('x', multi({ 'sb:collection': '$a', behavior: 'None', noneBehaviorEventRef: 'e' }))),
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
    'a start on a regular signal',
    'signal-kind x',
    '"@approve"',
    lead([start('x', signal('approve'))]),
  ],
  [
    'a start on a regular signal with an id',
    'signal-kind x',
    '"@update"',
    lead([start('x', signal('update.Lead.{$id}'))]),
  ],
  [
    'a start on a regular signal of a link',
    'signal-kind x',
    '"@relate.teams"',
    lead([start('x', signal('relate.Lead.{$id}.teams'))]),
  ],
  ['a wait for an object signal', 'signal-kind x', '"approve.{$id}"', alone(wait('x', '@approve'))],
  [
    'a boundary event on an object signal',
    'signal-kind x',
    '"update.Lead.{$id}"',
    onTask(boundary('x', 't', signal('@update'))),
  ],
  [
    'a handler of an object signal',
    'signal-kind x',
    '"relate.Lead.{$id}.teams"',
    onTask(handler([start('x', signal('@relate.teams'))])),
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
  [
    'an attribute with no target',
    'missing-target-type x',
    '$total',
    untargeted([script('x', 'total = 1;')]),
  ],
  [
    'an object signal with no target',
    'missing-target-type x',
    'sb:targetType',
    untargeted([throwEvent('x', signal('@go'))]),
  ],
  [
    'an id with no entity',
    'missing-target-type x',
    'Name its entity',
    alone(subProcess('x', [], { 'sb:target': '$id' })),
  ],
  [
    'a call that has no target to give',
    'missing-target-type x',
    'sb:target',
    definitions(
      process('p', {}, [call('x', 'q')]),
      process('q', { 'sb:targetType': 'Lead' }, [start()]),
    ),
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
  ['a due date in words', 'invalid-timer x', '"P2D"', alone(userTask('x', { 'sb:due': '2 days' }))],
  [
    'a due date that is none',
    'invalid-timer x',
    'Write one such as',
    alone(userTask('x', { 'sb:due': 'tomorrow' })),
  ],
  [
    'a signal name that is only "@"',
    'invalid-name x',
    'Write one',
    alone(throwEvent('x', signal('@'))),
  ],
  [
    'a broken placeholder',
    'invalid-placeholder x',
    '{$attribute}',
    alone(userTask('x', { name: 'Call {$name' })),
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
  ['bad Formula', 'formula-syntax x', 'column', alone(script('x', '$a = (1;'))],
  [
    'an assignment in a condition',
    'expression-has-effects x',
    '==',
    alone(catchEvent('x', condition('status = "Won"'))),
  ],
  [
    'JavaScript',
    'unknown-language x',
    'Formula or FEEL',
    alone(script('x', 'go()', { scriptFormat: 'javascript' })),
  ],
  ['JUEL', 'unknown-language start_end', 'Write Formula', lead([start(), when('${ok}'), end()])],
  [
    'JUEL as a collection',
    'unknown-language x',
    'Write Formula',
    alone(task('x', multi({ 'camunda:collection': '${a.b}' }))),
  ],
  [
    'XPath',
    'unknown-language start_end',
    '$ok',
    lead([start(), when("bpmn:getDataObject('ok')"), end()]),
  ],
  [
    'a misspelt entity',
    'unknown-entity p',
    'Did you mean "Lead"?',
    flowchart('p', 'Laed', [script('x', 'status = 1;')]),
  ],
  [
    'a misspelt attribute',
    'unknown-attribute x',
    'Did you mean "status"?',
    alone(script('x', 'staus = 1;')),
  ],
  [
    'a misspelt attribute on a flow',
    'unknown-attribute start_end',
    'Did you mean "industry"?',
    lead([start(), when('account.indstry'), end()]),
  ],
  [
    'a misspelt placeholder',
    'unknown-attribute x',
    'Did you mean "amount"?',
    alone(wait('x', 'a.{$amont}')),
  ],
  [
    'an attribute of the former target',
    'unknown-attribute x',
    'Account has no',
    alone(subProcess('s', [[script('x', 'status = 1;')]], { 'sb:target': 'account' })),
  ],
  [
    'a misspelt link to a target',
    'unknown-attribute x',
    'Did you mean "account"?',
    alone(subProcess('x', [], { 'sb:target': 'acccount' })),
  ],
  [
    'a misspelt link in a start signal',
    'unknown-link x',
    'Did you mean "teams"?',
    lead([start('x', signal('@relate.team'))]),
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
];

const WARNINGS: Case[] = [
  ['an element that nothing leads to', 'unreachable x', 'Connect or remove', onTask(task('x'))],
  ['a handler of nothing', 'unreachable undo', 'Draw an association', onTask(undo)],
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
  [
    'a condition on a default flow',
    'not-run start_end',
    'Remove it',
    lead([start(), { condition: '$a', isDefault: true }, end()]),
  ],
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
  ['a Camunda form', 'not-run x', 'tasks.list()', alone(userTask('x', { 'camunda:formKey': 'f' }))],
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
    'a pool of a missing process',
    'dangling-reference x',
    'choose another',
    definitions(
      process('p', {}, [start()]),
      '<collaboration><participant id="x" processRef="q"/></collaboration>',
    ),
  ],
  [
    'a start on "@create.Lead"',
    'signal-kind x',
    'Use "@create"',
    lead([start('x', signal('@create.Lead'))]),
  ],
  [
    'a misspelt entity in a signal',
    'unknown-entity x',
    'Did you mean "Lead"?',
    alone(wait('x', 'update.Laed.{$id}')),
  ],
  ['a placeholder with no dollar', 'unlikely-signal x', '{$id}', alone(wait('x', 'paid.{id}'))],
  ['a placeholder as in JavaScript', 'unlikely-signal x', '{$id}', alone(wait('x', 'paid.${id}'))],
  [
    'an update of no record',
    'unlikely-signal x',
    '"update.Lead.{$id}"',
    alone(wait('x', 'update.Lead')),
  ],
  [
    'a start on "@created"',
    'unlikely-signal x',
    '"@create"?',
    lead([start('x', signal('@created'))]),
  ],
  ['a placeholder with no braces', 'unlikely-signal x', '{$id}', alone(wait('x', 'approved.$id'))],
  ...[
    ['amuont > 100', 'amount'],
    ['Status = "Won"', 'status'],
    ['acount.industry = "Oil"', 'account.industry'],
    ['account.industyr = "Oil"', 'account.industry'],
  ].map(([source, meant]): Case => [
    `a misspelt name in =${source}`,
    'unlikely-name start_end',
    `Did you mean "${meant}"?`,
    lead([start(), when(`=${source}`), end()]),
  ]),
  ...[
    "$task.resolution == 'Aproved'",
    '$vote.resolution != "approved"',
    '=task.resolution = "Aproved"',
  ].map((source): Case => [
    `a misspelt resolution in ${source}`,
    'unlikely-resolution x_end',
    'Did you mean "Approved"?',
    lead([start(), approval('x'), when(source), end()]),
  ]),
  ['a script that only compares', 'not-run x', 'write "="', alone(script('x', "status == 'Won';"))],
  [
    'a comparison in a branch before the result',
    'not-run x',
    'only compares',
    alone(script('x', "if ($a) { status == 'Won'; } 1;", { 'sb:resultVariable': 'r' })),
  ],
  ['an empty condition', 'not-run start_end', 'Write one', lead([start(), when(' '), end()])],
  [
    'compensation with no handler',
    'not-run x',
    'boundary event',
    alone(throwEvent('x', compensation())),
  ],
  [
    'a misspelt link in a signal',
    'unknown-link x',
    'Did you mean "teams"?',
    alone(wait('x', 'relate.Lead.{$id}.team')),
  ],
  [
    'a process that is only drawn',
    'not-executable p',
    'isExecutable="true"',
    definitions(process('p', { isExecutable: false }, [start()])),
  ],
];

describe.each([
  ['error', 'refuses', ERRORS],
  ['warning', 'warns of', WARNINGS],
])('an %s', (severity, verb, cases) => {
  it.each(cases)(
    `${verb} %s, with the element, the line and the fix`,
    (_, problem, fix, source) => {
      expect(found(source)).toEqual([`${severity} ${problem}`]);
      const [{ line, elementId, message }] = checkFile(source, catalog).problems;
      expect(source.split('\n')[line - 1]).toContain(` id="${elementId}"`);
      expect(message).toContain(fix);
    },
  );
});

const VALID: [name: string, source: string][] = [
  [
    'the resolutions of any of its user tasks, and those of other variables',
    lead([
      start(),
      approval('a'),
      userTask('b'),
      when(
        "$task.resolution == 'Failed' || $vote.resolution == 'Rejected' || $screen.resolution == '4K'",
      ),
      end(),
    ]),
  ],
  [
    'a resolution that a called flowchart may return',
    lead([
      start(),
      approval('a'),
      call('c', 'other', { 'sb:return': 'task' }),
      when("$task.resolution == 'Signed'"),
      end(),
    ]),
  ],
  [
    'a comparison as a result',
    alone(script('x', "status == 'Won';", { 'sb:resultVariable': 'r' })),
  ],
  [
    'variables in FEEL whose names are like attributes',
    lead(
      [
        start(),
        script('a', '$amounts = list();'),
        service('b', 'look', { 'sb:resultVariable': 'accounts' }),
        when(
          '=amounts = accounts and statu = count and x[Amount > 1] = [] and (some Id in x satisfies Id)',
        ),
        end(),
      ],
      [element('dataObject', 'statu')],
    ),
  ],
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
    lead([start(), eventGateway('g'), wait('a'), 'g'], ['g', catchEvent('b', after('P1D')), end()]),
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
  [
    'a last flow that stands for the default',
    lead([start(), exclusive('g'), yes, end('a')], ['g', end('b')]),
  ],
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
  [
    'attributes of a switched target',
    alone(
      subProcess('s', [[script('x', 'industry = "a";')]], {
        'sb:target': 'account',
        'sb:return': 'a',
      }),
    ),
  ],
  [
    'a handler that waits on one target and works on another',
    onTask(
      subProcess('h', [[start('s', signal('a.{$status}')), script('x', 'industry = 1;')]], {
        triggeredByEvent: true,
        'sb:target': 'account',
      }),
    ),
  ],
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
];

it.each(VALID)('finds nothing wrong with %s', (_, source) => {
  expect(found(source)).toEqual([]);
});

describe('a file with several problems', () => {
  it('gets all of them at once, in the order of its lines', () => {
    const source = lead(
      [start('a', signal('go')), script('b', '$x = ;'), script('c', 'staus = 1;'), 'nowhere'],
      [element('serviceTask', 'd')],
    );
    expect(found(source)).toEqual([
      'error signal-kind a',
      'error formula-syntax b',
      'error unknown-attribute c',
      'error missing-action d',
      'warning unreachable d',
      'error dangling-reference c_nowhere',
    ]);
  });

  it('gets the line of a mistake inside a long script', () => {
    const source = alone(
      element('scriptTask', 'x', { name: 'Add\nup' }, '<script>\n$a = 1;\n$b = ;\n</script>'),
    );
    const [problem] = checkFile(source).problems;
    expect(source.split('\n')[problem.line - 1]).toBe('$b = ;');
    expect(formatProblem('a.bpmn', problem)).toMatch(/^a\.bpmn:6 "Add up": In the script, line 3/);
  });

  it('is told which link was probably meant', () => {
    const source = lead(
      [start(), throwEvent('x', link('retyr'))],
      [catchEvent('c', link('retry'))],
    );
    expect(checkFile(source).problems[0].message).toContain('Did you mean "retry"?');
  });

  it('has no names checked without a catalog', () => {
    expect(checkFile(flowchart('p', 'Laed', [script('x', 'staus = 1;')])).problems).toEqual([]);
  });

  it('needs an id on each flow, since joins tell flows apart by it', () => {
    expect(found(lead([start(), end()]).replace(' id="start_end"', ''))).toEqual([
      'error missing-id p',
    ]);
  });
});

describe('a pool that is only drawn', () => {
  const beside = (runs: Path, drawn: Path) =>
    definitions(process('p', {}, runs), process('q', { isExecutable: false }, drawn));

  it('does not stop the others with its problems', () => {
    const source = beside([call('c', 'q')], [element('serviceTask', 'x'), 'nowhere']);
    expect(checkFile(source).runnable.map(({ id }) => id)).toEqual(['p']);
    expect(found(source)).toEqual([
      'warning invalid-call c',
      'warning not-executable q',
      'warning missing-action x',
      'warning dangling-reference x_nowhere',
    ]);
  });

  it('does not excuse an element of the same id in a process that runs', () => {
    expect(found(beside([element('serviceTask', 'x')], [task('x')]))).toContain(
      'error missing-action x',
    );
  });
});

it('gives problems, and never throws, however a file is damaged', () => {
  const sources = [
    ...VALID.map(([, source]) => source),
    ...[...ERRORS, ...WARNINGS].map((one) => one[3]),
  ];
  const split = (source: string) => source.split(/(<\/?[\w:]+| [\w:]+=|"[^"]*"|>)/).filter(Boolean);
  const edit = fc.record({ at: fc.nat(), from: fc.nat(), kind: fc.nat(3) });
  const source = fc.constantFrom(...sources);
  let readable = 0;
  fc.assert(
    fc.property(source, source, fc.array(edit, { minLength: 1, maxLength: 4 }), (a, b, edits) => {
      let text = a;
      for (const { at, from, kind } of edits) {
        const pick = (items: string[]) => items[from % items.length] ?? '';
        const swap = (pattern: RegExp, donor: string) => {
          const places = [...text.matchAll(pattern)];
          const place = places[at % places.length];
          if (!place) return;
          const other = pick(donor.match(pattern) ?? []);
          text = text.slice(0, place.index) + other + text.slice(place.index + place[0].length);
        };
        if (kind === 0) swap(/(?<= (?!xmlns)[\w:]+=)"[^"]*"/g, a + b);
        else if (kind === 1) swap(/^<(\w+) .*<\/\1>$/gm, a + b);
        else if (kind === 2) {
          const names = (xml: string) => xml.match(/(?<=<)(?!definitions)\w+\b(?!:)/g) ?? [];
          const own = names(text);
          text = text.replace(
            new RegExp(`(?<=</?)${own[at % own.length]}\\b`, 'g'),
            pick(names(b)),
          );
        } else
          text = split(text)
            .filter((_, i, all) => i !== at % all.length)
            .join('');
      }
      const checked = checkFile(text, catalog);
      if (checked.text !== undefined) readable++;
      for (const { line, message } of checked.problems) {
        expect(line).toBeGreaterThan(0);
        expect(message).not.toMatch(/undefined|\[object/);
      }
    }),
    { seed: 1, numRuns: 1500 },
  );
  expect(readable).toBeGreaterThan(500);
});

import { describe, expect, it } from 'vitest';
import { checkFile } from '../../flowcharts/check-file.js';
import { importEspoCrm } from '../../flowcharts/espocrm/import.js';
import { constantText, sourceOf } from '../../flowcharts/expression.js';
import { at, cell, connected, flow, node } from '../support/espocrm.js';
import { run, type Given, type Plain } from './formula-runner.js';

const row = (name: string, list: Plain[]) => [cell(name), 'Lead', cell(JSON.stringify({ list }))];
const csv = (...rows: string[][]) => ['name,targetType,data', ...rows].join('\n');

/** The elements in a row, between a start and an end. */
const chain = (...middle: Plain[]): Plain[] =>
  connected(
    node('eventStart', `s${middle[0]!.id}`),
    ...middle,
    node('eventEnd', `e${middle[0]!.id}`),
  );

function imported(list: Plain[]) {
  const { xml, notes } = importEspoCrm(csv(row('Test', list)))[0]!;
  const { problems, flowcharts } = checkFile(xml);
  return {
    xml,
    notes,
    lost: notes.filter(({ kind }) => kind === 'lost'),
    errors: problems.filter(({ severity }) => severity === 'error'),
    element: (id: string) => flowcharts[0]!.elements.get(`id_${id}`)!,
  };
}

/** A file that deploys, with nothing lost. */
function whole(list: Plain[]) {
  const result = imported(list);
  expect([...result.lost, ...result.errors]).toEqual([]);
  return result;
}

const acting = (...actionList: Plain[]) => node('task', 'x', { actionList });
const value = (attributes: Plain, more: Plain = {}) => ({
  subjectType: 'value',
  attributes,
  ...more,
});
const test = (comparison: string, value?: unknown, more: Plain = {}) => ({
  fieldToCompare: 'x',
  comparison,
  subjectType: 'value',
  value,
  ...more,
});
const waitFor = (settings: Plain) => node('eventIntermediateConditionalCatch', 'x', settings);

describe('the CSV', () => {
  const rows = [row('Zoë, "the" first', chain(acting())), row('Second', chain(acting()))];
  const plain = csv(...rows);
  const delimited = (by: string) =>
    [['name', 'targetType', 'data'], ...rows].map((cells) => cells.join(by)).join('\n');

  it.each<[string, string | Uint8Array]>([
    ['a byte order mark', Buffer.from(`\uFEFF${plain}`)],
    ['UTF-16', Buffer.from(`\uFEFF${plain}`, 'utf16le')],
    ['CRLF and empty rows', `${plain}\n\n,,\n`.replaceAll('\n', '\r\n')],
    ['semicolons below a hint', `sep=;\n${delimited(';')}`],
    ['tabs', delimited('\t')],
    ['labels as headings', plain.replace('name,targetType,data', 'Name, Target Entity Type, Data')],
  ])('reads the same with %s', (_, source) => {
    expect(importEspoCrm(source)).toEqual(importEspoCrm(plain));
  });

  it.each<[string | Uint8Array, RegExp]>([
    ['name,targetType\nA,Lead', /^line 1: The headings lack "data"\. In EspoCRM, export/],
    [csv(), /^line 1: There is no flowchart/],
    [plain.slice(0, -1), /^line 3: A quoted cell is never closed/],
    [Buffer.from(plain, 'latin1'), /^line 2: This is not UTF-8/],
    ['PK\x03\x04\0', /workbook/],
    [csv(row('Two\nlines', []), ['B', 'Lead', '{']), /^line 4: The "data" of "B" is not JSON/],
    [csv(row('A', [{ type: 'task' }])), /data\.list\[0]\.id/],
    [csv(row('A', [acting(), acting()])), /two elements with the id "x"/],
    [csv(['A', 'Lead', '['.repeat(500) + ']'.repeat(500)]), /nested more than/],
    [csv(['A', '', '']), /"targetType" of "A"/],
    [csv(['A', 'Lead', '', 'more']), /4 cells, but there are 3 headings/],
    ['name,targetType,data,isActive\nA,Lead,,maybe', /"isActive" of "A" is "maybe"/],
  ])('refuses bad input, with its place (%#)', (source, message) => {
    expect(() => importEspoCrm(source)).toThrow(message);
  });

  it('makes keys that are safe and distinct as file names', () => {
    const names = ['../../Größe', 'GRÖSSE', 'con', '2nd call', '顧客', '', 'a'.repeat(300)];
    expect(importEspoCrm(csv(...names.map((name) => row(name, [])))).map(({ key }) => key)).toEqual(
      [
        'grosse',
        'grosse-2',
        'flowchart-con',
        'flowchart-2nd-call',
        'flowchart',
        'flowchart-2',
        'a'.repeat(60),
      ],
    );
  });

  it('tells of a flowchart that was not active', () => {
    const [{ xml, notes }] = importEspoCrm(`name,targetType,data,isActive\n${rows[0]},`);
    expect(notes).toMatchObject([{ elementId: null, what: expect.stringMatching(/not active/) }]);
    expect(checkFile(xml).problems).toMatchObject([{ code: 'not-executable' }]);
  });
});

describe('conditions', () => {
  function holds(settings: Plain, given: Given) {
    const start = node('eventStartConditional', 'x', {
      triggerType: 'afterRecordSaved',
      ...settings,
    });
    const [trigger] = whole([start]).element('x').triggers;
    return run(sourceOf(trigger.condition), given);
  }
  const today = { subjectType: 'today', shiftDays: 2 };

  it.each<[Plain, unknown[], unknown[]]>([
    [test('equals', "it's \\' || true"), ["it's \\' || true"], ['other', null]],
    [test('equals', '5'), [5, '5'], [6, null]],
    [test('equals', 0), [0, null], [1]],
    [test('notEquals', 'a'), ['b', null], ['a']],
    [test('greaterThan', 5), [6], [5, null]],
    [test('greaterThanOrEquals', 5), [5], [4, null]],
    [test('lessThan', 5), [4, null], [5]],
    [test('lessThanOrEquals', 5), [5, null], [6]],
    [test('isEmpty'), [null, '', []], ['a']],
    [test('notEmpty'), ['a'], [null]],
    [test('true'), [true], [false, null]],
    [test('false'), [false, null], [true]],
    [test('contains', 'b'), ['abc'], ['a', null]],
    [test('notHas', 'b'), [['a'], null], [['a', 'b']]],
    [test('anyOf', ['a', 'b']), ['b'], ['c', null]],
    [test('noneOf', ['a', 'b']), ['c', null], ['b']],
    [test('today'), [new Date('2026-03-01T08:00Z'), '2026-03-01'], ['2026-03-02', null]],
    [test('beforeToday'), ['2026-02-28'], ['2026-03-01', null]],
    [test('on', null, today), ['2026-03-03'], ['2026-03-01', null]],
    [test('after', null, today), ['2026-03-04'], ['2026-03-03', null]],
    [test('greaterThan', null, { subjectType: 'field', field: 'y' }), [4], [3]],
    [test('changed'), ['new'], ['old']],
    [test('wasEqual', 'old'), ['new'], []],
    [test('wasNotEqual', 'old'), [], ['new']],
    [{ type: 'or', value: [test('equals', 1), test('equals', 2)] }, [1, 2], [3]],
  ])('%j holds for %j, and not for %j', async (one, yes, no) => {
    const results = [...yes, ...no].map((x) =>
      holds({ conditionsAll: [one] }, { record: { x, y: 3 }, fetched: { x: 'old' } }),
    );
    expect(await Promise.all(results)).toEqual([...yes.map(() => true), ...no.map(() => false)]);
  });

  it('needs all, any and the formula together', async () => {
    const settings = {
      conditionsAll: [test('greaterThan', 1)],
      conditionsAny: [1, 2, 3].map((x) => test('equals', x)),
      conditionsFormula: 'x == 1 || x == 4 || x == 2 // not 3\n; ',
    };
    const results = [1, 2, 3, 4].map((x) => holds(settings, { record: { x } }));
    expect(await Promise.all(results)).toEqual([false, true, false, false]);
  });

  it('compares a link by its id, and says that the id was kept', () => {
    const link = test('equals', 'abc', { fieldToCompare: 'account', valueName: 'Acme' });
    const { xml, notes } = whole(chain(waitFor({ conditionsAll: [link] })));
    expect(xml).toContain("accountId == 'abc'");
    expect(notes).toMatchObject([{ kind: 'changed', what: expect.stringContaining('abc') }]);
  });

  it('has a wait polled only if it reads other records', () => {
    const isPolled = (conditionsFormula: string) =>
      whole(chain(waitFor({ conditionsFormula })))
        .element('x')
        .triggers[0].condition.formula.traits.has('clock');
    expect(["record\\exists('Task')", 'account.name'].map(isPolled)).toEqual([true, false]);
  });
});

describe('elements', () => {
  const timer = { timerShift: 2, timerShiftUnits: 'hours', timerShiftOperator: 'plus' };
  const SETTINGS: Record<string, Plain> = {
    Conditional: { conditionsFormula: 'amount > 1' },
    Timer: timer,
    Signal: { signal: 'paid.{$id}' },
    Error: { errorCode: '404' },
    Escalation: { escalationCode: 'late' },
  };
  const typeOf = (kind: string) => kind.toLowerCase().replace('compensation', 'compensate');

  it.each(Object.keys(SETTINGS))(
    '%s events work on a boundary and in an event sub-process',
    (kind) => {
      const boundary = node(`eventIntermediate${kind}Boundary`, 'b', {
        attachedToId: 'x',
        ...SETTINGS[kind],
      });
      const start = node(`eventStart${kind}`, 'i', { isInterrupting: true, ...SETTINGS[kind] });
      const { element } = whole([
        ...chain(acting()),
        boundary,
        node('eventSubProcess', 'p', { dataList: [start] }),
      ]);
      const triggers = [{ type: typeOf(kind) }];
      expect(element('b')).toMatchObject({ triggers, interrupting: kind === 'Error' });
      expect(element('i')).toMatchObject({ triggers, interrupting: true });
    },
  );

  it.each([
    ...['Terminate', 'Signal', 'Error', 'Escalation', 'Compensation'].map((kind) => [
      `eventEnd${kind}`,
      kind,
    ]),
    ...['Signal', 'Escalation', 'Compensation'].map((kind) => [
      `eventIntermediate${kind}Throw`,
      kind,
    ]),
  ])('%s throws', (type, kind) => {
    const { element } = whole([
      node('eventStart', 's'),
      node(type, 'x', SETTINGS[kind]),
      flow('s', 'x'),
    ]);
    expect(element('x')).toMatchObject({ results: [{ type: typeOf(kind) }] });
  });

  it('an error end event needs no code', () => {
    const { element } = whole([node('eventEndError', 'x', { errorCode: null })]);
    expect(element('x')).toMatchObject({ results: [{ type: 'error' }] });
  });

  it('a compensation handler is associated, and not led to', () => {
    const { element } = whole([
      ...chain(acting(), node('eventIntermediateCompensationThrow', 't', { activityId: 'x' })),
      node('eventIntermediateCompensationBoundary', 'b', { attachedToId: 'x' }),
      node('taskScript', 'h', { formula: '$undone = true;' }),
      flow('b', 'h'),
    ]);
    expect(element('b')).toMatchObject({ handlers: ['id_h'], outgoing: [] });
  });

  it('timers count from now, from a field or by a formula', async () => {
    const time = (settings: Plain) =>
      sourceOf(
        whole(chain(node('eventIntermediateTimerCatch', 'x', { ...timer, ...settings }))).element(
          'x',
        ).triggers[0].value,
      );
    const given = { record: { dueOn: '2026-05-10' } };
    expect([time({}), time({ timerShiftUnits: 'months' })]).toEqual(['PT2H', 'P2M']);
    const before = time({ timerBase: 'field:dueOn', timerShiftOperator: 'minus' });
    expect(await run(before, given)).toBe('2026-05-09 22:00:00');
    expect(await run(time({ timerBase: 'formula', timerFormula: 'dueOn;' }), given)).toBe(
      '2026-05-10',
    );
  });

  it('a reply is awaited by the id of the email that was sent', () => {
    const send = node('taskSendMessage', '1m', { to: 'link:account', from: 'system' });
    const { xml, errors } = imported(
      chain(send, node('eventIntermediateMessageCatch', 'x', { repliedTo: '1m' })),
    );
    expect(xml).toContain('sb:correlationKey="$created_1m.messageId"');
    expect(xml).toContain('name="to" expression="account.emailAddress"');
    expect(new Set(errors.map(({ elementId }) => elementId))).toEqual(new Set(['id_1m']));
  });

  it("a gateway keeps EspoCRM's order, never takes an unlisted flow, and may just end", () => {
    const flowList = ['xb', 'xa'].map((id) => ({ id, conditionsFormula: `$${id}` }));
    const ends = ['a', 'b', 'c'].flatMap((id) => [node('eventEnd', id), flow('x', id)]);
    const { element, notes } = whole([node('gatewayExclusive', 'x', { flowList }), ...ends]);
    expect(element('x').outgoing.map((one) => one.isDefault || sourceOf(one.condition))).toEqual([
      '($xb)',
      '($xa)',
      'false',
      true,
    ]);
    expect(notes).toHaveLength(2);
  });

  it('a call finds its flowchart by id, or else by name', () => {
    const call = node('callActivity', 'x', { flowchartId: '7', flowchartName: 'Billing' });
    const rows = [row('Main', chain(call)), row('Billing', []), row('Renamed', [])];
    const withIds = ['name,targetType,data,id', ...rows.map((one, at) => [...one, at + 5])].join(
      '\n',
    );
    expect(importEspoCrm(csv(...rows))[0]!.xml).toContain('calledElement="billing"');
    expect(importEspoCrm(withIds)[0]!.xml).toContain('calledElement="renamed"');
  });

  it('a script that starts a process names it by its key', () => {
    const formula = "bpm\\startProcess('7', 'Lead', ifThen($task, id), 'sx'); // '7'";
    const main = [...row('Main', chain(node('taskScript', 'x', { formula }))), 7];
    expect(importEspoCrm(`name,targetType,data,id\n${main}`)[0]!.xml).toContain(
      "bpm\\startProcess('main', 'Lead', ifThen($task_ , id), 'id_sx'); // '7'",
    );
  });

  it('text stays text', () => {
    const text = '</task> & "{$ 5}" ]]>';
    const task = node('taskUser', 'x', { actionType: 'Review', name: text, instructions: '=1+1' });
    const { element } = whole(chain({ ...acting(), id: '1 "<', text }, task));
    const written = ({ parts }) => parts.filter((part) => typeof part === 'string').join('');
    expect([element('x').title, element('x').instructions].map(written)).toEqual([text, '=1+1']);
    expect(element('x').incoming[0].source.name).toBe(text);
  });
});

describe('actions', () => {
  const post = {
    type: 'sendRequest',
    requestType: 'POST',
    requestUrl: 'https://example.com/{$id}',
  };
  const request = { url: post.requestUrl, method: 'POST' };
  const owner = value({ assignedUserId: 'u1', assignedUserName: 'Ada' });

  it.each<[Plain, string, Plain]>([
    [
      { type: 'updateEntity', fields: { assignedUser: owner } },
      'update',
      { 'values.assignedUserId': "'u1'" },
    ],
    [
      {
        type: 'updateEntity',
        fields: { teams: value({ teamsIds: ['t'] }, { actionType: 'remove' }) },
      },
      'unlink',
      { link: 'teams', other: "list('t')" },
    ],
    [
      {
        type: 'updateRelatedEntity',
        link: 'account',
        fields: [],
        formula: "name = targetEntity\\attribute('name');",
      },
      'update',
      { link: 'account', 'values.name': "(entity\\attribute('name'))" },
    ],
    [
      {
        type: 'createRelatedEntity',
        link: 'calls',
        fields: {
          on: { subjectType: 'field', field: 'dueOn', shiftDays: '-1', shiftUnit: 'days' },
        },
      },
      'createRelated',
      { link: 'calls', 'values.on': 'datetime\\addDays(dueOn, -1)' },
    ],
    [
      { type: 'relateWithEntity', link: 'teams', entityId: 't' },
      'link',
      { link: 'teams', other: "list('t')" },
    ],
    [
      { type: 'applyAssignmentRule', assignmentRule: 'Least-Busy', targetTeamId: 't' },
      'assign',
      { rule: 'leastBusy', team: "list('t')" },
    ],
    [
      { type: 'makeFollowed', whatToFollow: 'link:account', recipient: 'link:createdBy' },
      'follow',
      { link: 'account', users: 'createdById' },
    ],
    [
      { type: 'startBpmnProcess', flowchartName: 'Test', elementId: 'sx' },
      'startProcess',
      { flowchart: 'test', startEvent: 'id_sx' },
    ],
    [
      {
        ...post,
        contentType: 'application/json',
        content: '{"a": "{$$message}"}',
        headers: ['X-Key: {#secrets.crm}'],
      },
      'http',
      {
        ...request,
        'headers.X-Key': '{#crm}',
        contentType: 'application/json',
        body: '{"a": "{$$message_}"}',
      },
    ],
    [
      { ...post, content: '{"a b": "1&{$name}", "c": 2}' },
      'http',
      {
        ...request,
        contentType: 'application/x-www-form-urlencoded',
        body: 'a%20b=1%26{$name}&c=2',
      },
    ],
    [
      { ...post, requestType: 'GET', content: '{"q": "{$name}"}' },
      'http',
      { ...request, method: 'GET', 'query.q': '{$name}' },
    ],
  ])('%j becomes sb:%s', (given, name, parameters) => {
    const { action } = whole(chain(acting(given))).element('x');
    expect(constantText(action.name)).toBe(`sb:${name}`);
    const sources = Array.from(action.parameters, ([key, one]) => [key, sourceOf(one)]);
    expect(Object.fromEntries(sources)).toEqual(parameters);
  });

  it('a payload in a variable is sent as the same JSON, be it text or an object', async () => {
    const given = { ...post, contentType: 'application/json', contentVariable: '$v' };
    const body = sourceOf(
      whole(chain(acting(given)))
        .element('x')
        .action.parameters.get('body'),
    );
    for (const v of ['{"a":1}', { a: 1 }])
      expect(await run(body, { variables: { v } })).toEqual({ a: 1 });
  });

  it('a script finds the last response as text', async () => {
    const read = {
      type: 'executeFormula',
      formula: "json\\retrieve(workflow\\lastHttpResponseBody(), 'id')",
    };
    const scripts = whole(chain(acting(post, read)))
      .element('x')
      .nodes.flatMap(({ script }) => (script ? sourceOf(script) : []));
    const _response = {
      status: 200,
      headers: { 'content-type': 'application/json' },
      body: { id: 7 },
    };
    expect(await run(scripts.join('\n'), { variables: { _response } })).toBe(7);
  });
});

describe('what cannot be carried over', () => {
  const gateway = (entry: Plain) =>
    node('gatewayExclusive', 'x', { flowList: [{ id: 'xex', ...entry }] });
  const script = (formula: string) => node('taskScript', 'x', { formula });

  it.each<[Plain, RegExp]>([
    [
      gateway({ conditionsAny: [test('isEmpty'), test('soundsLike', 'a')] }),
      /comparison "soundsLike"/,
    ],
    [gateway({ conditionsFormula: 'false) || (true' }), /formula does not run/],
    [gateway({ conditionsFormula: '// later' }), /formula is empty/],
    [gateway({ conditionsFormula: "status = 'New'" }), /assigns/],
    [gateway({ conditionsAll: 'many' }), /"conditionsAll" is not a list/],
    [gateway({ conditionsAll: [test('equals', 1, { negated: true })] }), /setting "negated"/],
    [
      gateway({ conditionsAll: [test('isEmpty', null, { fieldToCompare: 'a || true' })] }),
      /not the name/,
    ],
    [waitFor({ conditionsAll: [test('changed')] }), /only a start event/],
    [
      waitFor({ conditionsAll: [test('isEmpty', null, { fieldToCompare: 'created:q.a' })] }),
      /creates "q"/,
    ],
    [script("ext\\email\\send('a');"), /formula does not run/],
    [script('deleted = true;'), /deletes a record/],
    [script("bpm\\startProcess('gone', 'Lead', id);"), /"gone" cannot be found/],
    [script("$a = '\u0001';"), /control character/],
    [acting({ type: 'runService', methodName: 'optOut' }), /Action 1: .* is PHP/],
    [acting({ type: 'updateProcessEntity' }), /process as a record/],
    [acting({ type: 'constructor' }), /action "constructor"/],
    [acting({ type: 'triggerWorkflow', workflowName: 'Chase' }), /rule "Chase"/],
    [acting({ type: 'createEntity', link: 'Task', formula: 'name = status;' }), /another record/],
    [
      acting({
        type: 'applyAssignmentRule',
        assignmentRule: 'Round-Robin',
        targetTeamId: 't',
        targetUserPosition: 'Lead',
      }),
      /position/,
    ],
    [
      acting({ type: 'sendRequest', requestType: 'GET', requestUrl: 'https://example.com/{#key}' }),
      /secret/,
    ],
    [
      node('taskSendMessage', 'x', {
        to: 'targetEntity',
        emailTemplateId: '1',
        emailTemplateName: 'Hello',
      }),
      /template "Hello"/,
    ],
    [
      node('taskUser', 'x', { actionType: 'Approve', assignmentType: 'rule:Round-Robin' }),
      /Round-Robin/,
    ],
    [node('eventIntermediateMessageCatch', 'x'), /any email/],
    [
      node('eventIntermediateTimerCatch', 'x', { timerShift: 1, timerShiftUnits: 'moons' }),
      /moons/,
    ],
    [node('callActivity', 'x', { flowchartName: 'Elsewhere' }), /"Elsewhere" cannot be found/],
    [node('subProcess', 'x', { target: 'other:a', dataList: [] }), /target "other:a"/],
    [node('gatewayParallel', 'x', { quorum: 2 }), /setting "quorum"/],
    [node('taskRobot', 'x'), /element "taskRobot"/],
  ])('%j is listed, kept, and stops the deployment', (item, what) => {
    const { lost, errors, xml } = imported(chain(item));
    expect(lost).toMatchObject([{ elementId: 'id_x', what: expect.stringMatching(what) }]);
    expect(errors.map(({ elementId }) => elementId)).toContainEqual(expect.stringMatching(/^id_x/));
    expect(xml).toMatch(
      new RegExp(`<documentation>Not carried over: .*In EspoCRM: .*${item.type}`),
    );
  });

  it.each<[Plain[], RegExp]>([
    [
      [node('eventStartTimer', 'x', { scheduling: '0 9 * * 1', targetReportName: 'Stale' })],
      /report "Stale"/,
    ],
    [[node('eventStartConditional', 'x', { triggerType: 'sequential' })], /trigger "sequential"/],
    [[node('eventStartSignal', 'x', { signal: '=1' })], /as code/],
    [[...chain(acting()), flow('x', 'nowhere')], /lacks an element/],
    [[...chain(acting()), node('eventEnd', 'z'), flow('x', 'z')], /Several flows/],
    [[], /no elements/],
  ])('a flowchart like %j does not deploy', (list, what) => {
    const { lost, errors } = imported(list);
    expect(lost).toMatchObject([{ what: expect.stringMatching(what) }]);
    expect(errors).not.toEqual([]);
  });

  it('is not shown to the person who gets a user task', () => {
    const { element, notes } = whole(chain(node('taskUser', 'x', { actionType: 'Review' })));
    expect([notes.length, element('x').instructions]).toEqual([1, undefined]);
  });
});

describe('the layout', () => {
  const numbers = (xml: string, id: string) =>
    new RegExp(`bpmnElement="id_${id}"[^>]*>(.*?)</bpmndi:BPMN(Shape|Edge)`, 's')
      .exec(xml)![1]!
      .match(/-?\d+/g)!
      .map(Number);
  const dataList = [node('task', 'in', at(100, 60))];

  it('keeps places, nests sub-processes, and routes flows from their side', () => {
    const { xml } = whole([
      node('eventStart', 's', at(40, 40)),
      node('subProcess', 'p', {
        ...at(200, 200),
        width: 200,
        height: 120,
        isExpanded: true,
        dataList,
      }),
      node('eventIntermediateErrorBoundary', 'b', { ...at(160, 263), attachedToId: 'p' }),
      flow('s', 'p', { startDirection: 'd' }),
    ]);
    expect(numbers(xml, 's')).toEqual([42, 42, 36, 36]);
    expect(numbers(xml, 'p')).toEqual([150, 210, 300, 180]);
    expect(numbers(xml, 'in')).toEqual([240, 260, 120, 80]);
    expect(numbers(xml, 'b')).toEqual([222, 372, 36, 36]);
    expect(numbers(xml, 'sp')).toEqual([60, 78, 60, 300, 150, 300]);
  });

  it('leads a flow back around the shapes', () => {
    const back = flow('b', 'a', { startDirection: 'u' });
    const tasks = [node('task', 'a', at(100, 100)), node('task', 'b', at(200, 100))];
    const { xml } = whole([...tasks, back]);
    expect(numbers(xml, 'ba')).toEqual([300, 110, 300, 90, 150, 90, 150, 110]);
  });

  it('gives a collapsed sub-process a diagram of its own', () => {
    const { xml } = whole(chain(node('subProcess', 'p', { isExpanded: false, dataList })));
    expect(xml).toMatch(/<bpmndi:BPMNPlane [^>]*bpmnElement="id_p">\s*<[^>]*bpmnElement="id_in"/);
  });
});

import { describe, expect, it } from 'vitest';
import { importEspoCrm } from '../../flowcharts/espocrm/import.js';
import { connected, node } from '../support/espocrm.js';
import { useHelpdesk } from '../support/helpdesk.js';
import { exportOf, type Item } from '../cli/espocrm-export.js';

const script = (id: string, formula: string, more = {}) =>
  node('taskScript', id, { formula, ...more });
const fields = (values: object) =>
  Object.fromEntries(
    Object.entries(values).map(([name, value]) => [
      name,
      { subjectType: 'value', attributes: { [name]: value } },
    ]),
  );
const equals = (fieldToCompare: string, value: unknown) => ({
  conditionsAll: [{ comparison: 'equals', subjectType: 'value', fieldToCompare, value }],
});

describe('imported flowcharts', () => {
  const desk = useHelpdesk();
  const deploy = (flowcharts: Record<string, Item[]>) =>
    desk.app.deploy(...importEspoCrm(exportOf(flowcharts)).map(({ xml }) => xml));

  it('start on a change, ask a person, branch, and run several actions', async () => {
    const actionList = [
      { type: 'updateEntity', id: 'a', fields: fields({ status: 'Open' }) },
      {
        type: 'createEntity',
        id: 'b',
        link: 'Task',
        linkList: ['parent'],
        fields: fields({ dueOn: '2030-01-02' }),
        formula: "name = bpm\\createdEntity\\attribute('1ask', 'resolutionNote');",
      },
      { type: 'executeFormula', id: 'c', formula: '$message = 5; $scratch = 1;' },
      {
        type: 'createNotification',
        id: 'd',
        recipient: 'link:assignedUser',
        messageTemplate: '{entity}: {$$message} {$ left',
      },
    ];
    await deploy({
      Approval: [
        ...connected(
          node('eventStartConditional', 's', {
            triggerType: 'afterRecordCreated',
            ...equals('status', 'Urgent'),
          }),
          node('taskUser', '1ask', {
            actionType: 'Approve',
            name: 'Take {$name}?',
            assignmentType: 'link:assignedUser',
          }),
          node('gatewayExclusive', 'g', {
            flowList: [{ id: 'gdo', ...equals('created:1ask.resolution', 'Approved') }],
          }),
          node('task', 'do', {
            actionList,
            isolateVariables: true,
            returnVariableList: ['message'],
          }),
        ),
      ],
    });
    const tickets = [];
    for (const [name, status] of [
      ['Yes', 'Urgent'],
      ['No', 'Urgent'],
      ['Calm', 'New'],
    ])
      tickets.push(await desk.create('Ticket', { name, status, assignedUserId: 7 }));
    await desk.settle();
    const tasks = await desk.box.tasks.list({ assignee: '7' });
    expect(tasks.map(({ name }) => name).sort()).toEqual(['Take No?', 'Take Yes?']);
    for (const { id, name } of tasks)
      await desk.box.tasks.resolve(id, {
        resolution: name === 'Take Yes?' ? 'Approved' : 'Rejected',
        note: 'Call first',
      });
    await desk.settle();

    expect(await Promise.all(tickets.map(desk.read))).toMatchObject([
      { status: 'Open' },
      { status: 'Urgent' },
      { status: 'New' },
    ]);
    expect((await desk.box.records.find('Task')).map((task) => task.toJSON())).toMatchObject([
      { name: 'Call first', dueOn: '2030-01-02', parentType: 'Ticket', parentId: tickets[0].id },
    ]);
    expect(await desk.box.notifications.list({ user: 7 })).toMatchObject([
      { message: 'Yes: 5 {$ left' },
    ]);
    const { variables } = await desk.app.only({ target: tickets[0] });
    expect([variables.message_, variables.scratch]).toEqual([5, undefined]);
    expect(await desk.box.processes.list({ status: 'active' })).toEqual([]);
  });

  it('switch to a record that they created, wait on it, and are interrupted by a signal', async () => {
    const create = {
      type: 'createEntity',
      id: 'a',
      link: 'Contact',
      fields: fields({ name: 'Unknown' }),
    };
    await deploy({
      Caller: [
        ...connected(
          node('eventStart', 's'),
          node('task', '9new', { actionList: [create] }),
          node('subProcess', 'p', {
            target: 'created:9new_a',
            targetType: 'Contact',
            returnVariableList: ['who'],
            dataList: connected(
              node('eventStart', 'i'),
              node('eventIntermediateConditionalCatch', 'w', equals('name', 'Ada')),
              script('read', '$who = name;'),
            ),
          }),
          script('note', 'note = $who;'),
        ),
        ...connected(
          node('eventIntermediateSignalBoundary', 'b', {
            attachedToId: 'p',
            cancelActivity: true,
            signal: 'hangUp.{$id}',
          }),
          node('task', 'gone', {
            actionList: [
              { type: 'updateCreatedEntity', target: '9new_a', fields: fields({ name: 'Gone' }) },
            ],
          }),
        ),
      ],
    });
    const contacts = [];
    const tickets = [await desk.create('Ticket'), await desk.create('Ticket')];
    for (const target of tickets) await desk.box.processes.start('caller', { target });
    await desk.settle();
    for (const target of tickets)
      contacts.push((await desk.app.only({ target })).variables.created_9new_a);
    await desk.box.records.update(contacts[0], { name: 'Ada' });
    await desk.box.broadcast(`hangUp.${tickets[1]!.id}`);
    await desk.settle();
    expect(await Promise.all([...tickets, contacts[1]].map(desk.read))).toMatchObject([
      { note: 'Ada' },
      { note: null },
      { name: 'Gone' },
    ]);
  });

  it('keep variables apart in sub-processes, collect instances, and call one another', async () => {
    const account = await desk.create('Account', { name: 'Acme' });
    const target = await desk.create('Ticket', { name: 'Own', accountId: account.id });
    const other = await desk.create('Ticket', { name: 'Other' });
    const inside = (id: string, formula: string) =>
      connected(node('eventStart', `${id}s`), script(id, formula));
    await deploy({
      Describe: inside('d', "$line = string\\concatenate($loopCounter, ' ', name);"),
      Main: connected(
        node('eventStart', 's'),
        script('set', `$kept = 1; $ids = list(id, ${other.id});`),
        node('subProcess', 'p', {
          returnVariableList: ['sum'],
          dataList: inside('a', '$sum = $kept + 1; $kept = 9;'),
        }),
        node('subProcess', 'q', {
          target: 'record:Account',
          targetIdExpression: 'accountId',
          returnVariableList: ['account'],
          dataList: inside('b', '$account = name;'),
        }),
        node('callActivity', 'c', {
          flowchartName: 'Describe',
          target: 'record:Ticket',
          targetIdExpression: '$inputItem',
          isMultiInstance: true,
          loopCollectionExpression: '$ids;',
          returnVariableList: ['line'],
          returnCollectionVariable: 'lines',
        }),
      ),
    });
    const { id } = await desk.box.processes.start('main', { target });
    await desk.settle();
    expect(await desk.box.processes.get(id)).toMatchObject({
      status: 'ended',
      variables: {
        kept: 1,
        sum: 2,
        account: 'Acme',
        lines: [{ line: '0 Own' }, { line: '1 Other' }],
      },
    });
  });

  it('run an event sub-process on copies of the variables, even for a deleted target', async () => {
    const dataList = connected(
      node('eventStartSignal', 'i', { signal: 'delete.Ticket.{$id}', isInterrupting: true }),
      script('log', "$n = $n + 1; record\\create('Team', 'name', string\\concatenate(name, $n));"),
    );
    await deploy({
      Watch: [
        ...connected(
          node('eventStart', 's'),
          script('set', '$n = 1;'),
          node('eventIntermediateSignalCatch', 'w', { signal: 'never' }),
        ),
        node('eventSubProcess', 'p', { dataList }),
      ],
    });
    const target = await desk.create('Ticket', { name: 'Gone' });
    const { id } = await desk.box.processes.start('watch', { target });
    await desk.settle();
    await desk.box.records.remove(target);
    await desk.settle();
    expect(await desk.box.records.count('Team', { where: { name: 'Gone2' } })).toBe(1);
    expect(await desk.box.processes.get(id)).toMatchObject({
      status: 'ended',
      variables: { n: 1 },
    });
  });
});

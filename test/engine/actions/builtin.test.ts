import { describe, expect, it } from 'vitest';
import type { RuleValue } from '../../../index.js';
import { end, flowchart, service, signal, start, wait, xml } from '../../support/bpmn.js';
import { useHelpdesk } from '../../support/helpdesk.js';

const desk = useHelpdesk({
  access: { roles: { agent: { entities: { Ticket: { read: 'own', stream: 'own' } } } } },
});
type Ref = { type: string; id: number };
type Parameters = Record<string, RuleValue>;
type Call = [action: string, parameters: Parameters, resultVariable?: string];
let serial = 0;

/** In XML, all that is not an expression is text. */
const asXml = (parameters: Parameters, prefix = ''): string[] =>
  Object.entries(parameters).flatMap(([key, value]) => {
    const name = prefix + key;
    if (Array.isArray(value)) return xml('sb:parameter', { name, value: value.join(', ') }).xml;
    if (typeof value !== 'object' || value === null)
      return xml('sb:parameter', { name, value: String(value ?? '') }).xml;
    if ('$formula' in value)
      return xml('sb:parameter', { name, expression: String(value.$formula) }).xml;
    if (['values', 'columns', 'variables'].includes(name))
      return asXml(value as Parameters, `${name}.`);
    return xml('sb:parameter', { name, value: JSON.stringify(value) }).xml;
  });

const forms = {
  tasks(name: string, entity: string, calls: Call[]) {
    const tasks = calls.map(([action, parameters, result], index) => {
      const inner = xml('extensionElements', {}, asXml(parameters).join(''));
      return service(`t${index}`, action, { 'sb:resultVariable': result }, inner);
    });
    const path = [start('start', signal(`@${name}`)), ...tasks, end()];
    return desk.box.flowcharts.deploy(flowchart(`rule.${name}`, entity, path));
  },
  rules(name: string, entity: string, calls: Call[]) {
    const actions = calls.map(([action, parameters, resultVariable]) => {
      return { action, parameters, resultVariable };
    });
    return desk.box.rules.deploy({ name, entity, trigger: { signal: `@${name}` }, actions });
  },
};

const users = (count: number, values = {}) =>
  Array.from({ length: count }).reduce<Promise<number[]>>(
    async (ids) => [...(await ids), (await desk.create('User', values)).id],
    Promise.resolve([]),
  );
const related = async (record: Ref, link: string) =>
  (await desk.box.records.findRelated(record, link)).map((one) => one.toJSON());
const ids = async (record: Ref, link: string) => (await related(record, link)).map(({ id }) => id);

describe.each(['tasks', 'rules'] as const)('in %s', (form) => {
  async function attempt(targets: Ref[], ...calls: Call[]) {
    const name = `run-${++serial}`;
    await forms[form](name, targets[0]!.type, calls);
    for (const target of targets) {
      await desk.box.broadcast(`@${name}`, { target });
      await desk.app.settle();
    }
    return (await desk.box.processes.list({ flowchart: `rule.${name}` }))[0]!;
  }
  async function run(targets: Ref | Ref[], ...calls: Call[]) {
    const { variables } = await attempt([targets].flat(), ...calls);
    await desk.settle();
    return variables;
  }

  it('creates a record, and updates the one that it created', async () => {
    const [a, b] = [await desk.create('Team'), await desk.create('Team')];
    const values = {
      name: 'Copy of {$name}',
      note: { $formula: 'count + 1' },
      count: 3,
      amount: '12345678.90',
      isPaid: true,
      status: 'Open',
      dueOn: { $formula: "datetime\\addDays('2030-01-31', 1)" },
      dueAt: '2030-04-30 09:00',
      tags: ['x', 'y'],
      teamsIds: [a.id, b.id],
      assignedUserId: null,
    };
    const { copy } = await run(
      await desk.create('Ticket', { name: "{$id} '<&>" }),
      ['sb:createRecord', { entity: 'Ticket', values }, 'copy'],
      ['sb:update', { record: '{$$copy}', values: { count: '{$$copy.id}', teamsIds: b.id } }],
    );
    expect(await desk.read(copy)).toMatchObject({
      name: "Copy of {$id} '<&>",
      note: '1',
      count: copy.id,
      amount: '12345678.90',
      isPaid: true,
      status: 'Open',
      dueOn: '2030-02-01',
      dueAt: new Date('2030-04-30T09:00Z'),
      tags: ['x', 'y'],
      assignedUserId: null,
    });
    expect(await ids(copy, 'teams')).toEqual([b.id]);
  });

  it('creates related records through each kind of link', async () => {
    const ticket = await desk.create('Ticket');
    const create = (link: string): Call => [
      'sb:createRelated',
      { link, values: { name: link } },
      link,
    ];
    const made = await run(ticket, ...['Task', 'contacts', 'account'].map(create), [
      'sb:createRelated',
      { record: '{$$account}', link: 'tickets', values: { isPaid: true } },
    ]);
    for (const link of ['Task', 'contacts', 'account'])
      expect(await related(ticket, link)).toMatchObject([{ id: made[link].id, name: link }]);
    expect(await related(made.account, 'tickets')).toMatchObject([
      { id: ticket.id },
      { isPaid: true },
    ]);
    const names = (await desk.box.signals.list({ limit: 100_000 })).map(({ name }) => name);
    expect(names).toContain(`createChild.Ticket.${ticket.id}.Task`);
    expect(names).toContain(`createRelated.Account.${made.account.id}.tickets`);
  });

  it('updates the target for later actions to see, and saves nothing that is the same', async () => {
    const same = { count: 5, amount: 1.5, isPaid: true, note: 7, dueOn: '2030-04-30' };
    const ticket = await desk.create('Ticket');
    await run(
      ticket,
      ['sb:update', { values: same }],
      ['sb:update', { values: same }],
      ['sb:update', { values: { name: '{$count}/{$note}/{$dueAt}' } }],
    );
    expect(await desk.read(ticket)).toMatchObject({ name: '5/7/', isPaid: true, version: 3 });
  });

  it('updates the related records that a where-clause selects', async () => {
    const account = await desk.create('Account');
    const accountId = account.id;
    const lone = await desk.create('Ticket');
    const first = await desk.create('Ticket', { accountId, name: 'first' });
    await desk.create('Ticket', { accountId, status: 'Closed' });
    await run([first, lone], ['sb:update', { link: 'account', values: { name: 'Of {$name}' } }]);
    const where = { 'status!=': 'Closed' };
    await run(account, ['sb:update', { link: 'tickets', where, values: { note: '{$name}' } }]);
    expect(await related(account, 'tickets')).toMatchObject([{ note: 'Of first' }, { note: null }]);
    expect(await desk.read(lone)).toMatchObject({ note: null });
  });

  it('links and unlinks, and passes over what is so already', async () => {
    const [a, b] = [await desk.create('Contact'), await desk.create('Contact')];
    const ticket = await desk.create('Ticket');
    const { account } = await run(
      ticket,
      ['sb:link', { link: 'contacts', other: [a.id, b.id] }],
      ['sb:link', { link: 'contacts', other: a.id, columns: { isMain: true } }],
      ['sb:unlink', { link: 'contacts', other: [b.id, b.id] }],
      ['sb:unlink', { link: 'contacts', other: '{$note}' }],
      ['sb:createRecord', { entity: 'Account' }, 'account'],
      ['sb:link', { link: 'account', other: '{$$account}' }],
    );
    expect(await ids(ticket, 'contacts')).toEqual([a.id]);
    expect(await desk.box.records.linkColumns(ticket, 'contacts', a)).toMatchObject({
      isMain: true,
    });
    expect(await ids(account, 'tickets')).toEqual([ticket.id]);
    await run(account, ['sb:unlink', { link: 'tickets', other: ticket.id }]);
    expect(await desk.read(ticket)).toMatchObject({ accountId: null });
  });

  it('assigns in turn, and goes on from its place when someone leaves the team', async () => {
    const team = await desk.create('Team');
    const [a, b, c] = await users(3, { teamsIds: [team.id] });
    const assigned = [];
    for (let round = 0; round < 5; round++) {
      if (round === 2) await desk.box.records.unrelate({ type: 'User', id: b }, 'teams', team);
      const ticket = await desk.create('Ticket');
      const { who } = await run(ticket, [
        'sb:assign',
        { rule: 'roundRobin', team: team.id },
        'who',
      ]);
      expect(await desk.read(ticket)).toMatchObject({ assignedUserId: who });
      assigned.push(who);
    }
    expect(assigned).toEqual([a, b, c, a, c]);
  });

  it('assigns to whoever has the fewest other records that count', async () => {
    const [a, b] = (await users(2)) as [number, number];
    await desk.create('Ticket', { assignedUserId: a });
    for (const status of ['Closed', 'Closed'])
      await desk.create('Ticket', { assignedUserId: b, status });
    const ticket = await desk.create('Ticket');
    const call: Call = ['sb:assign', { rule: 'leastBusy', users: [a, b], busy: { status: 'New' } }];
    await run(ticket, call, call);
    expect(await desk.read(ticket)).toMatchObject({ assignedUserId: b, version: 2 });
  });

  it('notifies users, teams and followers, each of them once', async () => {
    const team = await desk.create('Team');
    const [member] = await users(1, { teamsIds: [team.id] });
    const [owner, follower, stranger] = (await users(3)) as [number, number, number];
    const ticket = await desk.create('Ticket', { name: 'Leak', assignedUserId: owner });
    await run(
      ticket,
      ['sb:follow', { users: [follower, owner, follower] }],
      ['sb:notify', { message: 'Nobody', users: '{$note}' }],
      [
        'sb:notify',
        { message: 'See {$name}', users: '{$assignedUserId}', team: team.id, followers: true },
      ],
    );
    for (const user of [member, owner, follower]) {
      expect(await desk.box.notifications.list({ user })).toMatchObject([
        { user: String(user), message: 'See Leak', target: ticket, readAt: null },
      ]);
    }
    expect(await desk.box.notifications.list({ user: stranger })).toEqual([]);
  });

  it('starts a process on each related record that has none active', async () => {
    const key = `child-${++serial}`;
    await desk.app.deploy(flowchart(key, 'Ticket', [start(), wait('never'), end()]));
    const account = await desk.create('Account', { name: 'Acme' });
    const busy = await desk.create('Ticket', { accountId: account.id });
    const target = await desk.create('Ticket', { accountId: account.id });
    await desk.box.processes.start(key, { target: busy });
    const parameters = { flowchart: key, link: 'tickets', variables: { from: '{$name}' } };
    const { started } = await run(account, ['sb:startProcess', parameters, 'started']);
    const child = await desk.app.only({ flowchart: key, target });
    expect([started, child.variables]).toEqual([[child.id], { from: 'Acme' }]);
  });

  it('triggers a rule on a related record', async () => {
    const rule = `next-${++serial}`;
    const actions = [{ formula: "name = 'triggered';" }];
    await desk.box.rules.deploy({ name: rule, entity: 'Account', trigger: 'rule', actions });
    const account = await desk.create('Account');
    const ticket = await desk.create('Ticket', { accountId: account.id });
    await run(ticket, ['sb:triggerRule', { rule, link: 'account' }]);
    expect(await desk.read(account)).toMatchObject({ name: 'triggered' });
  });

  it('broadcasts signals that resume a wait and start a process', async () => {
    const [waiter, starter] = [`waiter-${++serial}`, `starter-${serial}`];
    await desk.app.deploy(
      flowchart(waiter, 'Ticket', [start(), wait('done', 'done.{$id}'), end()]),
      flowchart(starter, 'Account', [start('start', signal('@review')), end()]),
    );
    const account = await desk.create('Account');
    const ticket = await desk.create('Ticket', { accountId: account.id, count: 4 });
    await desk.box.processes.start(waiter, { target: ticket });
    await run(
      ticket,
      ['sb:broadcast', { signal: 'done.{$id}', payload: '{$count}' }],
      ['sb:broadcast', { signal: '@review', link: 'account' }],
    );
    expect(await desk.app.only({ flowchart: waiter })).toMatchObject({
      status: 'ended',
      variables: { signal: { payload: 4 } },
    });
    expect(await desk.app.only({ flowchart: starter })).toMatchObject({ target: account });
  });

  it.each<[string, Call]>([
    ['invalid-value', ['sb:update', { values: { isPaid: 'yes' } }]],
    ['invalid-value', ['sb:update', { values: { count: '1,5' } }]],
    ['invalid-value', ['sb:update', { values: { dueOn: '01/02/2030' } }]],
    ['invalid-value', ['sb:update', { values: { status: '{$name}' } }]],
    ['invalid-parameter', ['sb:update', { record: '{$$none}', values: { name: 'x' } }]],
    ['missing-record', ['sb:link', { link: 'contacts', other: 0 }]],
    ['nobody-to-assign', ['sb:assign', { rule: 'roundRobin', team: 0 }]],
    ['unknown-flowchart', ['sb:startProcess', { flowchart: 'none' }]],
    ['unknown-rule', ['sb:triggerRule', { rule: 'none' }]],
    ['null-placeholder', ['sb:broadcast', { signal: 'done.{$note}' }]],
    ['invalid-parameter', ['sb:broadcast', { signal: '{$name}' }]],
    ['invalid-parameter', ['sb:broadcast', { signal: 'done', link: 'account' }]],
  ])('has the incident %s for %j, and undoes the step', async (code, call) => {
    const ticket = await desk.create('Ticket', { name: '@delete' });
    const { incidents } = await attempt([ticket], ['sb:createRelated', { link: 'Task' }], call);
    expect(incidents).toMatchObject([{ code }]);
    expect(await related(ticket, 'Task')).toEqual([]);
  });

  it.each<[string, Call]>([
    ['Did you mean "roundRobin"', ['sb:assign', { rule: 'round-robin', users: 1 }]],
    ['not an ISO 8601 duration', ['sb:triggerRule', { rule: 'x', delay: '2 days' }]],
    ['Did you mean "Open"', ['sb:update', { values: { status: 'open' } }]],
    ['has nothing to set', ['sb:update', {}]],
    ['not a where-clause', ['sb:update', { link: 'Task', where: 'id > 1', values: { name: 'x' } }]],
    ['needs the parameter "users" or "team"', ['sb:follow', {}]],
    ['Did you mean "Task"', ['sb:createRecord', { entity: 'Tsk', values: { name: 'x' } }]],
  ])('refuses to deploy, saying: %s', async (message, call) => {
    await expect(forms[form]('refused', 'Ticket', [call])).rejects.toThrow(message);
  });
});

it('stops processes that start one another for ever', async () => {
  const actions = [{ action: 'sb:startProcess', parameters: { flowchart: 'rule.spawn' } }];
  await desk.box.rules.deploy({ name: 'spawn', entity: 'Ticket', trigger: 'manual', actions });
  await desk.box.rules.run('spawn', { target: await desk.create('Ticket') });
  await desk.app.settle(50_000);
  expect(await desk.box.incidents.list()).toMatchObject([{ code: 'signal-chain' }]);
});

it('keeps notifications and following to their own user', async () => {
  const { box } = desk;
  const { notifications } = box;
  const [me, you] = (await users(2)) as [number, number];
  const mine = await desk.create('Ticket', { assignedUserId: me });
  const yours = await desk.create('Ticket', { assignedUserId: you });
  const asMe = <T>(work: () => Promise<T>) => box.runAs({ id: me, roles: ['agent'] }, work);
  await asMe(() => notifications.follow(mine, me));
  await notifications.follow(mine, you);
  expect(await notifications.followers(mine)).toEqual([String(me), String(you)].sort());
  const actions = [{ action: 'sb:notify', parameters: { message: '{$$n}', followers: true } }];
  await box.rules.deploy({ name: 'tell', entity: 'Ticket', trigger: 'manual', actions });
  for (const n of [1, 2, 3]) {
    if (n === 3) await asMe(() => notifications.unfollow(mine, me));
    await box.rules.run('tell', { target: mine, variables: { n } });
    await desk.settle();
  }
  const [theirs] = await notifications.list({ user: you, limit: 1 });
  expect(theirs).toMatchObject({ message: '3' });

  await asMe(async () => {
    const own = await notifications.list();
    expect(own.map(({ message }) => message)).toEqual(['2', '1']);
    await notifications.markRead(own[0]!.id);
    expect(await notifications.list({ unread: true })).toMatchObject([{ message: '1' }]);
    expect(await notifications.list({ unread: false })).toMatchObject([
      { readAt: expect.any(Date) },
    ]);
    for (const [code, refused] of [
      ['unknown-notification', () => notifications.markRead(theirs!.id)],
      ['unknown-notification', () => notifications.markRead('1')],
      ['forbidden', () => notifications.list({ user: you })],
      ['forbidden', () => notifications.unfollow(mine, you)],
      ['missing-record', () => notifications.follow(yours, me)],
    ] as const)
      await expect(refused()).rejects.toMatchObject({ code });
  });
});

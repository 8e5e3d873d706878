import { expect, it } from 'vitest';
import { schema } from '../orm/fixture.js';
import { createApp, type App } from '../support/app.js';
import {
  after,
  boundary,
  call,
  catchEvent,
  condition,
  end,
  error,
  flowchart,
  message,
  parallel,
  script,
  service,
  signal,
  start,
  throwEvent,
  userTask,
  wait,
} from '../support/bpmn.js';
import { serveStudio } from '../support/studio.js';
import { openTransaction } from '../support/waiting.js';

async function setUp(worker = true) {
  const app = await createApp({ worker });
  const account = await app.accounts.save({ name: 'Engines' });
  const lead = await app.leads.save({ name: 'Ada', account });
  if (worker) await app.settle();
  const studio = await serveStudio(app);
  const target = { type: 'Lead', id: lead.id };
  const trial = (xml: string, rest = {}) => studio.ok('POST /trials', { xml, target, ...rest });
  return { app, target, trial, ...studio };
}

const everything = ({ dataSource }: App) =>
  Promise.all(
    [
      'lead',
      'account',
      ...[
        'log',
        'outbox',
        'processes',
        'history',
        'versions',
        'tasks',
        'jobs',
        'notifications',
      ].map((name) => `signalbox.${name}`),
    ].map((table) => dataSource.query(`TABLE ${table} ORDER BY 1`)),
  );
const pathOf = ({ history }: { history: { status: string; elementId: string }[] }) =>
  history.filter(({ status }) => status === 'completed').map(({ elementId }) => elementId);
const parameters = (values: Record<string, string>) =>
  `<extensionElements>${Object.entries(values)
    .map(([name, value]) => `<sb:parameter name="${name}" value="${value}"/>`)
    .join('')}</extensionElements>`;

it('takes a draft through every kind of wait, lists its effects, and leaves nothing', async () => {
  const { app, trial } = await setUp();
  let charged = 0;
  app.box.actions.define('charge', { external: true }, () => void charged++);
  app.box.actions.define(
    'count',
    async ({ manager }) => void (await manager.query('UPDATE account SET count = 3')),
  );
  await app.deploy(flowchart('called', 'Lead', [start(), script('inner', "trail = 'called';")]));
  await app.settle();
  const xml = flowchart('draft', 'Lead', [
    start('start', signal('@create')),
    script('open', "status = 'Open';"),
    service('count', 'count'),
    catchEvent('pause', after('P3D')),
    wait('paid', 'paid.{$id}'),
    script('keep', '$paid = $signal.payload;'),
    catchEvent('reply', message('reply')),
    userTask('approve', { 'sb:taskType': 'approve' }),
    catchEvent('ready', condition('count == 7')),
    service('charge', 'charge', parameters({ who: '{$name}' })),
    service('tell', 'sb:notify', parameters({ users: '4', message: 'Charged {$name}' })),
    call('call', 'called'),
    end(),
  ]);
  const before = await everything(app);

  const first = await trial(xml);
  expect(first.waits).toMatchObject([{ elementId: 'pause', kind: 'timer' }]);
  expect(first.writes).toMatchObject([
    { target: { type: 'Lead' }, values: { status: { before: 'New', after: 'Open' } } },
    { target: { type: 'Account' }, values: { count: { before: 0, after: 3 } } },
  ]);
  const whole = await trial(xml, {
    inputs: [
      { kind: 'wait', element: 'pause' },
      { kind: 'signal', name: 'paid.1', payload: 12 },
      { kind: 'wait', element: 'reply', payload: { said: 'yes' } },
      { kind: 'wait', element: 'approve', resolution: 'Rejected' },
      { kind: 'update', values: { count: 7 } },
    ],
    outcomes: { charge: { result: { receipt: 'R1' } } },
  });
  expect(whole).toMatchObject({
    process: {
      status: 'ended',
      variables: { paid: 12, said: 'yes', receipt: 'R1', task: { resolution: 'Rejected' } },
    },
    effects: [{ elementId: 'charge', action: 'charge', parameters: { who: 'Ada' } }],
    notifications: [{ user: '4', message: 'Charged Ada' }],
  });
  expect(pathOf(whole).slice(-4)).toEqual(['start', 'inner', 'call', 'end']);
  await app.settle();
  expect([charged, await everything(app)]).toEqual([0, before]);
});

it("hears its own throws and writes as a real process would, and nobody else's backlog", async () => {
  const { app, trial } = await setUp(false);
  const xml = flowchart(
    'draft',
    'Lead',
    [start(), service('early', 'meanwhile'), parallel('fork'), wait('own', 'update.Lead.{$id}')],
    ['fork', wait('heard', 'ping'), script('leave', 'accountId = null;')],
    ['fork', throwEvent('ping', signal('ping'))],
    ['fork', wait('other', 'foreign'), end()],
  );
  app.box.actions.define('meanwhile', () => app.box.broadcast('foreign'));
  const result = await trial(xml);
  expect(result.waits).toMatchObject([{ elementId: 'other' }]);
  expect(result.signals).toEqual([
    'ping',
    'update.Lead.1',
    '@update',
    '@unrelate.leads',
    '@unrelate.leads.1',
  ]);
  expect(await app.dataSource.query('SELECT kind FROM signalbox.outbox ORDER BY id')).toEqual([
    { kind: 'change' },
    { kind: 'change' },
    { kind: 'signal' },
  ]);
});

it("shows incidents and an action's chosen error, and refuses what it cannot try", async () => {
  const { app, target, trial, ask } = await setUp();
  app.box.actions.define('charge', { external: true }, () => undefined);
  const charging = flowchart(
    'draft',
    'Lead',
    [start(), service('charge', 'charge'), end()],
    [boundary('declined', 'charge', error('NO')), script('fail', '1 / 0;')],
  );
  expect(
    (await trial(charging, { outcomes: { charge: { error: 'NO' } } })).process.incidents,
  ).toMatchObject([{ elementId: 'fail', code: 'division-by-zero' }]);

  const refusal = async (xml: string, rest = {}) =>
    (await ask('POST /trials', { xml, target, ...rest })).body.code;
  const writing = flowchart('draft', 'Lead', [start(), script('write', 'count = 1;')]);
  expect(await refusal(flowchart('draft', 'Lead', [start(), script('bad', 'count = ;')]))).toBe(
    'invalid-flowchart',
  );
  expect(await refusal(writing, { target: { type: 'Lead', id: 99 } })).toBe('missing-record');
  expect(await refusal(writing, { inputs: [{ kind: 'wait', element: 'write' }] })).toBe(
    'not-waiting',
  );
  const open = await openTransaction(app);
  await open.manager.query('SELECT FROM lead FOR UPDATE');
  expect(await refusal(writing)).toBe('record-locked');
  await open.rollback();
});

it('holds up no worker, and runs beside a real process of the same flowchart', async () => {
  const { app, target, trial } = await setUp();
  const xml = flowchart('live', 'Lead', [start(), service('slow', 'slow'), wait('never')]);
  let isTrial = false;
  app.box.actions.define('slow', async () => {
    if (!isTrial) return;
    await app.box.broadcast('meanwhile');
    await app.settle(5000);
  });
  await app.deploy(xml);
  await app.box.processes.start('live', { target });
  await app.settle();
  isTrial = true;
  expect(await trial(xml)).toMatchObject({
    process: { incidents: [] },
    waits: [{ elementId: 'never' }],
  });
  expect((await app.box.signals.list()).at(-1)?.name).toBe('meanwhile');
});

it("gives a draft the payload of its start event's signal", async () => {
  const { trial } = await setUp();
  const xml = flowchart('draft', 'Lead', [
    start('start', signal('@ask')),
    script('read', 'count = $signal.payload.percent;'),
  ]);
  expect((await trial(xml, { payload: { percent: 30 } })).writes).toMatchObject([
    { values: { count: { after: 30 } } },
  ]);
});

it("reaches an application's table that has the name of one of Signalbox's", async () => {
  const app = await createApp({
    orm: { entities: [schema('Task', { title: { type: 'text' } }, { tableName: 'tasks' })] },
  });
  const xml = flowchart('draft', undefined, [
    start(),
    script('add', "record\\create('Task', 'id', 1, 'title', 'Call');"),
  ]);
  const { writes } = await (await serveStudio(app)).ok('POST /trials', { xml });
  expect(writes).toMatchObject([{ action: 'create', target: { type: 'Task', id: 1 } }]);
});

it("leaves alone an application's table in Signalbox's schema", async () => {
  const { app, trial } = await setUp();
  await app.dataSource.query('CREATE TABLE signalbox.own ()');
  const open = await openTransaction(app);
  await open.manager.query('LOCK signalbox.own');
  const result = await trial(flowchart('draft', 'Lead', [start(), end()])).finally(open.rollback);
  expect(result.process).toMatchObject({ status: 'ended' });
});

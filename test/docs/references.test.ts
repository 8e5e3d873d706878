import { EntitySchema } from 'typeorm';
import { expect, it, onTestFinished } from 'vitest';
import { configShape } from '../../api/config.js';
import { workerOptions } from '../../api/options.js';
import { Signalbox } from '../../index.js';
import { createApp } from '../support/app.js';
import { end, flowchart, script, signal, start } from '../support/bpmn.js';
import { examples, page, run } from '../support/docs.js';

const id = { type: 'int', primary: true, generated: true } as const;
const maybe = (type) => ({ type, nullable: true });
const entity = (name: string, columns = {}, relations = {}) =>
  new EntitySchema({ name, columns: { id, name: maybe('text'), ...columns }, relations });
const teams = { type: 'many-to-many', target: 'Team', joinTable: true };
const parent = { parentType: maybe('text'), parentId: maybe('int') };

const entities = [
  ...['Team', 'Lead', 'Contact', 'Meeting', 'Invoice', 'AuditLog'].map((name) => entity(name)),
  entity('Account', {}, { teams }),
  entity('Task', {}, { teams }),
  entity('Target', { userId: maybe('int') }),
  entity('User', { passwordHash: maybe('text') }),
  entity('Call', { aboutType: maybe('text'), aboutId: maybe('int') }),
  entity('Memo', parent),
  entity(
    'Deal',
    {
      stage: maybe('text'),
      amount: maybe('numeric'),
      closeDate: maybe('date'),
      followUpOn: maybe('date'),
      assignedUserId: maybe('int'),
    },
    { teams, account: { type: 'many-to-one', target: 'Account' } },
  ),
];

async function open() {
  const app = await createApp({ orm: { entities } });
  const create = async (type: string, values = {}) => app.box.records.create(type, values);
  async function names() {
    await app.settle();
    return (await app.box.signals.list({ limit: 1000 })).map(({ name }) => name);
  }
  for (const name of ['North', 'South']) await create('Team', { name });
  await app.dataSource.query(`INSERT INTO account VALUES (7, 'Acme Ltd')`);
  return { app, box: app.box, create, names };
}

it('the examples on the page about signals do what it says', async () => {
  const { app, box, create, names } = await open();
  const { dataSource } = app;
  const [lead, contact, meeting] = await Promise.all(
    ['Lead', 'Contact', 'Meeting'].map((type) => create(type)),
  );
  const invoice = dataSource.manager.create('Invoice', { id: 1, name: 'First' });
  const [reports, broadcasts, ...rest] = examples('signals', 'ts');
  expect(rest).toEqual([]);
  const scope = { box, dataSource, lead, contact, meeting, manager: dataSource.manager };
  await run(reports, { ...scope, answer: { id: 'a' } });
  // An EntitySchema without a class gives plain objects, which `save` cannot tell apart.
  const bound = {
    transaction: (work) => dataSource.transaction((manager) => work(saving(manager))),
  };
  const saving = (manager) =>
    Object.create(manager, { save: { value: (row) => manager.save('Invoice', row) } });
  await run(broadcasts, { ...scope, dataSource: bound, invoice, webhook: { id: 'w' } });
  expect(await names()).toEqual(
    expect.arrayContaining([
      'leadCapture.Lead.1.website',
      'eventAccepted.Contact.1.Meeting.1',
      'approved.1',
      '@approve',
      'paid.1',
    ]),
  );
});

it("the capture page's first example stores only what is used, and the change log's entity", async () => {
  const { dataSource, redis } = await createApp({ orm: { entities }, migrate: false });
  const box = await run(`return ${examples('capture', 'ts')[0]}`, {
    dataSource,
    Signalbox: { connect: (options) => Signalbox.connect({ ...options, redis }) },
  });
  onTestFinished(() => box.close());
  await box.migrate();
  await box.startWorker();
  const lead = await box.records.create('Lead', { name: 'Ada' });
  const deal = await box.records.create('Deal', { stage: 'Open' });
  await box.settled();
  expect(await box.changes.list(lead)).toEqual([]);
  expect(await box.changes.list(deal)).toMatchObject([{ values: { stage: { after: 'Open' } } }]);
});

it("the capture page's second example leaves an entity out, and names parent links", async () => {
  const { app, box, names } = await open();
  const { dataSource, redis } = app;
  const [, narrowing, ...rest] = examples('capture', 'ts');
  expect(rest).toEqual([]);
  const before = (await names()).length;
  const narrowed = await run(`return ${narrowing}`, {
    dataSource,
    Signalbox: { connect: (options) => Signalbox.connect({ ...options, redis }) },
  });
  onTestFinished(() => narrowed.close());
  await box.close();
  await narrowed.migrate();
  await narrowed.startWorker();
  await dataSource.manager.save('AuditLog', { name: 'Unheard' });
  await dataSource.manager.save('Call', { aboutType: 'Lead', aboutId: 1 });
  await dataSource.manager.save('Memo', { parentType: 'Lead', parentId: 1 });
  await narrowed.settled();
  const after = (await narrowed.signals.list({ limit: 1000 })).slice(before);
  expect(after.map(({ name }) => name).filter((name) => name !== '@create')).toEqual([
    'create.Call',
    'createChild.Lead.1.Call',
    'create.Memo',
  ]);
});

it('the examples on the page about records do what it says', async () => {
  const { box, create, names } = await open();
  const [first, joins, grouping, transaction, ...rest] = examples('records', 'ts');
  expect(rest).toEqual([]);
  const big = await create('Deal', { name: 'Big', accountId: 7, amount: 1000, assignedUserId: 3 });
  const [deal, large] = await run(`${first} return [deal, large]`, { box });
  expect(await box.records.findRelated(deal, 'teams')).toHaveLength(2);
  expect(large.map((one) => one.get('name'))).toEqual(['Big']);

  await create('Target', { userId: 3 });
  expect((await run(`return ${joins}`, { box })).map((one) => one.get('name'))).toEqual(['Big']);

  for (const amount of ['100.25', '250.25'])
    await create('Deal', { stage: 'Won', amount, closeDate: '2026-01-15' });
  const stated = grouping.split('// ')[1];
  expect(await run(`return ${grouping}`, { box })).toEqual(await run(`return ${stated}`, {}));

  await run(transaction, { box, id: big.id });
  expect((await box.records.get('Deal', big.id)).get('stage')).toBe('Won');
  expect(await names()).toContain(`won.${big.id}`);
});

it('the examples on the page about Formula do what it says', async () => {
  const { app, box, create, names } = await open();
  const [onDeal, onAccount, refusal, ...rest] = examples('formula', '');
  expect(rest).toEqual([]);
  await run(examples('formula', 'ts').join(''), { box, rates: { DE: 0.25 } });
  const taxed = script('tax', "$tax = app\\tax(100, 'DE');");
  await app.deploy(
    flowchart('deal', 'Deal', [start('start', signal('@update')), script('s', onDeal), end()]),
    flowchart('account', 'Account', [start(), script('s', onAccount), taxed]),
  );
  const open1 = await create('Deal', { accountId: 7, stage: 'Open' });
  const won = await create('Deal', { accountId: 7, stage: 'Open', amount: 200 });
  await box.records.update(won, { stage: 'Won' });
  expect(await names()).toContain('won.7');
  expect((await app.only({ flowchart: 'deal' })).variables).toMatchObject({ commission: 7 });

  await box.processes.start('account', { target: { type: 'Account', id: 7 } });
  await app.settle();
  expect((await app.only({ flowchart: 'account' })).variables).toEqual({
    open: [open1.id],
    tax: 25,
  });
  expect(await box.records.count('Task', { where: { name: 'Call back' } })).toBe(1);
  const strict = flowchart('strict', undefined, [script('s', '1 === 1')]);
  await expect(app.deploy(strict)).rejects.toThrow(refusal.trim());
});

it('the page about configuration names every option', () => {
  const options = [configShape, workerOptions].flatMap(({ shape }) => Object.keys(shape));
  const named = (name: string) => new RegExp(`\`${name}[\`(]`).test(page('configuration'));
  expect(options.filter((name) => !named(name))).toEqual([]);
});

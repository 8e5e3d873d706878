import { expect, it } from 'vitest';
import { createApp } from '../../support/app.js';
import {
  catchEvent,
  condition,
  definitions,
  end,
  flowchart,
  process,
  signal,
  start,
  task,
} from '../../support/bpmn.js';
import { catchUp } from '../../support/waiting.js';

const until = (text: string) =>
  flowchart('f', 'Lead', [
    start('start', signal('@create')),
    catchEvent('until', condition(text)),
    end(),
  ]);

it('wakes a conditional wait by a change to its target, and does not poll it', async () => {
  const app = await createApp();
  await app.deploy(until('amount > 100'));
  const { id } = await app.leads.save({});
  await app.leads.update(id, { amount: '50' });
  await app.settle();
  expect(await app.dataSource.query('SELECT channel, due FROM signalbox.waits')).toEqual([
    { channel: 'update.Lead.1', due: null },
  ]);
  await app.leads.update(id, { amount: '100.01' });
  await app.settle();
  expect(await app.only()).toMatchObject({ status: 'ended' });
});

it.each(["account.name == 'Signed'", '=account.name = "Signed"'])(
  'follows the link that %s reads to whichever record it leads',
  async (text) => {
    const app = await createApp();
    await app.deploy(until(text));
    const [old, now] = await app.accounts.save([{}, {}]);
    const { id } = await app.leads.save({ account: old });
    await app.settle();
    await app.leads.update(id, { account: now });
    await app.settle();
    await app.accounts.update(old.id, { name: 'Signed' });
    await app.settle();
    expect(await app.only()).toMatchObject({ status: 'active' });
    await app.accounts.update(now.id, { name: 'Signed' });
    await app.settle();
    expect(await app.only()).toMatchObject({ status: 'ended' });
  },
);

it('sees a state that had already passed when the worker came', async () => {
  const app = await createApp({ worker: false });
  await app.deploy(until("status == 'Hot'"));
  const { id } = await app.leads.save({});
  for (const status of ['Hot', 'Cold']) await app.leads.update(id, { status });
  await catchUp(app);
  expect(await app.only()).toMatchObject({ status: 'ended' });
});

it('starts the same flowcharts whether or not the sequencer can judge their conditions', async () => {
  const app = await createApp({ worker: false });
  const conditions = [
    "name == 'a'",
    "name == '1'",
    'name == 1',
    'amount == 5',
    'amount > 5',
    'amount >= 5.5',
    'amount < 9007199254740992',
    'amount > 9007199254740991',
    'count <= 0',
    "count > 0 && name == 'b'",
    "name == 'b' || count > 0",
    "name > 'a'",
  ];
  const charts = conditions.flatMap((condition, n) =>
    [condition, `true && (${condition})`].map((text, opaque) =>
      process(
        `${opaque ? 'opaque' : 'plain'}${n}`,
        { 'sb:targetType': 'Lead', 'sb:concurrent': true },
        [
          start(`s${n}_${opaque}`, signal('@update'), { 'sb:condition': text }),
          task(`t${n}_${opaque}`),
        ],
      ),
    ),
  );
  await app.deploy(definitions(...charts));
  await catchUp(app);
  const { id } = await app.leads.save({});
  const amounts = [null, '5.00', '5.0000000000000000000001', '9007199254740991.5', '-1'];
  for (const [n, amount] of amounts.entries())
    await app.leads.update(id, { amount, name: ['a', 'b', '1'][n % 3], count: n % 2 });
  await catchUp(app);

  const starts = async (kind: string) => {
    const found = [];
    for (const n of conditions.keys())
      found.push((await app.box.processes.list({ flowchart: `${kind}${n}` })).length);
    return found;
  };
  expect(await starts('opaque')).toEqual([2, 1, 0, 1, 2, 1, 4, 1, 3, 1, 3, 2]);
  expect(await starts('plain')).toEqual(await starts('opaque'));
});

import { expect, it } from 'vitest';
import { createApp } from '../../support/app.js';
import { catchEvent, condition, end, flowchart, signal, start } from '../../support/bpmn.js';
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

import { expect, it } from 'vitest';
import { createApp } from '../../support/app.js';
import { at, end, every, flowchart, script, start } from '../../support/bpmn.js';
import { catchUp, eventually, letTimePass } from '../../support/waiting.js';

const add = script('add', 'count = count + 1;');

it('starts once per selected record and tick, over several pages and workers', async () => {
  const app = await createApp();
  await app.box.startWorker();
  await app.dataSource.query("INSERT INTO account (name) VALUES ('big'), ('small')");
  await app.dataSource.query(
    'INSERT INTO lead (amount, "accountId") SELECT n, 1 + n % 2 FROM generate_series(1, 1200) n',
  );
  const where = { 'sb:where': "amount > 100 && account.name == 'big'" };
  await app.deploy(flowchart('f', 'Lead', [start('start', every('R1/PT0.1S'), where), add]));
  await letTimePass(app, 120);
  await app.settle();
  const counts = await app.dataSource.query(
    'SELECT count, count(*)::int AS n FROM lead GROUP BY 1 ORDER BY 1',
  );
  expect(counts).toEqual([
    { count: 0, n: 650 },
    { count: 1, n: 550 },
  ]);
});

it('fires once for the ticks that were missed, then returns to its schedule', async () => {
  const app = await createApp({ worker: false });
  const hourly = `R/${new Date(Date.now() + 500).toISOString()}/PT1H`;
  await app.deploy(flowchart('f', undefined, [start('start', every(hourly)), end()]));
  const due = async () =>
    Number((await app.dataSource.query('SELECT due FROM signalbox.schedules'))[0].due);
  await letTimePass(app, 550);
  await app.dataSource.query('UPDATE signalbox.schedules SET due = due - 5 * 3600e6');
  await catchUp(app);
  await app.only();
  expect(((await due()) / 1000 - Date.parse(hourly.split('/')[1])) % 3_600_000).toBe(0);
  expect((await due()) / 1000).toBeGreaterThan(Date.now());
});

it('ticks again and again, and not while it is deactivated', async () => {
  const app = await createApp();
  await app.deploy(flowchart('f', undefined, [start('start', every('R/PT0.1S')), end()]));
  await eventually(async () => expect((await app.box.processes.list()).length).toBeGreaterThan(2));
  await app.box.flowcharts.deactivate('f');
  await app.settle();
  const { length } = await app.box.processes.list();
  await letTimePass(app, 250);
  await app.settle();
  expect(await app.box.processes.list()).toHaveLength(length);
});

it('does not fire a date again for a new version that leaves it as it is', async () => {
  const app = await createApp();
  for (const id of ['a', 'b']) {
    await app.deploy(flowchart('f', undefined, [start('start', at('2020-01-01')), end(id)]));
    await app.settle();
  }
  expect(await app.only()).toMatchObject({ version: 1 });
});

it('makes an incident for a record on which sb:where fails', async () => {
  const app = await createApp();
  await app.leads.save([{ count: 0 }, { count: 1 }]);
  await app.deploy(
    flowchart('f', 'Lead', [
      start('start', at('2020-01-01'), { 'sb:where': '1 / count > 0' }),
      end(),
    ]),
  );
  await app.settle();
  expect((await app.only({ status: 'active' })).incidents).toMatchObject([
    { code: 'division-by-zero' },
  ]);
  expect((await app.only({ status: 'ended' })).target.id).toBe(2);
});

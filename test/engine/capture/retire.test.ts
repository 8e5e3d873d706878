import { expect, it } from 'vitest';
import { everythingStored, schema } from '../../orm/fixture.js';
import { createApp } from '../../support/app.js';
import { end, flowchart, signal, start, wait } from '../../support/bpmn.js';
import { catchUp } from '../../support/waiting.js';
import { capturedIn, release, text, usingApp } from './support.js';

const lead = (tableName: string) => schema('Lead', { token: text }, { tableName });
const capture = { entities: 'used' } as const;
const problems = async ({ box }) =>
  (await box.doctor()).findings.filter(
    ({ check, severity }) => ['triggers', 'capture'].includes(check) && severity !== 'ok',
  );

it.each([
  [
    'takes its name',
    'ALTER TABLE lead RENAME TO old; ALTER TABLE copy RENAME TO lead',
    'lead',
    'old',
  ],
  ['has another name', 'SELECT', 'copy', 'lead'],
])(
  'emptying a table stops no process, once a copy that %s is the entity',
  async (_, swap, now, old) => {
    const app = await usingApp({ worker: false, orm: { entities: [lead('lead')] } });
    await app.deploy(
      flowchart('f', 'Lead', [start('start', signal('@create')), wait('go'), end()]),
    );
    await app.run('INSERT INTO lead VALUES (1)');
    await catchUp(app);
    await app.run(
      `CREATE TABLE copy (LIKE lead INCLUDING ALL); INSERT INTO copy TABLE lead; ${swap}`,
    );
    const next = await release(app, [lead(now)], { capture });
    await next.box.migrate();
    await app.run(`DELETE FROM ${old}; INSERT INTO ${now} VALUES (2)`);
    await next.box.startWorker();
    await next.box.settled();
    expect((await next.box.processes.list()).map(({ status }) => status)).toEqual([
      'active',
      'active',
    ]);
    expect([await capturedIn(next), await problems(next)]).toEqual([['Lead'], []]);
  },
);

it('forgets what was captured of a table under its earlier name', async () => {
  const app = await createApp({ worker: false, orm: { entities: [lead('lead')] } });
  await app.dataSource.query(
    "INSERT INTO lead VALUES (1, 'hush'); ALTER TABLE lead RENAME TO prospect",
  );
  const next = await release(app, [lead('prospect')], { capture });
  await next.box.migrate();
  expect(await next.box.purge('Lead.token')).toEqual({ changes: 1, stillCaptured: false });
  expect([await capturedIn(next), await problems(next)]).toEqual([[], []]);
});

it("stores nothing of a removed entity once 'used' is set, and leaves the earlier release ready", async () => {
  const entities = [lead('lead'), schema('Session', { token: text })];
  const app = await createApp({ worker: false, orm: { entities } });
  await (await release(app, [lead('lead')], { capture })).box.migrate();
  await app.dataSource.query("INSERT INTO session VALUES (1, 'hush')");
  expect(await everythingStored(app)).not.toContain('hush');
  await app.box.startWorker();
});

import { Redis } from 'ioredis';
import { expect, inject, it, onTestFinished } from 'vitest';
import { startRedis } from '../../../../embedded/redis.js';
import { Signalbox, type Finding } from '../../../../index.js';
import { createApp } from '../../../support/app.js';
import { end, flowchart, service, signal, start, wait } from '../../../support/bpmn.js';
import { catchUp, eventually } from '../../../support/waiting.js';

async function troubles(box: Signalbox, only?: Finding['check']) {
  const { ok, findings } = await box.doctor();
  expect(ok).toBe(!findings.some(({ severity }) => severity === 'error'));
  for (const { severity, fix } of findings) expect(fix === null).toBe(severity === 'ok');
  return findings
    .filter(({ severity, check }) => severity !== 'ok' && check === (only ?? check))
    .map(({ severity, check, message, fix }) => `${severity} ${check}: ${message} ${fix}`);
}
const like = (...patterns: RegExp[]) => patterns.map((pattern) => expect.stringMatching(pattern));

it('works on a schema that is missing, right, old or newer', async () => {
  const { box, dataSource } = await createApp({ backend: 'PostgreSQL', migrate: false });
  expect(await troubles(box)).toEqual(
    like(
      /^error schema: .* is missing.*migrate/,
      /^error triggers: .*Account, Lead are missing/,
      /^error queue: .*signalbox_queue/,
    ),
  );
  await box.migrate();
  expect(await troubles(box)).toEqual(like(/^warning workers: No worker is alive/));
  const worker = await box.startWorker();
  await eventually(async () => expect(await troubles(box)).toEqual([]));
  expect((await box.doctor()).findings.map(({ check }) => check).join()).toBe(
    'schema,triggers,queue,workers,backlog,actions,incidents,retention',
  );
  await worker.stop();
  await dataSource.query('DELETE FROM signalbox.migrations WHERE number > 1');
  expect(await troubles(box)).toEqual(like(/^error schema: .*version 1, .*migrate/));
  await dataSource.query('INSERT INTO signalbox.migrations VALUES (999)');
  expect(await troubles(box)).toEqual(like(/^error schema: .*version 999, .*Upgrade/));
  await dataSource.destroy();
  expect(await troubles(box)).toEqual(like(/^error database: /));
  await dataSource.setOptions({ synchronize: false }).initialize();
});

it('tells disabled, stale, surplus and stray triggers apart, and its fix mends them', async () => {
  const { box, dataSource, redis } = await createApp({ worker: false });
  await dataSource.query('ALTER TABLE lead DISABLE TRIGGER signalbox_update');
  expect(await troubles(box, 'triggers')).toEqual(like(/^error .*of Lead are disabled/));
  await box.migrate();
  expect(await troubles(box, 'triggers')).toEqual([]);

  const capture = { entities: ['Lead'], exclude: ['Lead.name'] };
  const other = await Signalbox.connect({ dataSource, redis, capture });
  onTestFinished(() => other.close());
  expect(await troubles(other, 'triggers')).toEqual(
    like(/^error .*of Lead .*out of date/, /^warning .*on Account, which "capture"/),
  );
  await dataSource.query('ALTER TABLE lead RENAME TO prospect');
  expect(await troubles(box, 'triggers')).toEqual(
    like(/^error .*no table for Lead/, /^warning .*no entity.*prospect/),
  );
});

it('gives the size and age of each backlog', async () => {
  const { box, dataSource, leads } = await createApp({ worker: false });
  await leads.insert([{}, {}]);
  expect(await troubles(box)).toEqual(like(/^error workers: .*work is waiting/));
  await dataSource.query(`
    UPDATE signalbox.outbox SET at = now() - interval '5 minutes';
    INSERT INTO signalbox.inbox (target_key, at, needs)
      SELECT n, now() - interval '3 hours', 0 FROM generate_series(1, 12000) n;
    INSERT INTO signalbox.jobs (process, wait, target_key, request, due)
      SELECT gen_random_uuid(), 1, '', '{}', now() + n * interval '3 days' FROM unnest('{-1, 1}'::int[]) n;
    INSERT INTO signalbox.waits (process, wait, target_key, due)
      VALUES (gen_random_uuid(), 1, '', extract(epoch FROM now() - interval '20 minutes') * 1e6)`);
  expect(await troubles(box, 'backlog')).toEqual(
    like(
      /^warning .*2 rows, the oldest for 5 minutes/,
      /^error .*about 12000 items, the oldest for 3 hours/,
      /^error .* 1 external action, the oldest for 3 days/,
      /^error .*timer has been due for 20 minutes/,
    ),
  );
});

it('names the actions that no worker has, in old versions too, and open incidents', async () => {
  const app = await createApp();
  const { box } = app;
  const chart = (key: string, action: string) =>
    flowchart(key, 'Lead', [
      start('start', signal('@create')),
      wait('go'),
      service('do', action),
      end(),
    ]);
  await app.deploy(chart('f', 'unused'), chart('f', 'old'));
  await app.leads.save({});
  await app.settle();
  await app.deploy(chart('f', 'new'), chart('off', 'idle'), chart('computed', '{$name}'));
  await box.flowcharts.deactivate('off');
  await eventually(async () =>
    expect(await troubles(box)).toEqual(
      like(/^error actions: .*"old".* f version 2\./, /^error actions: .*"new".* f version 3\./),
    ),
  );
  await box.broadcast('go');
  await app.settle();
  const { id } = await app.only();
  for (const name of ['old', 'new']) box.actions.define(name, () => {});
  await box.startWorker();
  await eventually(async () =>
    expect(await troubles(box)).toEqual(
      like(new RegExp(`^warning incidents: .*1 unknown-action in f at do.*processes ${id}`)),
    ),
  );
});

it('finds what holds retention back', async () => {
  const app = await createApp({ worker: false, retention: { signals: 'P1D' } });
  const { box, dataSource } = app;
  await app.deploy(flowchart('f', undefined, [start(), service('do', 'absent'), end()]));
  const { id } = await box.processes.start('f');
  await box.subscribers.add("crm's feed", { signals: ['*'] }, () => {});
  await catchUp(app);
  expect(await troubles(box, 'retention')).toEqual([]);
  await dataSource.query(`
    UPDATE signalbox.subscriptions SET leased_until = now() - interval '4 days';
    UPDATE signalbox.processes SET needs = needs - 3 * 86400e6`);
  expect(await troubles(box, 'retention')).toEqual(
    like(
      /"crm's feed" for 4 days.*unsubscribe -- 'crm'\\''s feed'/,
      new RegExp(`${id} of f has an incident.*3 days`),
    ),
  );
  expect(await box.subscribers.remove("crm's feed")).toBe(true);
  await box.processes.stop(id);
  expect(await troubles(box, 'retention')).toEqual([]);
});

it.skipIf(!inject('redisUrl'))('finds a Redis that evicts, or is down', async () => {
  const server = (await startRedis())!;
  onTestFinished(() => server.stop());
  const { box } = await createApp({ redis: server.url, worker: false });
  expect(await troubles(box, 'queue')).toEqual([]);
  const client = new Redis(server.url);
  await client.config('SET', 'maxmemory-policy', 'allkeys-lru');
  client.disconnect();
  expect(await troubles(box, 'queue')).toEqual(like(/^warning .*allkeys-lru.*noeviction/));
  await server.stop();
  const down = await troubles(box, 'queue');
  expect(down).toEqual(like(/^error .*could not be reached at 127.0.0.1/));
  expect(down.join()).not.toContain(server.password);
});

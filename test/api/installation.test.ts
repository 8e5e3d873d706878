import { Redis } from 'ioredis';
import pg from 'pg';
import { DataSource } from 'typeorm';
import { describe, expect, inject, it, onTestFinished } from 'vitest';
import { startRedis } from '../../embedded/redis.js';
import { initial } from '../../engine/store/schema/001-initial.js';
import { Signalbox } from '../../index.js';
import { createApp, onEachBackend, type App } from '../support/app.js';
import { end, flowchart, script, signal, start } from '../support/bpmn.js';
import { entities } from '../support/entities.js';
import { closedPort } from '../support/ports.js';
import { catchUp, eventually, openTransaction } from '../support/waiting.js';

async function expectWorking(app: App) {
  await app.deploy(
    flowchart('f', 'Lead', [start('start', signal('@create')), script('s', 'count = 1;'), end()]),
  );
  const { id } = await app.leads.save({});
  await catchUp(app);
  expect(await app.leads.findOneBy({ id })).toMatchObject({ count: 1 });
}

/** As a reviewer would: on a connection of their own, which finds no table by itself. */
async function runScript({ url }: App, text: string) {
  const client = new pg.Client({ connectionString: url, options: '-c search_path=pg_catalog' });
  await client.connect();
  await client.query(text).finally(() => client.end());
}

const objects = async ({ dataSource }: App) =>
  dataSource.query(`
    SELECT nspname::text AS name FROM pg_namespace WHERE nspname !~ '^pg_'
    UNION ALL SELECT oid::regclass::text FROM pg_class WHERE oid > 16383 AND relkind <> 't' AND relname !~ '^pg_toast'
    UNION ALL SELECT oid::regprocedure::text FROM pg_proc WHERE oid > 16383
    UNION ALL SELECT tgname::text FROM pg_trigger WHERE NOT tgisinternal ORDER BY 1`);

const waitersFor = ({ dataSource }: App, event: string, count: number) =>
  eventually(async () =>
    expect(
      await dataSource.query(
        'SELECT FROM pg_stat_activity WHERE datname = current_database() AND wait_event = $1',
        [event],
      ),
    ).toHaveLength(count),
  );

onEachBackend((backend) => {
  it('installs from the printed SQL, and uninstalls without a trace', async () => {
    const app = await createApp({ backend, migrate: false });
    const before = await objects(app);
    const text = await app.box.migrationSql();
    expect(await objects(app)).toEqual(before);
    await runScript(app, text);
    expect(await app.box.migrationSql()).toBe('');
    await expect(runScript(app, text)).rejects.toThrow('migrations_pkey');
    await expectWorking(app);

    expect(await app.box.uninstall()).toMatchObject({
      triggers: 8,
      schemas: app.redis ? ['signalbox'] : ['signalbox', 'signalbox_queue'],
      keptSchemas: [],
    });
    expect(await objects(app)).toEqual(before);
    await app.leads.save({});
    expect(await app.leads.count()).toBe(2);
    await expect(app.box.doctor()).rejects.toMatchObject({ code: 'closed' });
  });
});

describe('migrations', () => {
  it('print only what is pending: later versions, and the triggers that are wrong', async () => {
    const app = await createApp({ migrate: false });
    await app.dataSource.query(`
      CREATE SCHEMA signalbox;
      CREATE TABLE signalbox.migrations (number integer PRIMARY KEY, at timestamptz NOT NULL DEFAULT now());
      INSERT INTO signalbox.migrations VALUES (1);
      ${initial.render('signalbox', [])}`);
    const upgrade = await app.box.migrationSql();
    expect(upgrade).toContain('"signalbox".subscriptions');
    expect(upgrade).not.toContain('CREATE TABLE "signalbox".outbox');
    await runScript(app, upgrade);
    await app.dataSource.query('ALTER TABLE lead DISABLE TRIGGER signalbox_insert');
    const repair = await app.box.migrationSql();
    expect(repair.match(/CREATE (TRIGGER|TABLE)/g)).toEqual(Array(4).fill('CREATE TRIGGER'));
    await runScript(app, repair);
    await expectWorking(app);
  });

  it("take turns at BullMQ's tables, even where transactions are serialisable by default", async () => {
    const app = await createApp({ backend: 'PostgreSQL', migrate: false });
    const extra = { options: '-c default_transaction_isolation=serializable' };
    const gate = await openTransaction(app);
    await gate.manager.query(
      "SELECT pg_advisory_xact_lock(x'42554c4c'::int, hashtext('signalbox_queue'))",
    );
    const migrated = Promise.all(
      [1, 2, 3].map(async () => {
        const box = await Signalbox.connect({
          dataSource: new DataSource({ type: 'postgres', url: app.url, entities, extra }),
        });
        await box.migrate().finally(() => box.close());
      }),
    );
    const queued = `SELECT FROM pg_locks WHERE classid = x'42554c4c'::int AND NOT granted
      AND database = (SELECT oid FROM pg_database WHERE datname = current_database())`;
    await eventually(async () => expect(await app.dataSource.query(queued)).toHaveLength(3));
    await gate.commit();
    await migrated;
    await expectWorking(app);
  });

  it.each([
    ["Signalbox's", 'INSERT INTO signalbox.migrations VALUES (999)'],
    ["BullMQ's", "INSERT INTO signalbox_queue.migration VALUES (999, 'later', 999)"],
  ])('refuse a newer schema of %s', async (_, statement) => {
    const { box, dataSource } = await createApp({ backend: 'PostgreSQL', worker: false });
    await dataSource.query(statement);
    for (const call of [() => box.migrate(), () => box.migrationSql(), () => box.startWorker()])
      await expect(call()).rejects.toMatchObject({ code: 'newer-schema' });
  });

  it("let the application's writes pass while a long transaction holds a table", async () => {
    const app = await createApp({ migrate: false });
    const open = await openTransaction(app);
    await open.manager.insert('Lead', {});
    const migrated = app.box.migrate();
    await waitersFor(app, 'relation', 1);
    await app.leads.insert({});
    await open.commit();
    await migrated;
    await expectWorking(app);
  });
});

describe('uninstall()', () => {
  it("removes nothing while a worker runs, Redis is down, or the application's view needs a table", async () => {
    const app = await createApp({ worker: false });
    const { box, dataSource } = app;
    await dataSource.query('CREATE VIEW report AS SELECT status FROM signalbox.processes');
    const before = await objects(app);
    const worker = await box.startWorker();
    await expect(box.uninstall()).rejects.toMatchObject({ code: 'workers-running' });
    await worker.stop();
    const cut = await Signalbox.connect({
      dataSource,
      redis: `redis://127.0.0.1:${await closedPort()}`,
    });
    await expect(cut.uninstall().finally(() => cut.close())).rejects.toMatchObject({
      code: 'redis-not-reached',
    });
    await expect(box.uninstall()).rejects.toMatchObject({
      code: 'in-use',
      message: expect.stringContaining('view report'),
    });
    expect(await objects(app)).toEqual(before);
  });

  it.skipIf(!inject('redisUrl'))(
    "spares the application's objects and keys, and another installation",
    async () => {
      const server = (await startRedis())!;
      onTestFinished(() => server.stop());
      const client = new Redis(server.url);
      onTestFinished(() => client.disconnect());
      const app = await createApp({ redis: server.url, worker: false });
      const { dataSource } = app;
      const other = await Signalbox.connect({ dataSource, redis: server.url, schema: 'other' });
      onTestFinished(() => other.close());
      await other.migrate();
      await client.set('signalbox:mine', '1');
      await dataSource.query(`
      CREATE TABLE signalbox.mine AS SELECT 7 AS n;
      CREATE FUNCTION signalbox.audit() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN RETURN NEW; END';
      CREATE TRIGGER signalbox_audit BEFORE INSERT ON lead FOR EACH ROW EXECUTE FUNCTION signalbox.audit()`);
      await expectWorking(app);
      const owners = async () => new Set((await client.keys('*')).map((key) => key.split(':')[0]));
      await eventually(async () => expect((await owners()).size).toBe(3));

      const removed = await app.box.uninstall();
      expect(removed).toMatchObject({ triggers: 8, schemas: [], keptSchemas: ['signalbox'] });
      expect(removed.redisKeys).toBeGreaterThan(0);
      expect([(await owners()).size, await client.get('signalbox:mine')]).toEqual([2, '1']);
      const names: string[] = (await objects(app)).map(({ name }: { name: string }) => name);
      expect(names.filter((name) => name.startsWith('signalbox')).sort()).toEqual([
        'signalbox',
        'signalbox.audit()',
        'signalbox.mine',
        'signalbox_audit',
      ]);
      expect((await other.doctor()).findings).toContainEqual(
        expect.objectContaining({ check: 'triggers', severity: 'ok' }),
      );
    },
  );
});

import { DataSource } from 'typeorm';
import { describe, expect, it, onTestFinished } from 'vitest';
import { Signalbox, type SignalboxOptions } from '../../index.js';
import { createApp, createDatabase, type App } from '../support/app.js';
import { end, flowchart, script, service, signal, start } from '../support/bpmn.js';
import { entities } from '../support/entities.js';
import { eventually, openTransaction } from '../support/waiting.js';
import { sharedApp } from '../support/shared-app.js';
import { created, deleted, schema, signalsOf, updated } from './fixture.js';

async function connect(
  { dataSource, redis }: Pick<App, 'dataSource' | 'redis'>,
  options: Partial<SignalboxOptions> = {},
) {
  const box = await Signalbox.connect({ dataSource, redis, ...options });
  onTestFinished(() => box.close());
  return box;
}

describe('the capture options', () => {
  it.each([
    [{ entities: ['Lead'] }, created('Lead', 1)],
    [{ exclude: ['Account'] }, created('Lead', 1)],
    [{ exclude: ['Lead'] }, created('Account', 1)],
    [{ entities: [] }, []],
  ])('%j narrow what is captured, once migrated', async (capture, expected) => {
    const app = await createApp();
    await (await connect(app, { capture })).migrate();
    expect(
      await signalsOf(app, async () => app.leads.save({ account: await app.accounts.save({}) })),
    ).toEqual(expected);
  });

  describe('are refused', () => {
    const app = sharedApp({ migrate: false });
    it.each([
      [{ entities: ['Laed'] }, 'invalid-options', '"Lead"'],
      [{ exclude: ['Nothing'] }, 'invalid-options', 'no entity "Nothing"'],
      [{ exclude: ['Lead.nmae'] }, 'invalid-options', 'no attribute "nmae"'],
      [{ exclude: ['Lead.id'] }, 'invalid-options', 'cannot be excluded'],
      [{ parents: { Nothing: false as const } }, 'invalid-options', 'no entity "Nothing"'],
      [
        { parents: { Lead: { type: 'kind', id: 'count' } } },
        'invalid-options',
        'no attribute "kind"',
      ],
      [{ exclude: [''] }, 'invalid-argument', 'capture.exclude'],
    ])('as %j', async (capture, code, text) => {
      await expect(connect(app, { capture })).rejects.toMatchObject({
        code,
        message: expect.stringContaining(text),
      });
    });
  });
});

describe('starting', () => {
  it('is refused before migrate()', async () => {
    const { box } = await createApp({ migrate: false });
    for (const call of [
      () => box.startWorker(),
      () => box.broadcast('go'),
      () => box.signals.list(),
      () => box.settled(),
    ]) {
      await expect(call()).rejects.toMatchObject({ code: 'not-migrated' });
    }
  });

  it.each([
    ['missing', 'DROP TRIGGER signalbox_delete ON lead'],
    ['disabled', 'ALTER TABLE lead DISABLE TRIGGER USER'],
    ['only for replicas', 'ALTER TABLE lead ENABLE REPLICA TRIGGER signalbox_insert'],
  ])('is refused when triggers are %s, until migrate() mends them', async (_, damage) => {
    const app = await createApp({ worker: false });
    await app.dataSource.query(damage);
    await expect(app.box.startWorker()).rejects.toMatchObject({
      code: 'missing-triggers',
      message: expect.stringContaining('of Lead are'),
    });
    await app.box.migrate();
    await app.box.startWorker();
    expect(await signalsOf(app, async () => app.leads.remove(await app.leads.save({})))).toEqual([
      ...created('Lead', 1),
      ...deleted('Lead', 1),
    ]);
  });

  it('is refused when the triggers were made for other options, or the schema is newer', async () => {
    const app = await createApp({ worker: false });
    const box = await connect(app, { capture: { exclude: ['Lead.name'] } });
    await expect(box.startWorker()).rejects.toMatchObject({ code: 'missing-triggers' });
    await app.dataSource.query('INSERT INTO signalbox.migrations VALUES (999)');
    await expect(app.box.startWorker()).rejects.toMatchObject({ code: 'newer-schema' });
  });
});

describe('migrate()', () => {
  it('names the entities that have no table', async () => {
    const { box } = await createApp({ migrate: false, orm: { synchronize: false } });
    await expect(box.migrate()).rejects.toMatchObject({
      code: 'missing-table',
      message: expect.stringContaining('Account, Lead'),
    });
  });

  it('can be repeated, and then does not wait for open transactions', async () => {
    const app = await createApp();
    expect(
      await signalsOf(app, async () => {
        const open = await openTransaction(app);
        await open.manager.insert('Lead', {});
        await app.box.migrate();
        await open.commit();
      }),
    ).toEqual(created('Lead', 1));
  });

  it.each(['Redis', 'PostgreSQL'] as const)(
    'can run from several connections at once, with the queue on %s',
    async (backend) => {
      const app = await createApp({ backend, migrate: false });
      const boxes = await Promise.all(
        [1, 2, 3, 4].map(() =>
          connect({
            redis: app.redis,
            dataSource: new DataSource({ type: 'postgres', url: app.url, entities }),
          }),
        ),
      );
      // Each connection first learns that there is no schema, and all then queue for the lock.
      for (const box of boxes)
        await expect(box.startWorker()).rejects.toMatchObject({ code: 'not-migrated' });
      const gate = await openTransaction(app);
      await gate.manager.query(
        "SELECT pg_advisory_xact_lock(hashtextextended('signalbox signalbox', 0))",
      );
      const migrated = Promise.all(boxes.map((box) => box.migrate()));
      await eventually(async () =>
        expect(
          await app.dataSource.query(
            "SELECT 1 FROM pg_stat_activity WHERE datname = current_database() AND wait_event = 'advisory'",
          ),
        ).toHaveLength(4),
      );
      await gate.commit();
      await migrated;
      await app.box.startWorker();
      expect(await signalsOf(app, () => app.leads.insert({}))).toEqual(created('Lead', 1));
    },
  );

  it('keeps two installations in one database apart', async () => {
    const app = await createApp();
    const box = await connect(app, { schema: 'second', capture: { entities: ['Account'] } });
    await box.migrate();
    await box.startWorker();
    const write = () => app.leads.insert({}).then(() => app.accounts.insert({}));
    expect(await signalsOf(app, write)).toEqual([...created('Lead', 1), ...created('Account', 1)]);
    expect(await signalsOf({ ...app, box, settle: () => box.settled() }, write)).toEqual(
      created('Account', 2),
    );
  });
});

describe("the application's own schema changes", () => {
  it('neither notice nor drop what Signalbox has made', async () => {
    const app = await createApp({ backend: 'PostgreSQL' });
    expect((await app.dataSource.driver.createSchemaBuilder().log()).upQueries).toEqual([]);
    await app.dataSource.query('ALTER TABLE lead DROP COLUMN trail, ADD COLUMN extra int');
    await app.dataSource.synchronize();
    await app.box.startWorker();
    expect(await signalsOf(app, () => app.leads.insert({}))).toEqual(created('Lead', 1));
  });

  it('can add, rename, retype and drop columns without breaking writes', async () => {
    const app = await createApp();
    await app.leads.save({ account: await app.accounts.save({}) });
    for (const change of [
      'ADD extra text',
      'RENAME trail TO path',
      'ALTER count TYPE bigint',
      'DROP amount',
      'DROP version',
      'RENAME "accountId" TO firm',
    ]) {
      const write = 'UPDATE lead SET count = count + 1';
      expect(
        await signalsOf(app, () =>
          app.dataSource.query(`${write}; ALTER TABLE lead ${change}; ${write}`),
        ),
      ).toEqual([...updated('Lead', 1), ...updated('Lead', 1)]);
    }
  });

  it('can rename a key, or drop a table that a link refers to, without breaking writes', async () => {
    const app = await createApp();
    const account = await app.accounts.save({});
    await app.leads.save([{ account }, { account }]);
    await app.dataSource.query(
      'ALTER TABLE account RENAME id TO key; UPDATE account SET count = 1; UPDATE lead SET "accountId" = NULL WHERE id = 1',
    );
    await app.dataSource.query('DROP TABLE account CASCADE; UPDATE lead SET "accountId" = NULL');
    expect(await signalsOf(app, () => app.leads.insert({}))).toEqual(created('Lead', 3));
    expect(app.warnings).toEqual([]);
  });
});

it('reads the primary when TypeORM has read replicas', async () => {
  const [primary, replica] = [await createDatabase(), await createDatabase()];
  const Item = schema(
    'Item',
    { note: { type: 'text' } },
    { relations: { other: { type: 'many-to-one', target: 'Item' } } },
  );
  const dataSource = new DataSource({
    type: 'postgres',
    entities: [Item],
    synchronize: true,
    replication: { master: { url: primary }, slaves: [{ url: replica }] },
  });
  const box = await connect({ dataSource, redis: undefined });
  dataSource.subscribers.push({ beforeUpdate() {} });
  box.actions.define('inside', async ({ target, manager }) => ({
    inside: [target.note, await manager.count('Item')],
  }));
  box.actions.define('outside', { external: true }, ({ target }) => ({ outside: target.note }));
  await box.migrate();
  await box.startWorker();
  await box.flowcharts.deploy(
    flowchart('read', 'Item', [
      start('start', signal('@go'), { 'sb:condition': "other.note == 'a'" }),
      script('write', "note = 'b';"),
      service('inside', 'inside'),
      service('outside', 'outside'),
      end(),
    ]),
  );
  await dataSource.manager.insert('Item', { id: 1, note: 'a', other: { id: 1 } });
  await expect(dataSource.manager.count('Item')).rejects.toThrow('does not exist');
  await box.broadcast('@go', { target: { type: 'Item', id: 1 }, manager: dataSource.manager });
  await box.settled({ timeout: 20_000 });
  expect(await box.processes.list()).toMatchObject([
    { status: 'ended', variables: { inside: ['b', 1], outside: 'b' } },
  ]);
});

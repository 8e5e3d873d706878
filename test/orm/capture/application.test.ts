import { describe, expect, it } from 'vitest';
import { administer, createApp, onEachBackend } from '../../support/app.js';
import { end, flowchart, script, service, signal, start, wait } from '../../support/bpmn.js';
import { eventually, openTransaction } from '../../support/waiting.js';
import { signalsOf } from '../fixture.js';

describe('inside runAs and silently', () => {
  it('a failing statement does not undo another on the same connection', async () => {
    const { box, dataSource, leads } = await createApp();
    const runner = dataSource.createQueryRunner();
    await runner.query('INSERT INTO lead (id) VALUES (1)');
    const results = await box.runAs(7, () =>
      Promise.allSettled([2, 1].map((id) => runner.query(`INSERT INTO lead (id) VALUES (${id})`))),
    );
    await runner.release();
    expect(results.map(({ status }) => status)).toEqual(['fulfilled', 'rejected']);
    expect(await leads.count()).toBe(2);
  });

  it.each([
    ['several statements', "SET LOCAL work_mem = '8MB'; UPDATE lead SET count = count + 1"],
    ['a function', 'SELECT "bump"()'],
    ['a procedure', 'CALL bump_all()'],
    ['EXPLAIN ANALYZE', 'EXPLAIN ANALYZE UPDATE lead SET count = count + 1'],
    ['a transaction in one text', 'BEGIN; UPDATE lead SET count = count + 1; COMMIT'],
  ])('a write through %s is theirs', async (_, statement) => {
    const app = await createApp();
    const { box, dataSource } = app;
    await dataSource.query(`INSERT INTO lead (id) VALUES (1);
      CREATE FUNCTION bump() RETURNS void LANGUAGE sql AS 'UPDATE lead SET count = count + 1';
      CREATE PROCEDURE bump_all() LANGUAGE sql AS 'UPDATE lead SET count = count + 1'`);
    expect(await signalsOf(app, () => box.silently(() => dataSource.query(statement)))).toEqual([]);
    await box.runAs("*/ o'neil é", () => dataSource.query(statement));
    await dataSource.query(statement);
    await app.settle();
    const changes = await box.changes.list({ type: 'Lead', id: 1 }, { limit: 3 });
    expect(changes.map(({ user, silent }) => [user, silent])).toEqual([
      [null, false],
      ["*/ o'neil é", false],
      [null, true],
    ]);
  });

  it('errors are word for word the same, and statements that allow no transaction run', async () => {
    const { box, dataSource } = await createApp();
    const fail = () =>
      dataSource
        .query('UPDATE lead SET nothing = 1')
        .catch(({ message, position, query }) => ({ message, position, query }));
    expect(await box.runAs(1, fail)).toEqual(await fail());
    await box.runAs(1, () => dataSource.query('VACUUM lead'));
  });

  it('two users who share a connection are kept apart', async () => {
    const app = await createApp();
    const runner = app.dataSource.createQueryRunner();
    const insert = (id: number) => runner.query('INSERT INTO lead (id) VALUES ($1)', [id]);
    await Promise.all([
      insert(1),
      app.box.runAs('a', () => insert(2)),
      insert(3),
      app.box.runAs('b', () => insert(4)),
    ]);
    await runner.release();
    await app.settle();
    const users = await Promise.all(
      [1, 2, 3, 4].map(async (id) => (await app.box.changes.list({ type: 'Lead', id }))[0].user),
    );
    expect(users).toEqual([null, 'a', null, 'b']);
  });
});

it('a serializable write takes no predicate lock that another could run into', async () => {
  const app = await createApp();
  await app.dataSource.query(
    'INSERT INTO account (id) VALUES (1); INSERT INTO lead (id, "accountId") VALUES (1, 1)',
  );
  // A transaction that overlaps keeps the other's predicate locks past its commit.
  const witness = await openTransaction(app);
  await witness.manager.query('SET TRANSACTION ISOLATION LEVEL SERIALIZABLE; SELECT 1');
  await app.dataSource.transaction('SERIALIZABLE', (manager) =>
    manager.query('UPDATE lead SET "accountId" = NULL'),
  );
  const locked = await app.dataSource.query(`
    SELECT DISTINCT relation::regclass::text AS name FROM pg_locks
    WHERE mode = 'SIReadLock' AND database = (SELECT oid FROM pg_database WHERE datname = current_database())`);
  await witness.commit();
  // Only Signalbox writes its sources, and never at this level.
  expect(locked.filter(({ name }) => !name.startsWith('signalbox.sources'))).toEqual([
    { name: 'lead' },
  ]);
});

it('eight serializable writers move different leads between accounts without a failure', async () => {
  const app = await createApp();
  await app.dataSource.query(`INSERT INTO account (id) VALUES (1), (2);
    INSERT INTO lead (id, "accountId") SELECT n, 1 FROM generate_series(1, 8) n`);
  await app.settle();
  await app.dataSource.query('VACUUM ANALYZE');
  const move = async (id: number) => {
    for (let n = 0; n < 20; n++) {
      // By its place, so that the writers have no conflict among themselves.
      const [{ place }] = await app.dataSource.query(
        'SELECT ctid::text AS place FROM lead WHERE id = $1',
        [id],
      );
      await app.dataSource.transaction('SERIALIZABLE', async (manager) => {
        await manager.query(
          `SET LOCAL enable_seqscan = off; UPDATE lead SET "accountId" = ${2 - (n % 2)} WHERE ctid = '${place}'`,
        );
      });
    }
  };
  const signals = await signalsOf(app, () => Promise.all([1, 2, 3, 4, 5, 6, 7, 8].map(move)));
  expect(signals.filter((name) => name.startsWith('@unrelate.leads '))).toHaveLength(160);
});

onEachBackend((backend) => {
  it("works when the database's default isolation is serializable", async () => {
    const app = await createApp({ backend, migrate: false, retention: { signals: 0 } });
    const name = new URL(app.url).pathname.slice(1);
    await administer(`ALTER DATABASE ${name} SET default_transaction_isolation = serializable`);
    await app.dataSource.destroy();
    await app.dataSource.setOptions({ synchronize: false }).initialize();
    expect(await app.dataSource.query('SHOW transaction_isolation')).toEqual([
      { transaction_isolation: 'serializable' },
    ]);
    await app.box.migrate();
    app.box.actions.define('out', { external: true }, () => {});
    await app.box.subscribers.add('g', { signals: ['*'] }, () => {});
    await Promise.all([app.box.startWorker(), app.box.startWorker()]);
    await app.deploy(
      flowchart('f', 'Lead', [
        start('s', signal('@create')),
        service('a', 'out'),
        script('c', 'count = 1;'),
        end(),
      ]),
    );
    await Promise.all(
      Array.from({ length: 60 }, (_, n) =>
        app.leads.insert({}).then(() => app.box.broadcast('b', { key: n % 20 })),
      ),
    );
    await app.settle();
    expect(await app.leads.countBy({ count: 1 })).toBe(60);
    expect(app.warnings).toEqual([]);
  });
});

it.each(['migrate', 'uninstall'] as const)(
  '%s() holds no table while it waits for another',
  async (verb) => {
    const app = await createApp({ migrate: verb === 'uninstall', worker: false });
    const open = await openTransaction(app);
    await open.manager.query('LOCK lead IN ROW EXCLUSIVE MODE');
    const done = app.box[verb]();
    await eventually(async () =>
      expect(
        await app.dataSource.query(
          "SELECT FROM pg_locks WHERE NOT granted AND relation = 'lead'::regclass",
        ),
      ).toHaveLength(1),
    );
    await open.manager.query(
      'LOCK account IN ROW EXCLUSIVE MODE NOWAIT; INSERT INTO account DEFAULT VALUES; INSERT INTO lead DEFAULT VALUES',
    );
    await open.commit();
    await done;
    const triggers = await app.dataSource.query(
      "SELECT FROM pg_trigger WHERE tgname ~ '^signalbox'",
    );
    expect(triggers).toHaveLength(verb === 'migrate' ? 8 : 0);
  },
);

it('works in a database that publishes all its tables', async () => {
  const app = await createApp();
  await app.dataSource.query('CREATE PUBLICATION everything FOR ALL TABLES');
  await app.deploy(flowchart('f', 'Lead', [start('s', signal('@create')), wait('go'), end()]));
  await app.leads.insert({});
  await app.box.broadcast('go');
  await app.settle();
  expect(await app.only()).toMatchObject({ status: 'ended' });
});

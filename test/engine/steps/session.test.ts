import { randomUUID } from 'node:crypto';
import type { ObjectLiteral } from 'typeorm';
import { expect, it, onTestFinished, vi } from 'vitest';
import type { SignalboxOptions } from '../../../index.js';
import { runScript, schema } from '../../orm/fixture.js';
import { administer, createApp } from '../../support/app.js';
import { end, every, flowchart, script, service, signal, start, wait } from '../../support/bpmn.js';
import { serveStudio } from '../../support/studio.js';

const text = { type: 'text', nullable: true } as const;
const entities = [
  schema('Plan', { tenant: text, name: text }),
  schema(
    'Deal',
    { tenant: text, note: text },
    { relations: { plan: { type: 'many-to-one', target: 'Plan' } } },
  ),
];
const SET = "SELECT set_config('app.tenant', $1, true)";

/** Deals 1 to 9 are the tenant a's, 11 to 19 b's, and for those after them nothing is set. */
const session: SignalboxOptions['session'] = async ({ target, manager }) => {
  const tenant = target.id === undefined ? '*' : ['a', 'b'][Math.floor(Number(target.id) / 10)];
  if (tenant) await manager.query(SET, [tenant]);
};

async function tenantApp(setUp: SignalboxOptions['session'], worker = true) {
  // Policies never hold for a superuser, so the application takes a role that owns the database.
  const role = `tenant_${randomUUID().slice(0, 8)}`;
  await administer(`CREATE ROLE ${role} ROLE CURRENT_USER`);
  onTestFinished(async () => void (await administer(`DROP ROLE ${role}`)));
  const app = await createApp({
    orm: { entities, synchronize: false, extra: { options: `-c role=${role}` } },
    session: setUp,
    migrate: false,
  });
  await app.dataSource.transaction((manager) =>
    manager.query(`SET LOCAL ROLE NONE;
      ALTER DATABASE "${new URL(app.url).pathname.slice(1)}" OWNER TO ${role}`),
  );
  await app.dataSource.synchronize();
  await app.dataSource.query(`
    INSERT INTO plan VALUES (1, 'a', 'gold');
    INSERT INTO deal (id, tenant, "planId") VALUES (1, 'a', 1), (11, 'b', 1), (21, 'a', 1)`);
  for (const table of ['plan', 'deal']) {
    await app.dataSource.query(`
      ALTER TABLE ${table} ENABLE ROW LEVEL SECURITY, FORCE ROW LEVEL SECURITY;
      CREATE POLICY own ON ${table} USING (current_setting('app.tenant', true) IN (tenant, '*'))`);
  }
  await app.box.migrate();
  if (worker) await app.box.startWorker();
  const asEveryTenant = (statement: string) =>
    app.dataSource.transaction(async (manager) => {
      await manager.query(SET, ['*']);
      return manager.query(statement);
    });
  const notes = async () =>
    (await asEveryTenant('SELECT note FROM deal ORDER BY id')).map((r: ObjectLiteral) => r.note);
  return { app, asEveryTenant, notes };
}

const onUpdate = (source: string) =>
  flowchart('f', 'Deal', [start('start', signal('@update')), script('set', source), end()]);
const deal = (id: number) => ({ type: 'Deal', id });

it("one target's settings and rows serve no other", async () => {
  const { app, asEveryTenant, notes } = await tenantApp(session, false);
  await app.deploy(onUpdate("note = plan.name ?? 'hidden';"));
  await asEveryTenant("UPDATE deal SET note = 'new'");
  await app.box.startWorker();
  await app.settle();
  expect(await notes()).toEqual(['gold', 'hidden', 'new']);
  expect(await app.box.incidents.list()).toMatchObject([{ code: 'missing-record' }]);
});

it("a failure of the option is its target's incident, which can be retried", async () => {
  let isBroken = true;
  const { app, asEveryTenant, notes } = await tenantApp(async ({ target, manager }) => {
    await manager.query(isBroken && target.id === 11 ? 'SELECT $1::int' : SET, ['*']);
  });
  await app.deploy(onUpdate("note = 'done';"));
  await asEveryTenant("UPDATE deal SET note = 'new'");
  await app.settle();
  expect(await notes()).toEqual(['done', 'new', 'done']);
  const incidents = await app.box.incidents.list();
  expect(incidents).toMatchObject([{ code: 'session-failed' }]);
  isBroken = false;
  await app.box.incidents.retry(incidents[0]!.id);
  await app.settle();
  expect(await notes()).toEqual(['done', 'done', 'done']);
});

it.each([false, true])('an action (external: %s) reads and writes its target', async (external) => {
  const { app, notes } = await tenantApp(session);
  app.box.actions.define<ObjectLiteral>('count', { external }, async ({ target, records }) => {
    const note = `${target.tenant} sees ${await records.count('Deal')}`;
    await records.update(deal(target.id), { note });
  });
  await app.deploy(
    flowchart('f', 'Deal', [start('start', signal('@go')), service('count', 'count'), end()]),
  );
  await app.box.processes.start('f', { target: deal(1) });
  await app.box.broadcast('@go', { target: deal(11) });
  await app.settle();
  expect(await notes()).toEqual(['a sees 2', 'b sees 1', null]);
});

it("leaves the caller's transaction as the caller set it up", async () => {
  const { app } = await tenantApp(session);
  await app.dataSource.transaction(async (manager) => {
    await manager.query(SET, ['b']);
    await expect(app.box.broadcast('@go', { target: deal(1), manager })).rejects.toMatchObject({
      code: 'missing-record',
    });
    await app.box.broadcast('@go', { target: deal(11), manager });
  });
});

it("a timer start lists the records without an id, and reads conditions in each one's session", async () => {
  const { app, notes } = await tenantApp(session);
  const timer = start('start', every('R1/PT0.1S'), { 'sb:where': "plan.name == 'gold'" });
  await app.deploy(flowchart('f', 'Deal', [timer, script('set', "note = 'due';"), end()]));
  await vi.waitFor(async () => expect(await notes()).toContain('due'), { timeout: 20_000 });
  await app.settle();
  expect(await notes()).toEqual(['due', null, null]);
});

it('a timer start whose session fails is logged, and holds up no other', async () => {
  const { app } = await tenantApp(() => Promise.reject(new Error('No tenant.')));
  const timer = () => start('start', every('R1/PT0.1S'));
  await app.deploy(flowchart('f', 'Deal', [timer(), end()]));
  await app.deploy(flowchart('other', undefined, [timer(), end()]));
  await vi.waitFor(() => app.only({ flowchart: 'other' }), { timeout: 20_000 });
  expect(app.warnings.join()).toMatch(/A timer start is held up.*No tenant/);
});

it('a stopped process is reactivated', async () => {
  const { app } = await tenantApp(session);
  await app.deploy(flowchart('f', 'Deal', [start(), wait('later'), end()]));
  const { id } = await app.box.processes.start('f', { target: deal(1) });
  await app.settle();
  await app.box.processes.stop(id);
  await app.settle();
  await app.box.processes.repair(id, { action: 'reactivate' });
  await app.settle();
  expect((await app.only()).status).toBe('active');
});

it('a trial runs on a hidden record', async () => {
  const { app, notes } = await tenantApp(session);
  const studio = await serveStudio(app);
  const xml = flowchart('f', 'Deal', [start(), script('set', 'note = plan.name;'), end()]);
  const inputs = [{ kind: 'update', values: { note: 'fed' } }];
  const { writes } = await studio.ok('POST /trials', { xml, target: deal(1), inputs });
  expect(writes.map(({ values }: ObjectLiteral) => values.note.after)).toEqual(['gold', 'fed']);
  expect(await notes()).toEqual([null, null, null]);
});

it('a target that may be read but not updated is an incident, not a wait without end', async () => {
  const { app } = await tenantApp(session);
  await app.dataSource.query(
    'CREATE POLICY frozen ON deal AS RESTRICTIVE FOR UPDATE USING (false)',
  );
  await runScript(app, 'Deal', 1, "note = 'done';");
  expect(await app.box.incidents.list()).toMatchObject([
    { message: expect.stringContaining('but not update it') },
  ]);
});

it('without the option, the fault and doctor name the cause', async () => {
  const { app, asEveryTenant } = await tenantApp(undefined);
  const message = expect.stringMatching(/row-level security.*"session" option/);
  await app.deploy(onUpdate("note = 'done';"));
  await asEveryTenant("UPDATE deal SET note = 'new' WHERE id = 1");
  await app.settle();
  expect(await app.box.incidents.list()).toMatchObject([{ code: 'missing-record', message }]);
  await expect(app.box.broadcast('@go', { target: deal(1) })).rejects.toMatchObject({ message });
  expect((await app.box.doctor()).findings).toContainEqual({
    check: 'database',
    severity: 'warning',
    message: expect.stringContaining('Row-level security applies to this role on Plan, Deal.'),
    fix: expect.stringContaining('"session"'),
  });
});

it('with the option, doctor has nothing to say of it', async () => {
  const { app } = await tenantApp(session);
  expect(JSON.stringify(await app.box.doctor())).not.toContain('Row-level');
});

it.each(['SELECT', 'SET LOCAL row_security = off'])(
  "a policy that fails does not fail the application's TRUNCATE, after %s",
  async (setting) => {
    const { app, asEveryTenant } = await tenantApp(undefined, false);
    await app.dataSource.query(
      "ALTER POLICY own ON deal USING (current_setting('app.no') = tenant)",
    );
    await app.dataSource.query(`${setting}; TRUNCATE deal`);
    expect(await app.dataSource.query("SELECT pg_relation_size('deal')::int AS size")).toEqual([
      { size: 0 },
    ]);
    await asEveryTenant('TRUNCATE plan CASCADE');
    expect(await app.dataSource.query('SELECT kind FROM signalbox.outbox')).toEqual([
      { kind: 'removal' },
    ]);
  },
);

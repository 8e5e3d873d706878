import { describe, expect, it } from 'vitest';
import { everythingStored, signalsOf } from '../../orm/fixture.js';
import {
  call,
  catchEvent,
  condition,
  end,
  flowchart,
  script,
  service,
  signal,
  start,
  subProcess,
  wait,
} from '../../support/bpmn.js';
import { catchUp, eventually, openTransaction } from '../../support/waiting.js';
import { capturedIn, release, shop, usingApp } from './support.js';

const onCreate = (filter?: string) =>
  start('start', signal('@create'), filter ? { 'sb:condition': filter } : {});
const lead = { type: 'Lead', id: 1 };

it('stores nothing while nothing listens', async () => {
  const app = await usingApp({ worker: false });
  await app.run(`INSERT INTO lead (id) VALUES (1); UPDATE lead SET count = 2; DELETE FROM lead;
    INSERT INTO session VALUES (1, 'hush'); TRUNCATE session`);
  expect(await app.run('TABLE signalbox.outbox')).toEqual([]);
  expect(await capturedIn(app)).toEqual([]);
});

it('stores the values that are read, and only the names of the others', async () => {
  const app = await usingApp({ worker: false });
  await app.deploy(
    flowchart('f', 'Lead', [onCreate("status == 'seen'"), script('s', 'count = 1;'), end()]),
  );
  await app.run(`INSERT INTO lead (id, status, note, token) VALUES (1, 'seen', 'hush', 'hush');
    UPDATE lead SET status = 'later', token = 'hush-2'; INSERT INTO session VALUES (1, 'hush')`);
  expect(await everythingStored(app)).not.toContain('hush');
  await catchUp(app);
  await app.run('DELETE FROM lead');
  await catchUp(app);
  expect(await everythingStored(app)).not.toContain('hush');
  expect(await app.only()).toMatchObject({ status: 'ended' });
  const changes = (await app.box.changes.list(lead)).reverse();
  expect(changes.map(({ action }) => action)).toEqual(['create', 'update', 'update', 'delete']);
  expect(changes[1]).toMatchObject({ changed: ['status', 'token'] });
  expect(changes[1].values).toEqual({ status: { before: 'seen', after: 'later' } });
});

it('deploys without DDL, and says what is captured and why', async () => {
  const app = await usingApp({ capture: { changeLog: ['Tag'] } });
  await app.run(`CREATE FUNCTION no_ddl() RETURNS event_trigger LANGUAGE plpgsql AS 'BEGIN RAISE ''DDL''; END';
    CREATE EVENT TRIGGER no_ddl ON ddl_command_start EXECUTE FUNCTION no_ddl()`);
  await app.deploy(flowchart('f', 'Lead', [onCreate("status == 'a'"), end()]));
  await app.run("INSERT INTO lead (id, status) VALUES (1, 'a')");
  await app.settle();
  expect(await app.only()).toMatchObject({ status: 'ended' });
  const { findings } = await app.box.doctor();
  expect(findings.filter(({ check }) => check === 'capture').map(({ message }) => message)).toEqual(
    [
      'Lead is captured for the flowchart "f", with its keys and status.',
      'Tag is captured for capture.changeLog, with all its values.',
    ],
  );
});

it('captures what each kind of listener can hear, and no more', async () => {
  const app = await usingApp();
  await app.deploy(flowchart('called', undefined, [start(), wait('w', 'create.Tag')]));
  await app.box.flowcharts.deactivate('called');
  const waiting = (name: string) => flowchart('f', undefined, [start(), wait('w', name)]);
  const all = ['Account', 'Lead', 'Lead.tags', 'Session', 'Tag'];
  const cases: [string, string[]][] = [
    [waiting('approved.{$$id}'), []],
    [waiting('update.Session.{$$id}'), ['Session']],
    [waiting('update.{$$type}.1'), ['Account', 'Lead', 'Session', 'Tag']],
    [waiting('delete.Se{$$rest}'), ['Session']],
    [waiting('{$$name}'), all],
    [waiting('createRelated.Account.{$$id}.leads'), ['Account', 'Lead']],
    [waiting('relate.Lead.{$$id}.tags'), ['Lead', 'Lead.tags', 'Tag']],
    [waiting('unrelate.Lead.1.{$$link}'), ['Lead', 'Lead.tags', 'Tag']],
    [flowchart('f', 'Account', [start('s', signal('@relate.leads')), end()]), ['Account', 'Lead']],
    [
      flowchart('f', 'Lead', [start(), catchEvent('c', condition("account.type == 'a'"))]),
      ['Account', 'Lead'],
    ],
    [
      flowchart('f', 'Lead', [start(), catchEvent('c', condition('=account.type = "a"'))]),
      ['Account', 'Lead'],
    ],
    [flowchart('f', 'Lead', [start(), script('s', '$t = account.type;')]), ['Lead']],
    [
      flowchart('f', 'Lead', [
        start(),
        subProcess('p', [[start('in'), end()]], { 'sb:target': 'account' }),
      ]),
      ['Account', 'Lead'],
    ],
    [flowchart('f', undefined, [start(), call('c', 'called')]), ['Tag']],
  ];
  for (const [xml, expected] of cases) {
    await app.deploy(xml);
    await app.settle();
    // Deploying it again takes stock at once, which a worker would do within seconds.
    await app.deploy(xml);
    expect.soft(await capturedIn(app), xml).toEqual(expected);
  }
});

it('captures for a version while it has running processes, and then stops', async () => {
  const app = await usingApp();
  await app.deploy(
    flowchart('f', 'Lead', [
      onCreate(),
      catchEvent('c', condition("account.type == 'big'")),
      end(),
    ]),
  );
  await app.run(
    'INSERT INTO account (id) VALUES (1); INSERT INTO lead (id, "accountId") VALUES (1, 1)',
  );
  await app.box.flowcharts.deactivate('f');
  await app.settle();
  await app.box.flowcharts.deactivate('f');
  expect(await capturedIn(app)).toEqual(['Account', 'Lead']);
  await app.run("UPDATE account SET type = 'big'; UPDATE account SET type = 'small'");
  await app.settle();
  expect(await app.only()).toMatchObject({ status: 'ended' });
  await eventually(async () => expect(await capturedIn(app)).toEqual([]));
  expect(await signalsOf(app, () => app.run('UPDATE lead SET count = 9'))).toEqual([]);
});

describe('no write is missed', () => {
  const waiter = flowchart('f', 'Lead', [onCreate(), wait('w', 'update.Lead.{$id}'), end()]);

  it.each(['REPEATABLE READ', 'SERIALIZABLE'])(
    'by a %s transaction that began before the deployment',
    async (level) => {
      const app = await usingApp();
      const open = await openTransaction(app);
      await open.manager.query(`SET TRANSACTION ISOLATION LEVEL ${level}; TABLE lead`);
      await app.deploy(flowchart('f', 'Lead', [onCreate("status == 'a'"), end()]));
      await open.manager.query(
        "INSERT INTO lead (id, status, token) VALUES (1, 'a', 'hush'); UPDATE lead SET status = 'b'",
      );
      await open.commit();
      await app.settle();
      expect(await app.only()).toMatchObject({ status: 'ended' });
      expect(await everythingStored(app)).not.toContain('hush');
    },
  );

  it('that is still open: the deployment waits for it, and holds up no other write', async () => {
    const app = await usingApp();
    const open = await openTransaction(app);
    await open.manager.query('INSERT INTO lead (id) VALUES (1)');
    const order: string[] = [];
    const deployed = app.deploy(waiter).then(() => order.push('deployed'));
    await eventually(async () => expect(await capturedIn(app)).toEqual(['Lead']));
    await app.run('INSERT INTO lead (id) VALUES (2)');
    await app.settle();
    expect(await app.box.flowcharts.list()).toEqual([]);
    order.push('committed');
    await open.commit();
    await deployed;
    expect(order).toEqual(['committed', 'deployed']);
  });

  it('and a deployment that needs nothing more does not wait', async () => {
    const app = await usingApp({ capture: { changeLog: ['Lead'] } });
    const open = await openTransaction(app);
    await open.manager.query('INSERT INTO lead (id) VALUES (1)');
    await app.deploy(waiter);
    await open.commit();
    await app.settle();
    expect(await app.only()).toMatchObject({ status: 'active' });
  });

  it('for a start that is still in the backlog when its flowchart is deactivated', async () => {
    const app = await usingApp({ worker: false });
    await app.deploy(waiter);
    await app.run('INSERT INTO lead (id) VALUES (1)');
    await app.box.flowcharts.deactivate('f');
    await app.run('UPDATE lead SET count = 1');
    await catchUp(app);
    expect(await app.only()).toMatchObject({ status: 'ended' });
  });

  it('for a start by hand that has yet to commit', async () => {
    const app = await usingApp();
    await app.run('INSERT INTO lead (id) VALUES (1)');
    await app.deploy(waiter);
    const open = await openTransaction(app);
    await app.box.processes.start('f', { target: lead, manager: open.manager });
    await app.box.flowcharts.deactivate('f');
    await app.settle();
    await app.box.flowcharts.deactivate('f');
    await open.commit();
    await app.run('UPDATE lead SET count = 1');
    await app.settle();
    expect(await app.only()).toMatchObject({ status: 'ended' });
  });

  it('for a process that is reactivated on a version that was out of use', async () => {
    const app = await usingApp();
    await app.deploy(waiter);
    await app.run('INSERT INTO lead (id) VALUES (1)');
    await app.settle();
    const { id } = await app.only();
    await app.box.processes.stop(id);
    await app.box.flowcharts.deactivate('f');
    await eventually(async () => expect(await capturedIn(app)).toEqual([]));
    await app.box.processes.repair(id, { action: 'reactivate' });
    await app.run('UPDATE lead SET count = 1');
    await app.settle();
    expect(await app.only()).toMatchObject({ status: 'ended' });
  });

  it('when a copy of the database has lost the values of its sequences', async () => {
    const app = await usingApp({ worker: false });
    await app.deploy(waiter);
    await app.run(
      "SELECT setval(('signalbox.' || id)::regclass, 0, false) FROM signalbox.captures",
    );
    await app.run('INSERT INTO lead (id) VALUES (1)');
    await catchUp(app);
    expect(await app.only()).toMatchObject({ status: 'active' });
  });
});

it('keeps earlier values for a script that asks for them, by name or at run time', async () => {
  const app = await usingApp({ worker: false });
  const onUpdate = (key: string, source: string) =>
    flowchart(key, 'Lead', [start('s', signal('@update')), script('read', source)]);
  await app.run("INSERT INTO lead (id, status, note) VALUES (1, 'a', 'x')");
  await app.deploy(onUpdate('named', "$was = entity\\attributeFetched('status');"));
  await app.run("UPDATE lead SET status = 'b'");
  await app.deploy(onUpdate('any', "$name = 'note'; $was = entity\\attributeFetched($name);"));
  await app.box.flowcharts.deactivate('named');
  await app.run("UPDATE lead SET note = 'y'");
  await catchUp(app);
  expect((await app.only({ flowchart: 'named' })).variables.was).toBe('a');
  expect((await app.only({ flowchart: 'any' })).variables.was).toBe('x');
});

describe("a deleted record's last values", () => {
  it('serve a late worker, and an action, but include no credential', async () => {
    const app = await usingApp({ worker: false });
    app.box.actions.define('see', ({ target }) => ({ seen: target.note }));
    app.box.actions.define('peek', ({ target }) => {
      expect(() => target.token).toThrow('token of Lead 1 was not stored');
      return { isRefused: true };
    });
    await app.deploy(
      flowchart('f', 'Lead', [onCreate(), script('s', '$status = status;'), service('a', 'see')]),
      flowchart('g', 'Lead', [onCreate(), service('a', 'peek')]),
    );
    await app.run(
      "INSERT INTO lead (id, status, note, token) VALUES (1, 'a', 'b', 'hush'); DELETE FROM lead",
    );
    await catchUp(app);
    expect((await app.only({ flowchart: 'f' })).variables).toMatchObject({
      status: 'a',
      seen: 'b',
    });
    expect((await app.only({ flowchart: 'g' })).variables.isRefused).toBe(true);
    expect(await everythingStored(app)).not.toContain('hush');
  });

  it('are whole for an action of a flowchart that starts on the deletion', async () => {
    const app = await usingApp();
    app.box.actions.define('revoke', ({ target }) => ({ revoked: target.token }));
    await app.deploy(
      flowchart('f', 'Session', [start('s', signal('@delete')), service('a', 'revoke')]),
    );
    await app.run("INSERT INTO session VALUES (1, 'abc'); DELETE FROM session");
    await app.settle();
    expect((await app.only()).variables.revoked).toBe('abc');
  });

  it('are not kept for a record that has no process', async () => {
    const app = await usingApp();
    await app.deploy(flowchart('f', 'Lead', [start(), script('s', '$note = note;')]));
    await app.run("INSERT INTO lead (id, note) VALUES (1, 'hush'); DELETE FROM lead");
    await app.settle();
    expect(await app.box.changes.list(lead)).toHaveLength(2);
    expect(await everythingStored(app)).not.toContain('hush');
  });
});

it('captures for a subscriber what its filter names, until it is removed', async () => {
  const app = await usingApp();
  const heard: unknown[] = [];
  await app.box.subscribers.add('g', { entity: 'Lead', attributes: ['status'] }, ({ values }) =>
    heard.push(values),
  );
  await app.box.subscribers.add('h', { signals: ['create.Ta*'] }, ({ change }) =>
    heard.push(change?.values.note),
  );
  await app.run(
    "INSERT INTO lead (id, token) VALUES (1, 'hush'); UPDATE lead SET status = 'a', token = 'hush-2'",
  );
  await app.settle();
  await app.run("INSERT INTO tag VALUES (1, 'b')");
  await app.settle();
  expect(heard).toEqual([{ status: { before: null, after: 'a' } }, { before: null, after: 'b' }]);
  expect(await everythingStored(app)).not.toContain('hush');
  await app.box.subscribers.remove('g');
  expect(await capturedIn(app)).toEqual(['Tag']);
});

it('stores a few hundred bytes for a counter on a large record', async () => {
  const app = await usingApp();
  await app.deploy(
    flowchart('f', 'Lead', [onCreate(), catchEvent('c', condition('count > 1')), end()]),
  );
  await app.run(
    "INSERT INTO lead (id, note) SELECT 1, string_agg(md5(n::text), '') FROM generate_series(1, 1600) n",
  );
  for (let n = 0; n < 2; n++) await app.run('UPDATE lead SET count = count + 1');
  await app.settle();
  expect(await app.only()).toMatchObject({ status: 'ended' });
  const [{ most }] = await app.run('SELECT max(length(l::text)) AS most FROM signalbox.log l');
  expect(most).toBeLessThan(400);
});

it.each([
  [{ changeLog: ['Laed'] }, 'Did you mean "Lead"'],
  [{ changeLog: ['Lead.nmae'] }, 'no attribute "nmae"'],
  [{ changeLog: ['Lead'], exclude: ['Lead'] }, 'leaves it out'],
  [{ entities: 'use' as 'used' }, 'expected "used"'],
])('refuses the options %j', async (capture, message) => {
  await expect(usingApp({ capture })).rejects.toThrow(message);
});

it.each([undefined, { entities: 'used' } as const])(
  'refuses a program whose options would store more or less than was migrated: %j',
  async (capture) => {
    const app = await usingApp({ worker: false, capture: { changeLog: ['Lead'] } });
    const { box } = await release(app, shop, { capture });
    await expect(box.startWorker()).rejects.toMatchObject({
      code: 'missing-triggers',
      message: expect.stringContaining('other options than this program has'),
    });
    expect(await capturedIn(app)).toEqual(['Lead']);
  },
);

it("gives a deleted record's credentials to an action that a flowchart on @delete calls", async () => {
  const app = await usingApp();
  const seen: unknown[] = [];
  app.box.actions.define('revoke', ({ target }) => void seen.push(target.token));
  await app.deploy(
    flowchart('inner', 'Lead', [start(), service('revoke', 'revoke'), end()]),
    flowchart('f', 'Lead', [start('start', signal('@delete')), call('call', 'inner'), end()]),
  );
  await app.run("INSERT INTO lead (id, token) VALUES (1, 'key'); DELETE FROM lead");
  await app.settle();
  expect(seen).toEqual(['key']);
});

it('says what to do about a schema that was restored without its data', async () => {
  const app = await usingApp({ worker: false });
  await app.run('DELETE FROM signalbox.migrations');
  await expect(app.box.migrate()).rejects.toThrow('a dump without its data');
});

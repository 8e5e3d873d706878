import { expect, it } from 'vitest';
import { createApp, type App, type AppOptions } from '../../support/app.js';
import {
  catchEvent,
  flowchart,
  message,
  script,
  service,
  signal,
  start,
  userTask,
  wait,
  type Path,
} from '../../support/bpmn.js';
import { catchUp, eventually } from '../../support/waiting.js';

const chart = (path: Path) => flowchart('f', 'Lead', [start('start', signal('@create')), ...path]);
const rows = async ({ dataSource }: App, from: string) =>
  Number((await dataSource.query(`SELECT count(*) FROM signalbox.${from}`))[0].count);
const names = async ({ box }: App) => (await box.signals.list()).map(({ name }) => name);

const keepingNothing = (options: AppOptions = {}) =>
  createApp({ worker: false, retention: { signals: 0, keys: 0 }, ...options });

/** A worker prunes when it starts, and the once-only keys come last in its round. */
async function prune(app: App) {
  await app.box.broadcast('mark', { key: String(Math.random()) });
  const worker = await app.box.startWorker();
  await eventually(async () => expect(await rows(app, 'once')).toBe(0));
  await worker.stop();
}

it('removes old signals, history and ended processes in batches, and leaves running processes whole', async () => {
  const app = await keepingNothing({
    retention: { signals: 0, keys: 0, processes: 'PT0S', history: 'P1D' },
  });
  await app.deploy(chart([wait('a', 'a.{$name}')]));
  await app.leads.insert(
    Array.from({ length: 1201 }, (_, n) => ({ name: n ? 'done' : 'waiting' })),
  );
  await app.box.broadcast('a.done');
  await catchUp(app);
  await app.box.broadcast('last');
  await catchUp(app);

  await app.box.startWorker();
  const left = () =>
    Promise.all(['processes', 'history', 'waits', 'log', 'signals'].map((one) => rows(app, one)));
  await eventually(async () => expect((await left()).slice(0, 3)).toEqual([1, 1, 1]));
  await eventually(async () => expect(Math.max(...(await left()).slice(3))).toBeLessThanOrEqual(1));
  await app.box.broadcast('a.waiting');
  await app.settle();
  expect(await app.box.processes.list({ status: 'active' })).toEqual([]);
});

it('removes the old history of a process that is still running, and nothing without the option', async () => {
  const app = await keepingNothing({ retention: { history: 0, keys: 0 } });
  await app.deploy(chart([wait('a')]));
  await app.leads.save({});
  await catchUp(app);
  await prune(app);
  expect(await app.only()).toMatchObject({ status: 'active', history: [] });
  expect(await names(app)).toContain('create.Lead');
});

it.each(['paused', 'held by an incident', 'waiting for an external action'])(
  'keeps the signals and messages that a process needs while it is %s',
  async (how) => {
    const app = await keepingNothing();
    let works = how === 'paused';
    const external = how === 'waiting for an external action';
    app.box.actions.define(
      'act',
      external ? { external, attempts: 2, backoff: 3_600_000 } : {},
      () => {
        if (!works) throw new Error('not yet');
      },
    );
    await app.deploy(
      chart([service('act', 'act'), wait('a'), catchEvent('m', message('m')), wait('b')]),
    );
    await app.box.broadcast('before');
    await catchUp(app);
    await app.box.broadcast('between');
    await catchUp(app);
    await app.leads.save({});
    const worker = await app.box.startWorker();
    await eventually(async () =>
      expect(await rows(app, external ? 'jobs WHERE attempts = 1' : 'processes')).toBe(1),
    );
    const { id } = await app.only();
    if (how === 'paused') await app.box.processes.repair(id, { action: 'pause' });
    await app.box.broadcast('a');
    await app.box.messages.send('m', { keep: 1 });
    await app.box.broadcast('b');
    await app.box.broadcast('after');
    await eventually(async () =>
      expect((await rows(app, 'outbox')) + (await rows(app, 'inbox'))).toBe(0),
    );
    await worker.stop();

    await prune(app);
    expect(await names(app)).not.toContain('before');
    works = true;
    if (external)
      await app.dataSource.query("UPDATE signalbox.jobs SET due = now() - interval '1 minute'");
    else await app.box.processes.repair(id, { action: how === 'paused' ? 'resume' : 'retry' });
    await catchUp(app);
    expect(await app.only()).toMatchObject({ status: 'ended' });
    await prune(app);
    expect(await names(app)).not.toContain('b');
  },
);

it('keeps what a subscriber has yet to hear, and drops a message that nobody can take any more', async () => {
  const app = await keepingNothing();
  const heard: string[] = [];
  let works = false;
  await app.box.subscribers.add('group', { signals: ['one', 'two'] }, ({ name }) => {
    if (!works) throw new Error('not yet');
    heard.push(name);
  });
  await app.box.messages.send('m', { keep: 1 });
  for (const name of ['one', 'two']) await app.box.broadcast(name);
  await prune(app);
  await prune(app);
  await prune(app);
  expect(await rows(app, 'messages')).toBe(0);
  works = true;
  await catchUp(app);
  expect(heard).toEqual(['one', 'two']);
});

it('keeps the last values of a deleted record for the process that still reads them', async () => {
  const app = await keepingNothing();
  await app.deploy(
    flowchart('f', 'Lead', [
      start('start', signal('@delete')),
      wait('a'),
      script('s', '$was = name;'),
    ]),
  );
  await app.leads.remove(await app.leads.save({ name: 'Ada' }));
  await catchUp(app);
  await prune(app);
  await prune(app);
  await app.box.broadcast('a');
  await catchUp(app);
  expect(await app.only()).toMatchObject({ status: 'ended', variables: { was: 'Ada' } });
});

it('removes the followers of a deleted record, but not of one that was made again', async () => {
  const app = await keepingNothing();
  const leads = await app.leads.save([{}, {}, {}]);
  const refs = leads.map(({ id }) => ({ type: 'Lead', id }));
  for (const ref of refs) await app.box.notifications.follow(ref, 'ada');
  await app.dataSource.query('DELETE FROM lead WHERE id <= 2; INSERT INTO lead (id) VALUES (2)');
  await app.box.broadcast('later');
  await catchUp(app);
  await prune(app);
  expect(
    await app.dataSource.query('SELECT target_key FROM signalbox.followers ORDER BY 1'),
  ).toEqual([{ target_key: 'Lead:2' }, { target_key: 'Lead:3' }]);
});

it("removes a running process's old closed tasks, and old notifications that nobody read", async () => {
  const app = await keepingNothing({ retention: { processes: 'P1D', keys: 0 } });
  await app.deploy(chart([userTask('old'), userTask('recent'), userTask('open')]));
  await app.leads.save({});
  for (let resolved = 0; resolved < 2; resolved++) {
    await catchUp(app);
    const [task] = await app.box.tasks.list({ status: 'open' });
    await app.box.tasks.resolve(task.id);
  }
  await catchUp(app);
  await app.dataSource.query(`
    UPDATE signalbox.tasks SET created_at = now() - interval '3 days';
    UPDATE signalbox.tasks SET closed_at = now() - interval '2 days' WHERE element = 'old';
    INSERT INTO signalbox.notifications (id, recipient, message, process, created_at)
    SELECT gen_random_uuid(), 'ada', days, gen_random_uuid(), now() - days * interval '1 day' FROM unnest(ARRAY[0, 2]) days`);
  await prune(app);
  const left = (query: string) =>
    app.dataSource.query(query).then((found) => found.flatMap(Object.values));
  expect(await left('SELECT element FROM signalbox.tasks ORDER BY 1')).toEqual(['open', 'recent']);
  expect(await left('SELECT message FROM signalbox.notifications')).toEqual(['0']);
});

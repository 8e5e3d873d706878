// A database of an earlier release is upgraded while that release's application and workers run.
import { EventEmitter, once } from 'node:events';
import { DataSource } from 'typeorm';
import { expect, inject, it, onTestFinished, vi } from 'vitest';
import { Signalbox, type ChangeInfo } from '../../index.js';
import { createDatabase, onEachBackend, type Backend } from '../support/app.js';
import { flowchart, script, service, signal, start, wait } from '../support/bpmn.js';
import { Account, entities, Lead } from '../support/entities.js';
import { hasCommit, loadRelease, RELEASES } from '../support/releases.js';

const FLOWCHARTS = [
  flowchart('order', 'Lead', [
    start('start', signal('@create'), { 'sb:condition': "status == 'New'" }),
    service('count', 'count'),
    service('charge', 'charge'),
    wait('word', 'word.{$id}'),
    script('hear', 'count = count + 1; trail = $signal.payload;'),
  ]),
  flowchart('welcome', 'Account', [
    start('start', signal('@relate.leads')),
    script('count', 'count = count + 1;'),
  ]),
];

const WRITERS = 2;
/** How many leads each stage of the upgrade sees, at least. */
const STAGE = 20;

const until = (holds: () => unknown) => vi.waitUntil(holds, { timeout: 60_000, interval: 20 });

/** The programs of both releases, and what they have done outside the database. */
class Programs {
  readonly charges: { id: unknown; key: string }[] = [];
  readonly heard: ChangeInfo[] = [];
  /** Awaited by each handler after it has had its effect. */
  beforeReturning: (handler: string) => unknown = () => undefined;

  constructor(
    private readonly url: string,
    private readonly backend: Backend,
  ) {}

  async connect(release: { Signalbox: typeof Signalbox }) {
    const dataSource = await new DataSource({
      type: 'postgres',
      url: this.url,
      entities,
    }).initialize();
    onTestFinished(() => dataSource.destroy());
    const redis = this.backend === 'Redis' ? inject('redisUrl') : undefined;
    const logger = { warn() {}, error() {} };
    const box = await release.Signalbox.connect({ dataSource, redis, logger });
    onTestFinished(() => box.close());
    return { box, dataSource };
  }

  async startWorker(box: Signalbox) {
    box.actions.define('count', async ({ manager, target }) => {
      await manager.increment(Lead, { id: target?.id }, 'count', 1);
    });
    box.actions.define('charge', { external: true }, async ({ target, idempotencyKey }) => {
      this.charges.push({ id: target?.id, key: idempotencyKey });
      await this.beforeReturning('action');
    });
    await box.subscribers.add('audit', { entity: 'Lead' }, async (change) => {
      this.heard.push(change);
      await this.beforeReturning('subscriber');
    });
    return box.startWorker({ lockTimeout: 2000 });
  }

  /** Keeps the next action and the next call of the subscriber from returning. Gives how to let them. */
  async holdHandlers() {
    const events = new EventEmitter();
    const released = once(events, 'release');
    const release = () => void events.emit('release');
    onTestFinished(release);
    const left = new Set(['action', 'subscriber']);
    this.beforeReturning = (handler) => left.delete(handler) && released;
    await until(() => left.size === 0);
    return release;
  }
}

/** Writes leads until it is stopped, in and outside transactions, each as a user of its own. */
function startWriting({ box, dataSource }: { box: Signalbox; dataSource: DataSource }) {
  const ids: number[] = [];
  const failures: unknown[] = [];
  let [next, isStopped] = [0, false];
  const write = async (name: string) => {
    const account = await dataSource.manager.save(Account, { name });
    const { id } = await dataSource.transaction(async (manager) => {
      const lead = await manager.save(Lead, { name });
      await box.broadcast(`word.${lead.id}`, { payload: name, manager });
      return lead;
    });
    await dataSource.manager.update(Lead, id, { status: 'Assigned', account });
    await box.broadcast(`word.${id}`, { payload: 'one too many', key: name });
    await box.silently(() => dataSource.manager.update(Lead, id, { status: 'Closed' }));
    ids.push(id);
  };
  const writers = Array.from({ length: WRITERS }, async () => {
    while (!isStopped) {
      const name = `user ${next++}`;
      await box.runAs(name, () => write(name)).catch((error) => failures.push(error));
    }
  });
  const stop = () => ((isStopped = true), Promise.all(writers));
  onTestFinished(async () => void (await stop()));
  async function more() {
    const wanted = ids.length + STAGE;
    await until(() => ids.length >= wanted || failures.length > 0);
    expect(failures).toEqual([]);
  }
  return { ids, failures, more, stop };
}

const available = RELEASES.filter(({ version, commit }) => {
  if (hasCommit(commit)) return true;
  console.warn(`The history lacks release ${version}, so the upgrade from it is not tested.`);
});

onEachBackend((backend) => {
  for (const release of RELEASES) {
    it.skipIf(!available.includes(release))(
      `loses and repeats nothing when it upgrades a database on which ${release.version} is at work`,
      { timeout: 180_000 },
      async () => {
        const earlier = await loadRelease(release.commit);
        const programs = new Programs(await createDatabase(), backend);
        const application = await programs.connect(earlier);
        await application.dataSource.synchronize();
        await application.box.migrate();
        for (const file of FLOWCHARTS) await application.box.flowcharts.deploy(file);
        const oldWorkers = [
          await programs.startWorker((await programs.connect(earlier)).box),
          await programs.startWorker((await programs.connect(earlier)).box),
        ];
        const { box, dataSource } = await programs.connect({ Signalbox });
        const writing = startWriting(application);
        await writing.more();
        await until(async () => (await dataSource.manager.countBy(Lead, { count: 2 })) > 0);

        const letHandlersReturn = await programs.holdHandlers();
        await box.migrate();
        letHandlersReturn();
        await writing.more();
        await programs.startWorker(box);
        await writing.more();
        await Promise.all(oldWorkers.map((worker) => worker.stop()));
        await writing.more();
        await writing.stop();
        await box.settled({ timeout: 90_000 });

        expect(writing.failures).toEqual([]);
        expect(await dataSource.query('SELECT message FROM signalbox.incidents')).toEqual([]);
        const leads = await dataSource.manager.find(Lead, { relations: { account: true } });
        expect(leads).toHaveLength(writing.ids.length);
        const processes = await dataSource.query(`
          SELECT flowchart, status, count(*)::int AS count FROM signalbox.processes GROUP BY 1, 2 ORDER BY 1`);
        expect(processes).toEqual(
          ['order', 'welcome'].map((id) => ({
            flowchart: id,
            status: 'ended',
            count: leads.length,
          })),
        );
        for (const { id, name, count, trail, account } of leads) {
          expect([count, trail, account?.count], name).toEqual([2, name, 1]);
          const keys = programs.charges.filter((one) => one.id === id).map(({ key }) => key);
          expect(new Set(keys).size, name).toBe(1);
          const changes = (await box.changes.list({ type: 'Lead', id })).reverse();
          const byUser = changes.filter(({ processId }) => processId === null);
          expect(
            byUser.map(({ values, user, silent }) => [values.status?.after, user, silent]),
          ).toEqual([
            ['New', name, false],
            ['Assigned', name, false],
            ['Closed', name, true],
          ]);
          const heard = programs.heard.filter(({ target }) => target.id === id);
          // The earlier release tells its subscriber a part of what this one does.
          expect(
            changes.filter(({ silent }) => !silent),
            name,
          ).toMatchObject(heard);
        }
        expect(new Set(programs.charges.map(({ key }) => key)).size).toBe(leads.length);
      },
    );
  }
});

import { Redis } from 'ioredis';
import { describe, expect, inject, it, onTestFinished } from 'vitest';
import { startRedis } from '../../embedded/redis.js';
import { administer, createApp } from '../support/app.js';
import { end, flowchart, script, service, signal, start } from '../support/bpmn.js';
import { eventually } from '../support/waiting.js';
import { spawnWorker } from '../support/worker-process.js';

const charging = flowchart('f', 'Lead', [
  start('start', signal('@create')),
  service('charge', 'charge'),
  script('add', 'count = count + 1;'),
  end(),
]);

async function ownRedis(options = {}) {
  const server = await startRedis(options);
  onTestFinished(() => server.stop());
  return server;
}

describe.skipIf(!inject('redisUrl'))('on Redis', () => {
  it('takes writes and broadcasts while Redis is down, and runs them when it is back', async () => {
    const server = await ownRedis();
    const app = await createApp({ redis: server.url });
    app.box.actions.define('charge', { external: true }, () => {});
    await app.deploy(charging);
    await server.stop();
    await app.leads.save([{}, {}]);
    await app.box.broadcast('meanwhile');
    await eventually(() => expect(app.warnings.join()).toContain('will be tried again'));
    await ownRedis({ port: server.port, password: server.password });
    await app.settle(40_000);
    expect(await app.leads.countBy({ count: 1 })).toBe(2);
    expect(app.warnings.join()).not.toContain(server.password);
  });

  it('connects, migrates, deploys and closes though Redis was never there', async () => {
    const server = await ownRedis();
    await server.stop();
    const app = await createApp({ redis: server.url, worker: false });
    await app.deploy(charging);
    await app.leads.save({});
    await app.box.startWorker();
    await eventually(async () => expect(await app.box.signals.list()).toHaveLength(2));
    await app.box.close();
    await expect(app.box.signals.list()).rejects.toMatchObject({ code: 'closed' });
  });

  it('makes a waiting retry after Redis is flushed', async () => {
    const server = await ownRedis();
    const app = await createApp({ redis: server.url });
    const client = new Redis(server.url);
    onTestFinished(() => client.disconnect());
    app.box.actions.define('charge', { external: true, backoff: 1000 }, ({ attempt }) => {
      if (attempt === 1) throw new Error('busy');
    });
    await app.deploy(charging);
    await app.leads.save({});
    const paused = 'SELECT FROM signalbox.jobs WHERE attempts = 1 AND interruptions = 0';
    await eventually(async () => expect(await app.dataSource.query(paused)).toHaveLength(1));
    await client.flushall();
    await app.settle();
    expect(await app.only()).toMatchObject({ status: 'ended' });
  });

  it('keeps the work of two databases apart on one Redis', async () => {
    const apps = [await createApp(), await createApp()];
    const charged: string[] = [];
    for (const [index, app] of apps.entries()) {
      app.box.actions.define(
        'charge',
        { external: true },
        ({ target }) => void charged.push(`${index} ${target.name}`),
      );
      await app.deploy(charging);
      await app.leads.save({ name: `of ${index}` });
    }
    await Promise.all(apps.map((app) => app.settle()));
    expect(charged.sort()).toEqual(['0 of 0', '1 of 1']);
  });
});

it('makes no incident of a connection that is cut during a step', async () => {
  const app = await createApp();
  let cuts = 0;
  app.box.actions.define('charge', async ({ manager }) => {
    if (cuts++ < 2) await manager.query('SELECT pg_terminate_backend(pg_backend_pid())');
  });
  await app.deploy(charging);
  await app.leads.save({});
  await app.settle();
  expect(await app.only()).toMatchObject({ status: 'ended' });
  expect(await app.leads.countBy({ count: 1 })).toBe(1);
});

it('finds a write that was made on a connection it knows nothing of', async () => {
  const app = await createApp();
  await app.deploy(flowchart('f', 'Lead', [start('start', signal('@create')), end()]));
  await app.settle();
  await app.dataSource.driver['master'].query('INSERT INTO lead DEFAULT VALUES');
  await eventually(() => app.only({ status: 'ended' }));
});

it('wakes a worker in another instance through the queue, without polling', async () => {
  const app = await createApp({ worker: false });
  await app.deploy(flowchart('f', 'Lead', [start('start', signal('@create')), end()]));
  await spawnWorker(app, { pollInterval: 3_600_000 });
  for (let count = 1; count <= 5; count++) {
    await app.leads.save({});
    await eventually(async () => expect(await app.box.processes.list()).toHaveLength(count));
  }
});

it('says what is left when nothing works on it', async () => {
  const app = await createApp({ worker: false });
  await app.leads.save({});
  await expect(app.box.settled({ timeout: 50 })).rejects.toThrow(
    /still signals to put in order. Check that a worker/,
  );
});

it('recovers when the queue in PostgreSQL is first used while no connection can be made', async () => {
  const app = await createApp({ backend: 'PostgreSQL' });
  await app.deploy(flowchart('f', 'Lead', [start('start', signal('@create'))]));
  await app.settle();
  const allow = (yes: boolean) =>
    administer(`ALTER DATABASE ${new URL(app.url).pathname.slice(1)} ALLOW_CONNECTIONS ${yes}`);
  await Promise.all([1, 2, 3, 4].map(() => app.dataSource.query('SELECT pg_sleep(0.05)')));
  await allow(false);
  await app.leads.save({});
  await eventually(() => expect(app.warnings.join()).toContain('Adding a job failed'));
  await allow(true);
  await app.settle();
  expect(await app.only()).toMatchObject({ status: 'ended' });
});

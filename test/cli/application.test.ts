import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { EntitySchema } from 'typeorm';
import { expect, it } from 'vitest';
import { createApp, onEachBackend, type App } from '../support/app.js';
import { end, flowchart, script, service, signal, start, wait } from '../support/bpmn.js';
import { eventually } from '../support/waiting.js';
import { launch, signalbox } from './command.js';
import { scratchFolder, writeFiles } from '../support/scratch.js';

const Item = new EntitySchema<{ id: number; count: number }>({
  name: 'Item',
  columns: {
    id: { type: 'int', primary: true, generated: true },
    count: { type: 'int', default: 0 },
  },
});

const typeScript = {
  'package.json': '{ "type": "module" }',
  'item.ts': `
    import { Column, Entity, PrimaryGeneratedColumn } from 'typeorm';
    @Entity() export class Item {
      @PrimaryGeneratedColumn() id: number;
      @Column({ default: 0 }) count: number;
    }`,
  'signalbox.config.ts': `
    import type { SignalboxConfig } from 'signalbox';
    import { DataSource } from 'typeorm';
    import { Item } from './item.js';
    const dataSource = new DataSource({ type: 'postgres', url: process.env.DATABASE_URL, entities: [Item] });
    export default {
      dataSource,
      redis: process.env.REDIS_URL,
      flowcharts: ['flows'],
      setup(box) { box.actions.define('score', () => ({ score: 7 })); },
    } satisfies SignalboxConfig;`,
};

/** Its data source is already initialised, and its action holds on until there is a file `go`. */
const javaScript = {
  'signalbox.config.mjs': `
    import { existsSync, writeFileSync } from 'node:fs';
    import { setTimeout } from 'node:timers/promises';
    import { DataSource, EntitySchema } from 'typeorm';
    const entities = [new EntitySchema(${JSON.stringify(Item.options)})];
    const dataSource = new DataSource({ type: 'postgres', url: process.env.DATABASE_URL, entities });
    process.on('SIGTERM', () => console.log('signalled'));
    setInterval(() => {}, 1000);
    export default {
      dataSource: await dataSource.initialize(),
      redis: process.env.REDIS_URL,
      worker: { batchSize: 5 },
      setup: (box) => box.actions.define('count', async ({ target, manager }) => {
        await manager.increment('Item', { id: target.id }, 'count', 1);
        writeFileSync('busy', '');
        while (!existsSync('go')) await setTimeout(10);
      }),
    };`,
};

const counting = flowchart('counting', 'Item', [
  start('start', signal('@create')),
  service('count', 'count'),
  end(),
]);

function project({ url, redis }: App, files: Record<string, string>) {
  const cwd = scratchFolder();
  writeFiles(cwd, files);
  const setting = { cwd, env: { DATABASE_URL: url, REDIS_URL: redis } };
  return {
    cwd,
    run: (...args: string[]) => signalbox(args, setting),
    async succeed(...args: string[]) {
      const { code, stdout, stderr } = await signalbox(args, setting);
      expect({ code, stderr }).toEqual({ code: 0, stderr: '' });
      return stdout;
    },
    async worker() {
      const worker = launch(['worker'], setting);
      await worker.printed('Worker ready');
      return worker;
    },
  };
}

const options = { orm: { entities: [Item] }, worker: false };

it('runs a process from migration to end with a TypeScript config', async () => {
  const app = await createApp({ ...options, migrate: false });
  const cli = project(app, {
    ...typeScript,
    'flows/approve.bpmn': flowchart('approve', 'Item', [
      start('start', signal('@review')),
      service('score', 'score'),
      wait('approval', 'approved.{$id}'),
      script('note', 'count = $score; $by = $signal.payload.by; $next = $by + 1;'),
      end(),
    ]),
  });
  await cli.succeed('migrate');
  expect(await cli.succeed('deploy')).toBe('approve version 1: deployed (flows/approve.bpmn)\n');
  const worker = await cli.worker();
  await app.dataSource.getRepository(Item).save({});
  await cli.succeed('broadcast', '@review', '--target', 'Item:1');
  await cli.succeed('broadcast', 'approved.1', '--payload', '{"by": 9007199254740993}');
  const items = app.dataSource.getRepository(Item);
  await eventually(async () => expect(await items.countBy({ count: 7 })).toBe(1));

  expect(JSON.parse(await cli.succeed('processes', '--json', '--target', 'Item:1'))).toMatchObject([
    {
      flowchart: 'approve',
      status: 'ended',
      variables: { score: 7, by: '9007199254740993', next: '9007199254740994' },
    },
  ]);
  worker.child.kill('SIGINT');
  expect(await worker.ended).toEqual({
    code: 0,
    stdout: expect.stringMatching(/^Worker ready.*\n$/),
    stderr: '',
  });
}, 120_000);

it('deploys nothing when one file has an error, or two files share a key', async () => {
  const app = await createApp(options);
  const bad = flowchart('bad', 'Itme', [start(), end()]);
  const cli = project(app, {
    ...javaScript,
    'a.bpmn': counting,
    'b.bpmn': bad,
    'c.bpmn': counting,
  });
  expect(await cli.run('deploy', 'a.bpmn', 'b.bpmn')).toMatchObject({
    code: 1,
    stderr: expect.stringMatching(/Did you mean "Item".*Nothing was deployed/s),
  });
  expect((await cli.run('deploy', 'a.bpmn', 'c.bpmn')).stderr).toContain('both have a process');
  expect(await app.box.flowcharts.list()).toEqual([]);
});

it('broadcasts once for a key', async () => {
  const app = await createApp(options);
  await app.box.broadcast('paid', { key: 'invoice-1' });
  const printed = await project(app, javaScript).succeed('broadcast', 'paid', '--key', 'invoice-1');
  expect(printed).toContain('its key has been used');
});

it('starts, lists, shows, retries and stops a process', async () => {
  const app = await createApp({ ...options, worker: true });
  const cli = project(app, javaScript);
  await app.deploy(flowchart('job', 'Item', [start(), service('try', 'try'), wait('hold'), end()]));
  await app.dataSource.getRepository(Item).save({});
  app.box.actions.define('try', () => Promise.reject(new Error('Out of \u001b[31mpaper')));
  const flags = ['--target', 'Item:1', '--variables', '{"n": 2}'];
  const id = (await cli.succeed('processes', 'start', 'job', ...flags)).trim();
  await app.settle();
  expect(await cli.succeed('processes', '--status', 'active')).toMatch(
    new RegExp(`^ID .*\n${id} +job v1 +Item:1 +active, 1 incident`),
  );
  expect(await cli.succeed('processes', id)).toMatch(
    /\$n +2\n.*Incidents.* try .*Out of \[31mpaper/s,
  );

  app.box.actions.define('try', () => undefined);
  await cli.succeed('processes', 'retry', id);
  await app.settle();
  await cli.succeed('processes', 'stop', id, '--reason', 'Not needed');
  await app.settle();
  expect(await cli.succeed('processes', id)).toMatch(
    /stopped\nReason +Not needed.*History.*completed +try/s,
  );
});

async function signalledMidWork(app: App) {
  const cli = project(app, javaScript);
  await app.deploy(counting);
  await app.dataSource.getRepository(Item).insert(Array.from({ length: 50 }, () => ({ count: 0 })));
  const worker = await cli.worker();
  await eventually(() => expect(existsSync(join(cli.cwd, 'busy'))).toBe(true));
  worker.child.kill('SIGTERM');
  await worker.printed('signalled');
  return { cli, worker };
}

onEachBackend((backend) => {
  it('finishes the work in hand on SIGTERM, and the next worker does the rest once', async () => {
    const app = await createApp({ ...options, backend });
    const items = app.dataSource.getRepository(Item);
    const { cli, worker } = await signalledMidWork(app);
    writeFiles(cli.cwd, { go: '' });
    expect(await worker.ended).toMatchObject({ code: 0, stderr: '' });
    expect(await items.countBy({ count: 1 })).toBeGreaterThan(0);

    await cli.worker();
    await app.settle();
    expect(await items.countBy({ count: 1 })).toBe(50);
    expect(await app.box.processes.list({ status: 'ended' })).toHaveLength(50);
  });
});

it('exits on a second signal, and the work in hand is undone', async () => {
  const app = await createApp(options);
  const { worker } = await signalledMidWork(app);
  worker.child.kill('SIGTERM');
  expect((await worker.ended).code).toBe(143);
  expect(await app.dataSource.getRepository(Item).countBy({ count: 0 })).toBe(50);
});

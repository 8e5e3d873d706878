import { appendFileSync, renameSync, rmSync } from 'node:fs';
import { join, relative } from 'node:path';
import { EntitySchema } from 'typeorm';
import { expect, it, onTestFinished } from 'vitest';
import type { WatchEvent } from '../../cli/watch/events.js';
import { watchFlowcharts } from '../../cli/watch/watch.js';
import { createApp } from '../support/app.js';
import { end, flowchart, signal, start } from '../support/bpmn.js';
import { eventually, openTransaction } from '../support/waiting.js';
import { launch } from './command.js';
import { scratchFolder, writeFiles } from '../support/scratch.js';

const Item = new EntitySchema<{ id: number; count: number }>({
  name: 'Item',
  columns: {
    id: { type: 'int', primary: true, generated: true },
    count: { type: 'int', default: 0 },
  },
});
const options = { orm: { entities: [Item] }, worker: false };

const drawn = (key: string, edition = 1, type = 'Item') =>
  flowchart(key, type, [start(`start${edition}`, signal('@create')), end()]);
const RULE = 'name: count\nentity: Item\ntrigger: created\nactions:\n  - formula: count = 1;\n';

async function watching(files: Record<string, string>, paths = ['flows']) {
  const app = await createApp(options);
  const root = scratchFolder();
  writeFiles(root, files);
  const said: string[] = [];
  const note = (happened: WatchEvent) => {
    if (happened.event === 'deployed') {
      for (const { key, version, changed } of happened.deployments) {
        said.push(`${key} ${version}${changed ? '' : ' unchanged'}`);
      }
      return;
    }
    const file = 'checked' in happened ? happened.checked.file : happened.file;
    const keys = 'keys' in happened ? happened.keys : [];
    said.push([happened.event, relative(root, file ?? root), ...keys].join(' '));
  };
  const watcher = await watchFlowcharts(
    app.box,
    paths.map((path) => join(root, path)),
    note,
  );
  onTestFinished(() => watcher.close());
  return {
    app,
    watcher,
    path: (name: string) => join(root, name),
    save: (saved: Record<string, string>) => writeFiles(root, saved),
    /** All that was reported since the last call. */
    async says(...expected: string[]) {
      await eventually(() => expect(said.toSorted()).toEqual(expected.toSorted()));
      said.length = 0;
    },
    versions: async () =>
      (await app.box.flowcharts.list()).map((one) => `${one.key} ${one.version}`),
  };
}

it('deploys what is saved, renamed into place or added below, and nothing else', async () => {
  const { save, says, path, versions } = await watching({ 'flows/a.bpmn': drawn('a') });
  await says('a 1');
  save({ 'flows/a.bpmn': drawn('a', 2), 'flows/deep/er/count.yaml': RULE });
  await says('a 2', 'rule.count 1');

  renameSync(path('flows/a.bpmn'), path('flows/a.bpmn~'));
  save({
    'flows/a.bpmn.tmp': drawn('a', 3),
    'flows/deep/er/count.yaml': RULE,
    'flows/.hidden/b.bpmn': drawn('b'),
    'flows/notes.json': '{}',
  });
  renameSync(path('flows/a.bpmn.tmp'), path('flows/a.bpmn'));
  await says('a 3');

  save({ 'flows/a.bpmn': drawn('c') });
  rmSync(path('flows/deep'), { recursive: true });
  await says('c 1', 'dropped flows/a.bpmn a', 'deleted flows/deep/er/count.yaml rule.count');
  expect(await versions()).toEqual(['a 3', 'c 1', 'rule.count 1']);
});

it('keeps the deployed version of a broken or half-written file, and deploys the others', async () => {
  const { save, says, path, versions } = await watching({
    'flows/a.bpmn': drawn('a'),
    'flows/b.bpmn': drawn('b', 1, 'Itme'),
    'flows/count.yaml': RULE,
  });
  await says('a 1', 'refused flows/b.bpmn', 'rule.count 1');
  const next = drawn('a', 2);
  save({ 'flows/a.bpmn': next.slice(0, -30), 'flows/b.bpmn': drawn('b'), 'flows/count.yaml': '' });
  await says('refused flows/a.bpmn', 'b 1', 'refused flows/count.yaml');
  expect(await versions()).toEqual(['a 1', 'b 1', 'rule.count 1']);
  appendFileSync(path('flows/a.bpmn'), next.slice(-30));
  save({ 'flows/count.yaml': RULE });
  await says('a 2', 'rule.count 1 unchanged');
});

it('holds back a copy until it alone has its key', async () => {
  const { save, says, path } = await watching({ 'flows/a.bpmn': drawn('a') });
  save({ 'flows/copy.bpmn': drawn('a', 2) });
  await says('a 1', 'failed flows/copy.bpmn');
  rmSync(path('flows/a.bpmn'));
  await says('deleted flows/a.bpmn a', 'a 2');
});

it('watches a folder and a file that appear later, or again', async () => {
  const { save, says, path } = await watching({}, ['some/new/flows', 'one.bpmn']);
  save({ 'some/new/flows/a.bpmn': drawn('a') });
  await says('missing some/new/flows', 'missing one.bpmn', 'a 1');
  save({ 'one.bpmn': drawn('one') });
  rmSync(path('some'), { recursive: true });
  await says('one 1', 'deleted some/new/flows/a.bpmn a');
  save({ 'some/new/flows/a.bpmn': drawn('a', 2) });
  await says('a 2');
});

it('deploys one save at a time, tries again after a failure, and finishes before it closes', async () => {
  const { app, watcher, save, says, versions } = await watching({ 'flows/a.bpmn': drawn('a') });
  const blocked = `FROM pg_stat_activity WHERE datname = current_database() AND wait_event_type = 'Lock'`;
  async function holdUp(text: string) {
    const transaction = await openTransaction(app);
    await transaction.manager.query('LOCK signalbox.versions');
    save({ 'flows/a.bpmn': text });
    await eventually(async () =>
      expect(await app.dataSource.query(`SELECT ${blocked}`)).toHaveLength(1),
    );
    return transaction;
  }
  const first = await holdUp(drawn('a', 2));
  save({ 'flows/a.bpmn': drawn('a', 3) });
  await first.commit();
  await says('a 1', 'a 2', 'a 3');

  const second = await holdUp(drawn('a', 4));
  await app.dataSource.query(`SELECT pg_cancel_backend(pid) ${blocked}`);
  await says('failed flows/a.bpmn');
  await second.commit();
  await says('a 4');

  const third = await holdUp(drawn('a', 5));
  await Promise.all([watcher.close(), third.commit()]);
  expect(await versions()).toEqual(['a 5']);
});

async function worker(...flags: string[]) {
  const app = await createApp(options);
  const cwd = scratchFolder();
  writeFiles(cwd, {
    'signalbox.config.cjs': `
      const { DataSource, EntitySchema } = require('typeorm');
      const entities = [new EntitySchema(${JSON.stringify(Item.options)})];
      const dataSource = new DataSource({ type: 'postgres', url: process.env.DATABASE_URL, entities });
      module.exports = { dataSource, redis: process.env.REDIS_URL, flowcharts: 'flows' };`,
    'flows/a.bpmn': drawn('a'),
    'flows/b.bpmn': drawn('b', 1, 'Itme'),
  });
  const env = { DATABASE_URL: app.url, REDIS_URL: app.redis };
  return { app, cwd, ...launch(['worker', '--watch', ...flags], { cwd, env }) };
}

it('runs what was saved in a worker that outlives a bad file and stops on SIGTERM', async () => {
  const { app, cwd, child, printed, ended } = await worker();
  await printed('Worker ready');
  writeFiles(cwd, { 'flows/count.yaml': RULE });
  rmSync(join(cwd, 'flows/a.bpmn'));
  await printed('rule.count version 1: deployed (flows/count.yaml)\n');
  await printed('flows/a.bpmn was deleted. a stays deployed.\n');
  const items = app.dataSource.getRepository(Item);
  await items.save({});
  await eventually(async () => expect(await items.countBy({ count: 1 })).toBe(1));
  child.kill('SIGTERM');
  expect(await ended).toEqual({
    code: 0,
    stdout: expect.stringMatching(/^a version 1: deployed .*\nWorker ready.*watching flows\.\n/),
    stderr: expect.stringMatching(/Did you mean "Item".*flows\/b\.bpmn was not deployed\.\n$/s),
  });
});

it('prints only lines of JSON with --json', async () => {
  const { output, printed } = await worker('--json');
  await printed('"ready"');
  expect(
    output.stdout
      .trim()
      .split('\n')
      .map((line) => JSON.parse(line)),
  ).toMatchObject([
    { event: 'refused', file: 'flows/b.bpmn', problems: [{ code: 'unknown-entity' }] },
    { event: 'deployed', file: 'flows/a.bpmn', key: 'a', version: 1, changed: true },
    { ready: true },
  ]);
});

import { EntitySchema } from 'typeorm';
import { expect, it } from 'vitest';
import { createApp, type App } from '../support/app.js';
import { flowchart, script, signal, start } from '../support/bpmn.js';
import { linkDependencies, scratchFolder, writeFiles } from '../support/scratch.js';
import { signalbox } from './command.js';

const id = { type: 'int', primary: true, generated: true } as const;
const text = { type: 'text', nullable: true } as const;
const columns = { id, name: text, resetToken: text };
const orm = { entities: [new EntitySchema({ name: 'User', columns })] };

/** Runs the command with these options, in a release whose `User` has these columns. */
function release({ url, redis }: App, options: object = {}, own: object = columns) {
  const cwd = scratchFolder();
  linkDependencies(cwd, ['typeorm']);
  writeFiles(cwd, {
    'signalbox.config.mjs': `
      import { DataSource, EntitySchema } from 'typeorm';
      const entities = [new EntitySchema({ name: 'User', columns: ${JSON.stringify(own)} })];
      const dataSource = new DataSource({ type: 'postgres', url: process.env.DATABASE_URL, entities });
      export default { dataSource, ...${JSON.stringify({ redis, ...options })} };`,
  });
  return (...args: string[]) => signalbox(args, { cwd, env: { DATABASE_URL: url } });
}

const DONE = "Signalbox's schema and the capture triggers are up to date.\n";

it('migrate says that whole rows are kept for ever and names credentials, until it is told otherwise', async () => {
  const app = await createApp({ orm, migrate: false });
  const { code, stdout } = await release(app)('migrate');
  expect(code).toBe(0);
  expect(stdout).toMatch(
    /^note: .*write to User .*whole rows are kept for ever.*entities: 'used'/m,
  );
  expect(stdout).toMatch(
    /^warning: .*credentials.*User\.resetToken\.\n +Fix: .*purge User\.resetToken/m,
  );
  expect(JSON.parse((await release(app)('migrate', '--json')).stdout)).toMatchObject({
    changed: false,
    notes: [{ severity: 'ok' }, { severity: 'warning' }],
  });

  const run = release(app, { capture: { entities: 'used' }, retention: { signals: 'P30D' } });
  expect(await run('migrate')).toEqual({ code: 0, stdout: DONE, stderr: '' });
  expect(JSON.parse((await run('migrate', '--json')).stdout)).toEqual({ changed: false });
}, 120_000);

it('migrate names the flowchart and the element that read a renamed property', async () => {
  const capture = { entities: 'used' } as const;
  const app = await createApp({ orm, capture, worker: false });
  await app.deploy(
    flowchart('greet', 'User', [start('start', signal('@create')), script('read', '$to = name;')]),
  );
  const renamed = { id, resetToken: text, fullName: { ...text, name: 'name' } };
  const { stdout } = await release(app, { capture }, renamed)('migrate');
  expect(stdout).toMatch(/^error: Version 1 of the flowchart "greet" .*"name" at read.*\n +Fix: /m);
}, 120_000);

it('purge counts, then removes the values of an attribute or an entity, and refuses a wrong name', async () => {
  const app = await createApp({ orm, worker: false });
  await app.dataSource.query(`INSERT INTO "user" VALUES (1, 'Ada', 'first-secret')`);
  await app.dataSource.query(`UPDATE "user" SET "resetToken" = 'second-secret'`);
  const stored = async () =>
    JSON.stringify(
      await app.dataSource.query(
        'SELECT before, after FROM signalbox.log UNION ALL SELECT before, after FROM signalbox.outbox',
      ),
    );
  const run = release(app);

  expect((await run('purge', 'User.resetToken', '--dry-run')).stdout).toMatch(
    /^This would remove the values of User\.resetToken from 2 changes\. Nothing was changed\.\nNew changes still store them/,
  );
  expect(await stored()).toContain('second-secret');
  for (const [name, said] of [
    ['User.resetTokn', 'Did you mean "resetToken"?'],
    ['User.id', 'is a key'],
  ])
    expect(await run('purge', name)).toMatchObject({
      code: 1,
      stderr: expect.stringContaining(said),
    });

  const narrowed = release(app, { capture: { exclude: ['User.resetToken'] } });
  await narrowed('migrate');
  expect(await narrowed('purge', 'User.resetToken')).toEqual({
    code: 0,
    stdout: 'Removed the values of User.resetToken from 2 changes.\n',
    stderr: '',
  });
  expect(await stored()).not.toContain('secret');
  expect(await stored()).toContain('Ada');
  expect(JSON.parse((await narrowed('purge', 'User', '--json')).stdout)).toEqual({
    changes: 2,
    stillCaptured: true,
  });
  expect(await stored()).not.toContain('Ada');
}, 240_000);

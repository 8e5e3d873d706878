import { createServer } from 'node:net';
import { expect, it } from 'vitest';
import { createApp } from '../support/app.js';
import { closedPort, portOf } from '../support/ports.js';
import { launch, signalbox } from './command.js';
import { scratchFolder, writeFiles } from '../support/scratch.js';

function project(DATABASE_URL: string, REDIS_URL?: string) {
  const cwd = scratchFolder();
  writeFiles(cwd, {
    'signalbox.config.mjs': `
      import { DataSource } from 'typeorm';
      const { DATABASE_URL: url, REDIS_URL: redis } = process.env;
      export default { dataSource: new DataSource({ type: 'postgres', url }), redis };`,
  });
  const setting = { cwd, env: { DATABASE_URL, REDIS_URL } };
  return { setting, run: (...args: string[]) => signalbox(args, setting) };
}

const bare = { orm: { entities: [] }, worker: false };

it('prints the migration, serves metrics, examines and uninstalls', async () => {
  const app = await createApp({ ...bare, migrate: false });
  const { run, setting } = project(app.url, app.redis);
  const [sick, printed] = await Promise.all([run('doctor'), run('migrate', '--sql')]);
  expect(sick).toMatchObject({
    code: 2,
    stdout: expect.stringMatching(/^error +schema +The schema "signalbox" is missing.\n +Fix: Run/),
  });
  await app.dataSource.query(printed.stdout);
  await app.box.subscribers.add('feed', { signals: ['*'] }, () => {});

  const worker = launch(['worker', '--port', '0', '--json'], setting);
  await worker.printed('\n');
  const { url } = JSON.parse(worker.output.stdout);
  expect(url).toMatch(/^http:\/\/127\.0\.0\.1:\d+$/);
  expect((await fetch(`${url}/ready`)).status).toBe(200);
  expect(await (await fetch(`${url}/metrics`)).text()).toContain('signalbox_database_up 1');
  const [rival, unsubscribed] = await Promise.all([
    run('worker', '--port', new URL(url).port),
    run('unsubscribe', 'feed'),
  ]);
  expect(rival).toMatchObject({
    code: 1,
    stderr: expect.stringMatching(/^error: .*EADDRINUSE.*\n$/),
  });
  expect([unsubscribed.code, await app.box.subscribers.remove('feed')]).toEqual([0, false]);
  worker.child.kill('SIGTERM');
  const { code, stderr } = await worker.ended;
  const events = stderr
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line).event);
  expect([code, events]).toEqual([0, ['worker-started', 'worker-stopped']]);

  const [strict, unconfirmed] = await Promise.all([
    run('doctor', '--json', '--strict'),
    run('uninstall'),
  ]);
  expect([strict.code, JSON.parse(strict.stdout).ok]).toEqual([2, true]);
  expect(unconfirmed).toMatchObject({ code: 1, stderr: expect.stringContaining('Add --yes') });
  const removed = await run('uninstall', '--yes', '--json');
  expect(JSON.parse(removed.stdout).schemas).toContain('signalbox');
}, 240_000);

it('tells of a database that is down, mute or misspelt in one line, without the password', async () => {
  const closed = await closedPort();
  const mute = await portOf(createServer((socket) => socket.resume().on('error', () => {})));
  const cases = [
    [
      'doctor',
      `postgres://me:hunter2@127.0.0.1:${closed}/db`,
      `at 127.0.0.1:${closed}: connect ECONNREFUSED`,
    ],
    ['worker', `postgres://me:hunter2@127.0.0.1:${mute}/db`, `at 127.0.0.1:${mute}: timeout`],
    ['processes', `postgres://127.0.0.1:${closed}/hunter2@db/db`, 'URL is malformed'],
  ] as const;
  await Promise.all(
    cases.map(async ([command, url, text]) => {
      const { code, stdout, stderr } = await project(url).run(command);
      expect([code, stdout, stderr]).toEqual([1, '', expect.stringMatching(/^error: .*\n$/)]);
      expect(stderr).toContain(text);
      expect(stderr).not.toContain('hunter2');
    }),
  );
}, 120_000);

it('tells of a Redis that is down in one line, and fails only where it is needed', async () => {
  const app = await createApp(bare);
  const { run } = project(app.url, `redis://:hunter2@127.0.0.1:${await closedPort()}`);
  const [worker, broadcast] = await Promise.all([run('worker'), run('broadcast', 'hello')]);
  const line = (kind: string) =>
    expect.stringMatching(
      new RegExp(`^${kind}: Redis could not be reached at 127.0.0.1:\\d+: .*\n$`),
    );
  expect(worker).toEqual({ code: 1, stdout: '', stderr: line('error') });
  expect(broadcast).toEqual({ code: 0, stdout: 'Broadcast hello.\n', stderr: line('warning') });
  expect(worker.stderr + broadcast.stderr).not.toContain('hunter2');
}, 120_000);

it('serves the studio on loopback, to whoever has its token', async () => {
  const app = await createApp(bare);
  const { setting } = project(app.url);
  const SIGNALBOX_TOKEN = 'a-token-of-my-own-choosing';
  const made = launch(['studio', '--port', '0', '--json'], setting);
  const chosen = launch(['studio', '--port', '0', '--user', '7'], {
    ...setting,
    env: { ...setting.env, SIGNALBOX_TOKEN },
  });
  await Promise.all([made.printed('\n'), chosen.printed('\n')]);
  const me = async (url: string, token: string) => {
    const response = await fetch(`${url}api/me`, { headers: { authorization: `Bearer ${token}` } });
    return response.ok ? response.json() : response.status;
  };

  const [url, token] = JSON.parse(made.output.stdout).url.split('#token=');
  expect(url).toMatch(/^http:\/\/127\.0\.0\.1:\d+\/$/);
  expect(await me(url, token)).toEqual({ user: null, admin: true, editRecords: false });
  expect([await me(url, `${token}x`), await me(url, '')]).toEqual([401, 401]);
  expect(chosen.output.stdout).not.toContain(SIGNALBOX_TOKEN);
  expect(await me(/http\S+/.exec(chosen.output.stdout)![0], SIGNALBOX_TOKEN)).toMatchObject({
    user: '7',
  });
  made.child.kill('SIGTERM');
  expect(await made.ended).toMatchObject({ code: 0, stderr: '' });
});

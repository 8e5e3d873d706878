import { execFileSync } from 'node:child_process';
import { cpSync, readdirSync, readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import pg from 'pg';
import { expect, inject, it } from 'vitest';
import { createDatabase } from '../support/app.js';
import { eventually } from '../support/waiting.js';
import { launch, signalbox } from './command.js';
import { repository, scratchFolder } from '../support/scratch.js';

const redisUrl = inject('redisUrl');

/** Each embedded server names its folder in its command line, or in its supervisor's. */
function expectNothingLeft(temporary: string, stdout: string) {
  const table = execFileSync('ps', ['-A', '-ww', '-o', 'pid=,args='], { encoding: 'utf8' });
  const worker = /pid (\d+)/.exec(stdout)?.[1];
  expect(worker).toBeDefined();
  const isOurs = (line: string) =>
    line.includes(temporary) || new RegExp(`^ *${worker} .*worker`).test(line);
  expect(table.split('\n').filter(isOurs)).toEqual([]);
  expect(readdirSync(temporary)).toEqual([]);
}

async function query(url: string, text: string) {
  const client = new pg.Client(url);
  await client.connect();
  return (await client.query(text).finally(() => client.end())).rows;
}

it('tells its story in one screen from the packaged files, and leaves nothing behind', async () => {
  const [installed, TMPDIR] = [scratchFolder(), scratchFolder()];
  const { files, bin } = JSON.parse(readFileSync(join(repository, 'package.json'), 'utf8'));
  for (const path of [...files, 'package.json']) {
    cpSync(join(repository, path), join(installed, path), { recursive: true });
  }
  symlinkSync(join(repository, 'node_modules'), join(installed, 'node_modules'));
  const setting = { cwd: TMPDIR, main: join(installed, bin.signalbox), env: { TMPDIR } };
  const { code, stdout, stderr } = await signalbox(['demo', '--once'], setting);

  expect({ code, stderr }).toEqual({ code: 0, stderr: '' });
  expect(stdout).toContain(redisUrl ? 'BullMQ on an embedded Redis' : 'PostgreSQL backend');
  expect(stdout).toMatch(
    /leads\.save.*create\.Lead.*lead-follow-up on Lead:1.*createChild\.Lead\.1\.Task/s,
  );
  expect(stdout).toMatch(
    /signals +approved\.1.*caught approved\.1.*@create\(Opportunity:1\).*big-deal-alert.*Done/s,
  );
  const lines = stdout.trimEnd().split('\n');
  expect(lines.length).toBeLessThanOrEqual(42);
  expect(lines.filter((line) => line.length > 100)).toEqual([]);
  expectNothingLeft(TMPDIR, stdout);
});

it('can be repeated on a given database, where it keeps to its own schemas', async () => {
  const DATABASE_URL = await createDatabase();
  await query(DATABASE_URL, `CREATE TABLE lead (note text); INSERT INTO lead VALUES ('mine')`);
  const foreign = () =>
    query(
      DATABASE_URL,
      `SELECT nspname, relname, c.xmin::text, relhastriggers, (SELECT json_agg(lead) FROM lead) AS rows
       FROM pg_namespace n LEFT JOIN pg_class c ON c.relnamespace = n.oid
       WHERE nspname !~ '^(signalbox_demo|pg_|information_schema)' ORDER BY 1, 2`,
    );
  const before = await foreign();

  const first = await signalbox(['demo', '--once'], { env: { DATABASE_URL } });
  expect(first).toMatchObject({ code: 0, stderr: '' });
  expect(first.stdout).toMatch(/BullMQ on its PostgreSQL backend.*Lead 1 is Converted/s);
  const second = await signalbox(['demo', '--once'], {
    env: { DATABASE_URL, REDIS_URL: redisUrl },
  });
  expect(second).toMatchObject({ code: 0, stderr: '' });
  expect(second.stdout).toContain('Lead 2 is Converted');
  expect(second.stdout).not.toMatch(/Lead[.:]1/);
  expect(first.stdout + second.stdout).not.toContain(new URL(DATABASE_URL).password);
  expect(await foreign()).toEqual(before);

  await query(DATABASE_URL, 'DELETE FROM signalbox_demo_crm.user_teams_team');
  expect(await signalbox(['demo', '--once'], { env: { DATABASE_URL } })).toMatchObject({
    code: 1,
    stderr: expect.stringMatching(
      /^\{.*"event":"incident".*\}\nerror: Lead 3 should be Converted.*has no users.*\n$/,
    ),
  });
});

it.for([
  ['DATABASE_URL', inject('databaseUrl')],
  ['REDIS_URL', redisUrl],
] as const)('reports a wrong password in %s without showing it', async ([name, right], test) => {
  test.skip(right === undefined, 'There is no Redis.');
  const url = new URL(right!);
  url.password = 'hunter2';
  const { code, stdout, stderr } = await signalbox(['demo', '--once'], {
    env: { [name]: url.href },
  });
  expect(stderr).toMatch(/^error: .*password.*\n$/);
  expect(stdout + stderr).not.toContain('hunter2');
  expect(code).toBe(1);
});

it('serves a studio that can edit the CRM until Ctrl-C, and then leaves nothing behind', async () => {
  const TMPDIR = scratchFolder();
  const demo = launch(['demo'], { env: { TMPDIR } });
  await demo.printed('Press Ctrl-C');
  const [, url, token] = /(http:\S+)#token=(\S+)/.exec(demo.output.stdout)!;
  const created = await fetch(`${url}api/records/Lead`, {
    method: 'POST',
    headers: { authorization: `Bearer ${token}`, 'content-type': 'application/json' },
    body: JSON.stringify({ values: { name: 'Edsger' } }),
  });
  expect(created.status).toBe(200);
  await demo.printed('lead-follow-up on Lead:2');
  demo.child.kill('SIGINT');
  expect(await demo.ended).toMatchObject({ code: 0, stderr: '' });
  expectNothingLeft(TMPDIR, demo.output.stdout);
});

it('fails and cleans up when its worker dies', async () => {
  const TMPDIR = scratchFolder();
  const demo = launch(['demo'], { env: { TMPDIR } });
  await demo.printed('flowcharts');
  process.kill(Number(/pid (\d+)/.exec(demo.output.stdout)![1]), 'SIGKILL');
  expect(await demo.ended).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('worker ended'),
  });
  expectNothingLeft(TMPDIR, demo.output.stdout);
});

it.each([
  ['SIGTERM', 'itself'],
  ['SIGKILL', 'itself'],
  ['SIGTERM', "npm's shell"],
] as const)('leaves nothing behind after %s to %s', async (signal, receiver) => {
  const TMPDIR = scratchFolder();
  const demo = launch(['demo'], { env: { TMPDIR }, npm: receiver !== 'itself' });
  await demo.printed('flowcharts');
  demo.child.kill(signal);
  await demo.ended;
  await eventually(() => expectNothingLeft(TMPDIR, demo.output.stdout));
});

import { userInfo } from 'node:os';
import { afterEach, beforeEach, expect, it, vi } from 'vitest';
import { createProgram } from '../../cli/program.js';
import * as b from '../support/bpmn.js';
import { sharedApp } from '../support/shared-app.js';
import { scratchFolder, writeFiles } from '../support/scratch.js';

const shared = sharedApp();

// The commands run in this process, on the test's data source: a child would take a second for each.
vi.mock('../../project/config.js', async (original) => ({
  ...(await original<object>()),
  requireConfig: () => Promise.resolve({ dataSource: shared.dataSource, redis: shared.redis }),
}));

const { console } = globalThis;
beforeEach(() => void (process.exitCode = 0));
afterEach(() => void Object.assign(globalThis, { console }));

async function signalbox(...args: string[]) {
  const output = { stdout: '', stderr: '' };
  const spies = (['stdout', 'stderr'] as const).map((name) =>
    vi.spyOn(process[name], 'write').mockImplementation((text) => !!(output[name] += String(text))),
  );
  await createProgram()
    .parseAsync(args, { from: 'user' })
    .finally(() => spies.forEach((spy) => spy.mockRestore()));
  const code = process.exitCode;
  process.exitCode = 0;
  await shared.settle();
  return { code, ...output };
}

async function succeed(...args: string[]) {
  const { code, stdout, stderr } = await signalbox(...args);
  expect({ code, stderr }).toEqual({ code: 0, stderr: '' });
  return stdout;
}
const json = async (...args: string[]) => JSON.parse(await succeed(...args, '--json'));

async function started(key: string, ...path: b.Path) {
  const { deploy, leads } = shared;
  await deploy(b.flowchart(key, 'Lead', [b.start(), ...path]));
  const target = `Lead:${(await leads.save({})).id}`;
  const { id } = await json('processes', 'start', key, '--target', target);
  return { id: id as string, target };
}

it('makes every repair, and shows who did', async () => {
  const path = (last: string) => [
    b.wait('a'),
    b.catchEvent('nap', b.after('P1D')),
    b.script('bad', '1 / 0;'),
    b.wait(last),
  ];
  const { id } = await started('all', ...path('old'));
  const repair = (name: string, ...flags: string[]) => succeed('processes', name, id, ...flags);
  expect(await repair('pause', '--by', 'night shift')).toBe('Paused 1 process.\n');
  await repair('resume');
  await repair('stop', '--reason', 'By mistake');
  await repair('reactivate');
  await repair('set', '--variables', '{"n": 9007199254740993}');
  await repair('cancel', '--element', 'a', '--start-at', 'nap');
  await repair('timer', '--element', 'nap', '--due', '2100-01-01T09:00');
  expect(await succeed('explain', 'process', id)).toMatch(
    /Started by +a manual start.*nap +timer, due 2100-01-01T09:00:00Z\n +caused by a repair/s,
  );
  await repair('timer', '--element', 'nap');
  await repair('retry');
  await succeed('processes', 'skip', '--incident');
  await repair('start-at', '--element', 'a');
  await shared.deploy(b.flowchart('all', 'Lead', [b.start(), ...path('new')]));
  await repair('migrate', '--to', '2', '--map', 'old=new', '--map', 'a=a');

  expect(await json('processes', '--flowchart-version', '2')).toMatchObject([
    { id, variables: { n: '9007199254740993' } },
  ]);
  expect((await json('explain', 'process', id)).waits).toMatchObject([
    { elementId: 'a' },
    { elementId: 'new' },
  ]);
  const shown = await succeed('processes', id);
  expect(shown).toContain('paused, by night shift');
  expect(shown).toContain(`migrated to version 2, by ${userInfo().username}`);
});

it('repairs what a filter selects, with a dry run, progress, and a failing exit code for refusals', async () => {
  const { deploy, leads, box, settle } = shared;
  const start = b.start('s', b.signal('@create'), { 'sb:condition': 'name == "many"' });
  await deploy(b.flowchart('many', 'Lead', [start, b.wait('a', 'a.{$status}'), b.wait('b')]));
  await leads.insert(
    Array.from({ length: 201 }, (_, n) => ({ name: 'many', status: n ? 'New' : 'Hot' })),
  );
  await box.broadcast('a.Hot');
  await settle();
  const cancel = ['processes', 'cancel', '--element', 'a', '--flowchart', 'many'];

  const dry = await signalbox(...cancel, '--dry-run', '--json');
  expect(dry).toMatchObject({ code: 1, stderr: '200 of 201 processes\n201 of 201 processes\n' });
  expect(JSON.parse(dry.stdout)).toMatchObject({
    dryRun: true,
    refused: [{ code: 'not-waiting' }],
  });
  expect(await signalbox(...cancel)).toEqual({
    code: 1,
    stdout: 'Cancelled the element in 200 processes, and refused 1.\n',
    stderr: expect.stringMatching(/: The process is not at "a".*\[not-waiting\]\n$/),
  });
  expect(await succeed('processes', 'resume', '--flowchart', 'many')).toBe(
    'There are no such processes.\n',
  );
});

it('refuses a choice of processes or an option that is unclear', async () => {
  const refusals: [string[], string][] = [
    [['stop'], 'by their ids, or with --flowchart'],
    [['stop', '--limit', '5'], 'by their ids, or with --flowchart'],
    [['stop', 'x', '--status', 'active'], 'not by both'],
    [['cancel', 'x'], '--element'],
    [['migrate', 'x', '--map', 'a'], 'ask=review'],
    [['migrate', 'x', '--map', 'a=b', '--map', 'a=c'], 'mapped twice'],
    [['timer', 'x', '--element', 't', '--due', 'soon'], 'soon'],
  ];
  for (const [args, words] of refusals)
    await expect(signalbox('processes', ...args)).rejects.toThrow(words);
});

it('deploys and broadcasts with JSON, explains the signal, and erases its record', async () => {
  const folder = scratchFolder();
  const start = b.start('s', b.signal('@review'), { 'sb:condition': 'count > 1' });
  writeFiles(folder, { 'a.bpmn': b.flowchart('review', 'Lead', [start]) });
  expect(await json('deploy', folder)).toMatchObject([
    { key: 'review', version: 1, changed: true },
  ]);
  const { id, target } = await started('erased', b.wait('a'));
  expect(await json('broadcast', '@review', '--target', target)).toMatchObject({ sent: true });

  const text = await succeed(
    'explain',
    'signal',
    '@review',
    '--target',
    target,
    '--flowchart',
    'review',
  );
  expect(text).toMatch(/review +condition-false.*Condition: count > 1\n +It read: count = 0/s);
  const [, position] = /position (\d+)/.exec(text)!;
  expect(await json('explain', 'signal', position)).toMatchObject({ name: '@review' });

  expect(await succeed('erase', target)).toBe(`Erased 1 process and 2 log entries of ${target}.\n`);
  await expect(shared.box.processes.get(id)).rejects.toMatchObject({ code: 'unknown-process' });
});

it('warns of a flowchart that is not there, beside the empty list', async () => {
  expect(await signalbox('processes', '--flowchart', 'unheard-of')).toEqual({
    code: 0,
    stdout: 'There are no such processes.\n',
    stderr: expect.stringContaining('There is no flowchart "unheard-of".'),
  });
});

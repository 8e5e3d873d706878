import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { chmodSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { expect, inject, it, onTestFinished, vi } from 'vitest';
import { CRASH_POINTS } from '../../engine/telemetry/crash-points.js';
import { scratchFolder } from '../support/scratch.js';
import { watch } from '../embedded/stack-parent.js';
import { FAULTS, REDIS_FAULTS } from './faults.js';
import type { Report } from './run.js';

const TIMEOUT = 600_000;

function chaos(flags: string) {
  const main = fileURLToPath(new URL('main.js', import.meta.url));
  const temporary = scratchFolder();
  chmodSync(temporary, 0o1777);
  const env = { ...process.env, TMPDIR: temporary };
  // A process group of its own stands for a terminal's.
  const child = spawn(process.execPath, [main, '--json', ...flags.split(' ')], {
    env,
    detached: true,
  });
  const printed = { out: '', log: '' };
  child.stdout.on('data', (text) => (printed.out += text));
  child.stderr.on('data', (text) => (printed.log += text));
  const ended = once(child, 'close').then(([code]) => code);
  onTestFinished(async () => void (child.kill(), await ended));
  const report = async (): Promise<Report> => {
    await ended;
    expect(printed.out, printed.log).not.toBe('');
    return JSON.parse(printed.out);
  };
  return { pid: child.pid!, temporary, printed, ended, report };
}

it(
  'keeps the promises under every kind of fault, during a rolling deployment',
  { timeout: TIMEOUT },
  async () => {
    const kinds = Object.keys({ ...FAULTS, ...(inject('redisUrl') && REDIS_FAULTS) });
    const run = chaos(`--processes 600 --faults ${kinds.length}`);
    const { failure, claims, faults, work } = await run.report();
    expect(failure).toBeUndefined();
    expect(Object.values(claims)).toEqual([[], [], [], [], []]);
    expect(faults).toEqual(Object.fromEntries(kinds.map((kind) => [kind, 1])));
    for (const point of CRASH_POINTS) expect(faults).toHaveProperty([`kill a worker at ${point}`]);
    expect(work.processes).toBeGreaterThan(600);
    expect(work['processes of the second release']).toBeGreaterThan(50);
    expect(work['calls for them']).toBeGreaterThan(work['outside effects']!);
    expect(work['start signals pruned']).toBeGreaterThan(0);
    expect(await run.ended).toBe(0);
  },
);

it('fails each claim of the check when its guard is broken', { timeout: TIMEOUT }, async () => {
  const run = chaos('--processes 120 --faults 0 --sabotage lose double stick incident rekey');
  const { failure, claims } = await run.report();
  const finding = (pattern: RegExp) => expect.arrayContaining([expect.stringMatching(pattern)]);
  expect(failure).toBeUndefined();
  expect(claims).toEqual({
    'no signal lost': finding(/^series \d+: heard '\d+,\d+,one too many,'/),
    'no database effect doubled or dropped': finding(/^relay \d+: counted 4 steps, not 3/),
    'no process stuck': finding(/^race \d+: is active/),
    'no incident': [expect.stringMatching(/^join \d+: .*a deadlock in disguise/)],
    'one key per outside effect': finding(/^charge \d+: happened under \d keys/),
  });
  expect(await run.ended).toBe(1);
});

it('leaves no process and no file behind on Ctrl-C', { timeout: TIMEOUT }, async () => {
  const run = chaos('--processes 500 --faults 50');
  await vi.waitFor(() => expect(run.printed.log).toContain('Fault 1 '), TIMEOUT);
  const left = watch(run);
  process.kill(-run.pid, 'SIGINT');
  expect(await run.ended).toBe(130);
  expect(left()).toEqual([]);
});

import { execFile } from 'node:child_process';
import { join } from 'node:path';
import { promisify } from 'node:util';
import type { Command } from 'commander';
import { expect, it } from 'vitest';
import { createProgram } from '../../cli/program.js';
import { linkDependencies, repository, scratchFolder, writeFiles } from '../support/scratch.js';
import { createApp } from '../support/app.js';
import { flowchart, service, signal, start } from '../support/bpmn.js';
import { examples, filesOf, page } from '../support/docs.js';
import { eventually } from '../support/waiting.js';
import { launch } from '../cli/command.js';

const lines = examples('cli', 'sh').flatMap((text) => text.trim().split('\n'));
const commands = (name: string) => lines.filter((line) => line.startsWith(`signalbox ${name} `));
/** A block that shows a command, and what it prints. */
function shown(name: string) {
  const text = examples('cli', '').find((one) => one.startsWith(`$ signalbox ${name}`))!;
  const [, command, printed] = /^\$ (.*)\n([^]*)$/.exec(text)!;
  return { command, printed };
}

async function sh(command: string, cwd = scratchFolder(), env = {}) {
  const defined = `signalbox() { "$NODE" "$MAIN" "$@"; }\n${command}`;
  const MAIN = join(repository, 'dist/cli/main.js');
  const options = { cwd, env: { ...process.env, ...env, NODE: process.execPath, MAIN } };
  return promisify(execFile)('sh', ['-c', defined], options).catch((failure) => failure);
}

it('runs every example on the page about the command, here or in the tutorial', () => {
  const elsewhere = lines.filter((line) => !/^signalbox (formula|broadcast) /.test(line));
  expect(elsewhere.filter((line) => !page('tutorial').includes(line))).toEqual([]);
  expect(examples('cli', '').filter((text) => !/^\$ signalbox (check|deploy)/.test(text))).toEqual(
    [],
  );
});

it.each(commands('formula'))('%s', async (line) => {
  expect((await sh(line)).stdout).toBe(`${line.split('# ')[1]}\n`);
});

it("checks, deploys and broadcasts as shown, with the configuration page's file", async () => {
  const { url, redis, box, dataSource } = await createApp({
    capture: { entities: 'used' },
    worker: false,
  });
  await dataSource.query('INSERT INTO lead (id, amount) VALUES (42, 5000)');
  const cwd = scratchFolder();
  const env = { DATABASE_URL: url, REDIS_URL: redis };
  const followUp = (id: string) =>
    flowchart('lead-follow-up', 'Lead', [start('start', signal('@review')), service(id, 'score')]);
  const alert = flowchart('big-deal-alert', 'Lead', [start()]);
  await box.flowcharts.deploy(alert);
  await box.flowcharts.deploy(followUp('before'));
  linkDependencies(cwd, ['typeorm', 'reflect-metadata']);
  const entities = join(repository, 'node_modules/.cache/test-entities.mjs');
  writeFiles(cwd, {
    ...filesOf('configuration'),
    'package.json': '{ "type": "module" }',
    'src/data-source.js': `
      import { DataSource } from 'typeorm';
      import entities from ${JSON.stringify(entities)};
      export const dataSource = new DataSource({ type: 'postgres', url: process.env.DATABASE_URL, entities });`,
    'flowcharts/big-deal-alert.bpmn': alert,
    'flowcharts/lead-follow-up.bpmn': followUp('rate'),
    'lead.bpmn': `<definitions xmlns="http://www.omg.org/spec/BPMN/20100524/MODEL" xmlns:sb="urn:signalbox:bpmn:1">
      <process id="p" sb:targetType="Lead">

        <scriptTask id="win" name="Mark it won">
          <script>staus = 'Won';</script></scriptTask></process></definitions>`,
  });

  for (const { command, printed } of [shown('check'), shown('deploy')])
    expect((await sh(command, cwd, env)).stdout).toBe(printed);
  await launch(['worker'], { cwd, env }).printed('Worker ready');
  for (const line of commands('broadcast')) expect((await sh(line, cwd, env)).code).toBeUndefined();
  await eventually(async () =>
    expect(await box.processes.list()).toMatchObject([
      { status: 'ended', variables: { score: 7 } },
    ]),
  );
  expect(await box.signals.list()).toContainEqual(expect.objectContaining({ name: 'approved.42' }));
});

it('names every command and flag in the manual', () => {
  const manual = ['cli', 'studio', 'repairs', 'espocrm'].map(page).join('\n');
  const namesOf = (command: Command): string[] => [
    ...command.options.map(({ long }) => long!),
    ...command.commands.flatMap((inner) => [inner.name(), ...namesOf(inner)]),
  ];
  const missing = namesOf(createProgram()).filter((name) => !manual.includes(name));
  expect(missing).toEqual([]);
});

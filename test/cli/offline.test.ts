import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { end, flowchart, script, start, subProcess, task, wait } from '../support/bpmn.js';
import { launch, signalbox } from './command.js';
import { repository, scratchFolder, writeFiles } from '../support/scratch.js';

function folderWith(files: Record<string, string>) {
  const cwd = scratchFolder();
  writeFiles(cwd, files);
  return { cwd };
}

const nested = flowchart('nested', 'Lead', [
  start(),
  subProcess('inner', [[start('in'), task('work'), end('out')]]),
  end(),
]);
const misused = flowchart('misused', 'Lead', [start(), wait('approval', '@approve'), end()]);

describe('signalbox check', () => {
  it('prints a line of JSON per file, and fails if any has an error', async () => {
    const folder = folderWith({ 'a.bpmn': nested, 'b.bpmn': misused, 'c.bpmn': '<a>\n<b></a>' });
    const files = ['a.bpmn', 'b.bpmn', 'c.bpmn', 'd.bpmn'];
    const { code, stdout, stderr } = await signalbox(['check', '--json', ...files], folder);
    const problem = (elementId: string | null, line: number) => ({
      severity: 'error',
      code: expect.any(String),
      elementId,
      line,
      message: expect.any(String),
    });
    expect(stdout.split('\n', 4).map((line) => JSON.parse(line))).toEqual([
      {
        file: 'a.bpmn',
        readable: true,
        processes: [{ id: 'nested', nodes: 6, flows: 4 }],
        problems: [],
      },
      {
        file: 'b.bpmn',
        readable: true,
        processes: [{ id: 'misused', nodes: 3, flows: 2 }],
        problems: [problem('approval', 4)],
      },
      { file: 'c.bpmn', readable: false, processes: [], problems: [problem(null, 2)] },
      { file: 'd.bpmn', readable: false, processes: [], problems: [problem(null, 1)] },
    ]);
    expect([code, stderr]).toEqual([1, '']);
  });

  it('shows each problem with its line, then a summary, and no control character', async () => {
    const hostile = misused.replace('id="approval"', 'id="approval" name="A\u009b2J&#10;B"');
    const folder = folderWith({ 'flows/a.bpmn': nested, 'flows/more/b\u001b[2J.bpmn': hostile });
    const { code, stdout } = await signalbox(['check', 'flows'], folder);
    expect(stdout.split('\n')).toEqual([
      expect.stringMatching(/^flows\/more\/b\[2J.bpmn:4 "A2J B": error: .*object signal.* \[\S+]$/),
      expect.stringMatching(/^ +4 \| <intermediateCatchEvent id="approval" name="A2J/),
      expect.stringMatching(/^1 error and 0 warnings in 2 files\./),
      '',
    ]);
    expect(code).toBe(1);
  });

  it('passes a file that has only warnings', async () => {
    const folder = folderWith({ 'a.bpmn': nested.replace('"true"', '"false"') });
    expect(await signalbox(['check', 'a.bpmn'], folder)).toMatchObject({
      code: 0,
      stdout: expect.stringContaining('0 errors and 1 warning in 1 file.'),
    });
  });

  it("checks names against the config's entities without a database, unless told not to", async () => {
    const folder = folderWith({
      'a.bpmn': flowchart('typo', 'Lead', [start(), script('set', "staus = 'Won';"), end()]),
      'signalbox.config.mjs': `
        import { DataSource, EntitySchema } from 'typeorm';
        console.log('a banner');
        const columns = { id: { type: 'int', primary: true }, status: { type: 'text' } };
        const entities = [new EntitySchema({ name: 'Lead', columns })];
        const dataSource = new DataSource({ type: 'postgres', host: import.meta.dirname, entities });
        export default { dataSource, flowcharts: 'a.bpmn' };`,
    });
    const { code, stdout } = await signalbox(['check', '--json'], folder);
    expect(JSON.parse(stdout).problems[0].message).toContain('Did you mean "status"?');
    expect(code).toBe(1);
    expect(await signalbox(['check', '--no-config', 'a.bpmn'], folder)).toMatchObject({ code: 0 });
  });

  it("finds no problem in the example's flowcharts, through its TypeScript config", async () => {
    const ended = await signalbox(['--config', 'examples/crm/signalbox.config.ts', 'check']);
    const files = readdirSync(join(repository, 'examples/crm/flowcharts'));
    expect(ended).toEqual({
      code: 0,
      stdout: `No problems in ${files.length} files.\n`,
      stderr: '',
    });
  });
});

describe('signalbox formula', () => {
  it.each([
    [['$a = list(0.1 + 0.2, null); $a[] = 9007199254740993; $a'], '[0.3,null,9007199254740993]'],
    [['--', '-(1 + 2)'], '-3'],
    [['"a\u001b\u009b\u202e"'], '"a\\u001b\\u009b\\u202e"'],
  ])('prints the result of %j as JSON', async (args, json) => {
    const ended = await signalbox(['formula', ...args]);
    expect(ended).toEqual({ code: 0, stdout: `${json}\n`, stderr: '' });
  });

  it('points at a fault with line, column and a caret', async () => {
    const { code, stdout, stderr } = await signalbox(['formula', '$a = 1;\n\t$b = amount;']);
    expect(stderr).toMatch(/^error: line 2, column 7: .*\n {3}\$b = amount;\n {8}\^\n$/);
    expect([code, stdout]).toEqual([1, '']);
  });

  const large = "$s = 'x'; $i = 0; while ($i < 21) { $i++; $s = string\\concatenate($s, $s); } $s";

  it('gets a large result through a pipe whole', async () => {
    expect(JSON.parse((await signalbox(['formula', large])).stdout)).toHaveLength(2 ** 21);
  });

  it('ends quietly when its reader leaves early', async () => {
    const { child, ended } = launch(['formula', large]);
    child.stdout.once('data', () => child.stdout.destroy());
    expect(await ended).toMatchObject({ code: 0, stderr: '' });
  });
});

describe('signalbox', () => {
  it('prints its version and its commands', async () => {
    const { version } = JSON.parse(readFileSync(join(repository, 'package.json'), 'utf8'));
    expect(await signalbox(['--version'])).toMatchObject({ code: 0, stdout: `${version}\n` });
    expect((await signalbox(['--help'])).stdout).toMatch(/demo.*check.*worker.*processes/s);
  });

  const config = (rest: string) => ({
    'signalbox.config.js': `
      const { DataSource } = require('typeorm');
      const dataSource = new DataSource({ type: 'postgres', host: __dirname, password: 'hunter2' });
      ${rest}`,
  });

  it.each([
    ['an unknown command', ['migrat'], {}, 'Did you mean migrate?'],
    ['a missing config', ['migrate'], {}, 'signalbox.config.ts'],
    ['a target without an id', ['broadcast', '@a', '--target', 'Lead'], {}, 'Lead:42'],
    ['a payload that is not JSON', ['broadcast', 'a', '--payload', '{a'], {}, 'not JSON'],
    [
      'a misspelt option in the config',
      ['migrate'],
      config('module.exports = { dataSource, flowchart: [] };'),
      'Did you mean "flowcharts"?',
    ],
    [
      'a config that throws',
      ['migrate'],
      config('throw new Error("Bad\\npostgres://me:a@hunter2@db/x");'),
      'Bad postgres://me:***@db/x',
    ],
    [
      'a database that is not there',
      ['migrate'],
      config('module.exports = { dataSource };'),
      'The database could not be opened',
    ],
    [
      'a data source whose variable is not set',
      ['migrate'],
      config(`process.env.PGHOST = __dirname;
        module.exports = { dataSource: new DataSource({ type: 'postgres', url: process.env.UNSET }) };`),
      'has no url, host or database',
    ],
  ])('explains %s in one line', async (_, args, files, text) => {
    const { code, stdout, stderr } = await signalbox(args, folderWith(files));
    expect(stderr).toMatch(/^error: .*\n$/);
    expect(stderr).toContain(text);
    expect(stderr).not.toContain('hunter2');
    expect([code, stdout]).toEqual([1, '']);
  });
});

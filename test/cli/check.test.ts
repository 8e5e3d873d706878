import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { end, flowchart, script, start, subProcess, task, wait } from '../support/bpmn.js';
import { signalbox } from './command.js';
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

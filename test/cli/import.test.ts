import { readdirSync, readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { connected, node } from '../support/espocrm.js';
import { signalbox } from './command.js';
import { scratchFolder, writeFiles } from '../support/scratch.js';
import { exportOf } from './espocrm-export.js';

describe('the command', () => {
  const files = {
    'export.csv': exportOf({
      '../Plain': connected(node('eventStart', 's'), node('eventEnd', 'e')),
      'Service\u202e': [
        node('task', 't', {
          text: 'Opt\u009b out',
          actionList: [{ type: 'runService', methodName: 'optOut' }],
        }),
      ],
    }),
  };

  it('writes a file for each flowchart, and lists what is left to do', async () => {
    const cwd = scratchFolder();
    writeFiles(cwd, files);
    const { code, stdout } = await signalbox(['import', 'export.csv', '--out', 'a/b'], { cwd });
    expect([code, readdirSync(join(cwd, 'a/b'))]).toEqual([0, ['plain.bpmn', 'service.bpmn']]);
    expect(stdout.split('\n')).toEqual([
      '"../Plain" is in a/b/plain.bpmn',
      '',
      '"Service" is in a/b/service.bpmn',
      expect.stringMatching(
        /^ {2}lost "Opt out": Action 1: .*"optOut" is PHP code\. Define an action/,
      ),
      expect.stringMatching(/^ {2}a\/b\/service\.bpmn:\d+ "Opt out": error: A TODO marks/),
      '',
      'Wrote 2 files, of which 1 cannot be deployed yet.',
      expect.stringMatching(/^1 error and 0 warnings in 2 files\./),
      '',
    ]);
    const checked = await signalbox(['check', 'a/b/service.bpmn'], { cwd });
    expect(checked).toMatchObject({ code: 1, stdout: expect.stringContaining('A TODO marks') });
  });

  it('overwrites nothing without --force, and never through a link', async () => {
    const cwd = scratchFolder();
    writeFiles(cwd, { ...files, mine: 'mine' });
    symlinkSync('mine', join(cwd, 'service.bpmn'));
    expect(await signalbox(['import', 'export.csv'], { cwd })).toMatchObject({
      code: 1,
      stderr: expect.stringMatching(/would overwrite service\.bpmn.*--force/),
    });
    expect(readdirSync(cwd)).not.toContain('plain.bpmn');

    const { stdout } = await signalbox(['import', 'export.csv', '--force', '--json'], { cwd });
    expect(JSON.parse(stdout)).toMatchObject([
      { key: 'plain', file: 'plain.bpmn', deployable: true, notes: [], problems: [] },
      {
        deployable: false,
        notes: [{ kind: 'lost', elementId: 'id_t' }],
        problems: [{ elementId: 'id_t' }],
      },
    ]);
    expect(readFileSync(join(cwd, 'mine'), 'utf8')).toBe('mine');
    expect(readFileSync(join(cwd, 'service.bpmn'), 'utf8')).toContain('<definitions');
  });

  it('names the file and the line of bad input, and writes nothing', async () => {
    const cwd = scratchFolder();
    writeFiles(cwd, { 'export.csv': `${files['export.csv']}\nThird,Ticket,1,oops` });
    expect(await signalbox(['import', 'export.csv'], { cwd })).toMatchObject({
      code: 1,
      stderr: expect.stringMatching(
        /^error: export\.csv, line 4: The "data" of "Third" is not JSON/,
      ),
    });
    expect(readdirSync(cwd)).toEqual(['export.csv']);
  });
});

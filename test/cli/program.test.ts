import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { signalbox } from './command.js';
import { repository, scratchFolder, writeFiles } from '../support/scratch.js';

function folderWith(files: Record<string, string>) {
  const cwd = scratchFolder();
  writeFiles(cwd, files);
  return { cwd };
}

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

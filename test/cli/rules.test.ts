import { join } from 'node:path';
import { expect, it } from 'vitest';
import { checkPaths, describeProblems } from '../../project/flowchart-files.js';
import { createApp } from '../support/app.js';
import { signalbox } from './command.js';
import { scratchFolder, writeFiles } from '../support/scratch.js';

const yaml = 'name: a\ntrigger: manual\nactions:\n  - action: ping\n';

it('finds the rules in a folder, broken ones too, and passes over other JSON and YAML', () => {
  const folder = scratchFolder();
  writeFiles(folder, {
    'a.YAML': yaml,
    'deep/b.json': '{ "trigger": "manual" "actions": [] }',
    'package.json': '{ "name": "app" }',
    'compose.yml': 'services: {}',
  });
  expect(checkPaths([folder]).map(({ file, problems }) => [file, problems.length])).toEqual([
    [join(folder, 'a.YAML'), 0],
    [join(folder, 'deep/b.json'), 1],
  ]);
});

it("shows a problem with the rule's own line", () => {
  const file = join(scratchFolder(), 'a.yml');
  writeFiles(join(file, '..'), { 'a.yml': yaml.replace('ping', 'sb:follow') });
  expect(checkPaths([file]).flatMap(describeProblems).slice(0, 2)).toEqual([
    expect.stringMatching(/a\.yml:4 "actions\[0]": error: sb:follow needs/),
    '     4 | - action: sb:follow',
  ]);
});

it("deploys the rules in the config's folders as the library would", async () => {
  const { box, url } = await createApp({ orm: { entities: [] }, worker: false });
  const cwd = scratchFolder();
  writeFiles(cwd, {
    'flows/a.yaml': yaml,
    'signalbox.config.mjs': `import { DataSource } from 'typeorm';
      const dataSource = new DataSource({ type: 'postgres', url: process.env.DATABASE_URL });
      export default { dataSource, flowcharts: ['flows'] };`,
  });
  expect(await signalbox(['deploy'], { cwd, env: { DATABASE_URL: url } })).toEqual({
    code: 0,
    stdout: 'rule.a version 1: deployed (flows/a.yaml)\n',
    stderr: '',
  });
  expect(await box.rules.deploy(yaml)).toMatchObject({ version: 1, changed: false });
});

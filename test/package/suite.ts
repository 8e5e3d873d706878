import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { writeFiles } from '../support/scratch.js';
import { createDatabase } from '../support/app.js';
import { filesOf } from '../support/docs.js';
import { Folder, INSTALL } from './application.js';
import { followTutorial } from './follow.js';

interface Setting {
  type: 'module' | 'commonjs';
  typeorm: RegExp;
  /** What to install, Signalbox included. */
  packages(folder: Folder): Promise<string[]>;
}

/** Prints every file that Node loads for `signalbox`, by either loader. */
const LOADED = `
import { Session } from 'node:inspector';
import { createRequire } from 'node:module';
const required = createRequire(import.meta.url)('signalbox');
const imported = await import('signalbox');
const session = new Session();
session.connect();
session.on('Debugger.scriptParsed', ({ params }) => console.log(params.url));
session.post('Debugger.enable');
console.log('one copy:', required.Signalbox === imported.Signalbox);
`;

const DEPLOY_BUILT = `
import { Signalbox } from 'signalbox';
import { bigDeal } from './big-deal.js';
import { dataSource } from './data-source.js';
import { fulfil } from './fulfil.js';
import { Lead } from './lead.js';

void Signalbox.connect({ dataSource, capture: { entities: 'used' } }).then(async (box) => {
  for (const one of [bigDeal, fulfil])
    for (const { warnings } of await box.flowcharts.deploy(await one.toXml())) warnings.forEach((x) => console.log(x));
  await box.startWorker();
  const { id } = await dataSource.getRepository(Lead).save({ name: 'Big', amount: 5000 });
  await box.settled();
  for (const task of await box.tasks.list()) await box.tasks.resolve(task.id, { resolution: 'Approved' });
  await box.settled();
  console.log((await dataSource.getRepository(Lead).findOneByOrFail({ id })).status);
  // @ts-expect-error The types are the package's, and not "any".
  void box.noSuchMethod;
  await box.close();
});
`;

/** What every application that has installed the package can do. Each test builds on those before. */
export function installed({ type, typeorm, packages }: Setting): Folder {
  const folder = new Folder();
  const undo: (() => Promise<void>)[] = [];
  beforeAll(async () => {
    writeFiles(folder.path, { 'package.json': JSON.stringify({ private: true, type }) });
    const all = [...(await packages(folder)), 'pg', 'reflect-metadata', '@types/node@20'];
    await folder.sh(`${INSTALL} ${all.map((name) => `'${name}'`).join(' ')}`);
    const manifest = readFileSync(join(folder.path, 'node_modules/typeorm/package.json'), 'utf8');
    expect(JSON.parse(manifest).version).toMatch(typeorm);
  });
  afterAll(async () => {
    await folder.remove();
    for (const one of undo) await one();
  });

  it('runs the demo on the embedded PostgreSQL', async () => {
    const printed = await folder.sh('SIGNALBOX_POSTGRES=package npx --no signalbox demo --once');
    expect(printed).toMatch(/PostgreSQL 18[^]*Converted/);
  });

  it('holds one copy of the library, which loads neither the studio nor embedded PostgreSQL', async () => {
    writeFiles(folder.path, { 'loaded.mjs': LOADED });
    const lines = (await folder.sh('node loaded.mjs')).split('\n');
    expect(lines).toContain('one copy: true');
    expect(lines).toContainEqual(expect.stringContaining('signalbox/dist/api/signalbox.js'));
    const unwanted =
      /embedded|signalbox\/dist\/(cjs|studio|cli|testing|nestjs)\/|node_modules\/(typescript|bpmn-)/;
    expect(lines.filter((line) => unwanted.test(line))).toEqual([]);
  });

  it('gets through the tutorial', async () => {
    folder.env.DATABASE_URL = await createDatabase((drop) => void undo.push(drop));
    await followTutorial(folder);
  });

  it("compiles and runs the builder's examples", async () => {
    writeFiles(folder.path, { ...filesOf('builder'), 'src/deploy-built.ts': DEPLOY_BUILT });
    expect(await folder.sh('npx --no tsc && node dist/deploy-built.js')).toBe('Won\n');
  });
  return folder;
}

import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join, relative } from 'node:path';
import { DataSource, EntitySchema, type EntitySchemaOptions } from 'typeorm';
import { describe, expect, it } from 'vitest';
import { catalogOf } from '../../project/catalog.js';
import { buildsOf } from '../../cli/init/builds.js';
import { configFile, type ConfigSource } from '../../cli/init/config-file.js';
import { envLoaderFor } from '../../cli/init/environment.js';
import { findFile, namedFile } from '../../cli/init/find-file.js';
import { firstFlowchart } from '../../cli/init/first-flowchart.js';
import { startsInGlobs } from '../../cli/init/globs.js';
import { pickEntity } from '../../cli/init/pick-entity.js';
import { pickExport } from '../../cli/init/pick-export.js';
import { writeAll } from '../../cli/init/write-files.js';
import { checkFile } from '../../flowcharts/check-file.js';
import { createApp } from '../support/app.js';
import { signalbox } from './command.js';
import { scratchFolder, writeFiles } from '../support/scratch.js';

type Files = Record<string, string>;

function application(files: Files): string {
  const root = scratchFolder();
  writeFiles(root, files);
  return root;
}

const refusal = (code: string, text: string) =>
  expect.objectContaining({ code, message: expect.stringContaining(text) });

const IMPORT = `import { DataSource } from 'typeorm';`;
const REQUIRE = `const { DataSource } = require('typeorm');`;
const MADE = `new DataSource({ type: 'postgres' })`;
const SOURCE = `${IMPORT} export const AppDataSource = ${MADE};`;
const scripts = (...commands: string[]) => JSON.stringify({ scripts: { ...commands } });

describe('the search for the DataSource', () => {
  function search(files: Files): string {
    const root = application(files);
    return relative(root, findFile(root, buildsOf(root)).file);
  }

  it.each([
    ['db.ts', SOURCE],
    ['db.ts', `${IMPORT} export default ${MADE} satisfies object;`],
    ['db.mts', `${IMPORT} const db = ${MADE}; export { db as default };`],
    ['db.cts', `import orm = require('typeorm'); export = new orm.DataSource(options);`],
    ['db.mjs', `import { DataSource as Db } from 'typeorm'; export const db = new Db(options);`],
    ['db.js', `${REQUIRE} module.exports = ${MADE};`],
    ['db.cjs', `${REQUIRE} const db = ${MADE}; module.exports = { db };`],
    ['db.js', `${REQUIRE} exports.db = ${MADE};`],
    ['db.ts', `${IMPORT} export default secrets().then(() => ${MADE});`],
    ['db.ts', `${IMPORT} async function make() { return ${MADE}; } export default make();`],
    ['db.ts', `${IMPORT} export const db = (globalThis.db ??= ${MADE});`],
    ['db.ts', `${SOURCE} export const open = () => AppDataSource.initialize();`],
    ['db.ts', `${SOURCE} // AppDataSource.initialize();`],
    ['db.ts', `${SOURCE} if (require.main === module) AppDataSource.initialize();`],
  ])('finds %s with %s', (name, text) => {
    expect(search({ [`src/${name}`]: text })).toBe(`src/${name}`);
  });

  it('passes over dependencies, build output, tests, users of it and other databases', () => {
    const copies = [
      'node_modules/a/index.js',
      'dist/db.js',
      'compiled/db.js',
      '.next/db.js',
      'test/db.ts',
      'src/__tests__/db.ts',
      'src/db.spec.ts',
      'src/test-db.ts',
      'src/db.js',
      'signalbox.config.ts',
    ];
    const files = {
      ...Object.fromEntries(copies.map((name) => [name, SOURCE])),
      'tsconfig.json': '{ "compilerOptions": { "outDir": "compiled" } }',
      'src/db.ts': SOURCE,
      'src/users.ts': `import { AppDataSource } from './db'; export const users = AppDataSource.getRepository('User');`,
      'src/seed.ts': `${IMPORT} ${MADE}.initialize();`,
      'src/cache.ts': SOURCE.replace('postgres', 'sqlite'),
      'src/table.ts': SOURCE.replace('typeorm', '@angular/cdk/table'),
    };
    expect(search(files)).toBe('src/db.ts');
  });

  it('follows a factory into another file', () => {
    const files = {
      'make.ts': `${IMPORT} export const makeDataSource = () => ${MADE};`,
      'db.ts': `import { makeDataSource } from './make'; export default makeDataSource();`,
    };
    expect(search(files)).toBe('db.ts');
  });

  it.each([
    'typeorm-ts-node-commonjs -d ./src/db/b.ts',
    'docker compose up -d src/a.ts && npm run typeorm -- migration:run --dataSource="src/db/b"',
    'typeorm migration:run -d dist/db/b.js',
  ])('takes the file of the script "%s"', (script) => {
    const files = { 'package.json': scripts(script), 'src/a.ts': SOURCE, 'src/db/b.ts': SOURCE };
    expect(search(files)).toBe('src/db/b.ts');
  });

  it.each<[string, Files]>([
    [
      'AppDataSource.initialize() at db.ts:2',
      { 'db.ts': `${SOURCE}\nAppDataSource.initialize();` },
    ],
    ['.initialize() at db.ts:1', { 'db.ts': `${IMPORT} export default ${MADE}.initialize();` }],
    ['app.listen()', { 'db.ts': `${SOURCE} async function main() { app.listen(1); } main();` }],
    ['app.listen()', { 'db.ts': `${SOURCE} (async () => { await app.listen(1); })();` }],
    ['app.listen()', { 'db.ts': `${SOURCE} ready.then(() => app.listen(1));` }],
    [
      'app.listen() at src/server.ts:1',
      {
        'tsconfig.json': '{ "compilerOptions": { "paths": { "@/*": ["./src/*"] } } }',
        'db.ts': `import { User } from './user.js'; ${SOURCE}`,
        'user.ts': `import { port } from '@/server'; import './db';`,
        'src/server.ts': 'app.listen(1);',
      },
    ],
    [
      'NestFactory.create() at boot.js:1',
      {
        'db.js': `${REQUIRE} const { boot } = require('./boot'); exports.db = ${MADE}; boot();`,
        'boot.js': 'function boot() { NestFactory.create(App); } module.exports = { boot };',
      },
    ],
    [
      'AppDataSource.initialize()',
      {
        'package.json': scripts('typeorm -d db.ts'),
        'db.ts': `${SOURCE} AppDataSource.initialize();`,
      },
    ],
  ])('refuses a file whose import would run %s', (call, files) => {
    expect(() => search(files)).toThrow(refusal('data-source-runs', call));
  });

  it('does not count an import of types as running a file', () => {
    const db = `import type { A } from './server'; import { type B } from './server'; ${SOURCE}`;
    expect(search({ 'db.ts': db, 'server.ts': 'app.listen(1);' })).toBe('db.ts');
  });

  it.each<[string, string, Files]>([
    ['several-data-sources', 'a.ts, b.ts. Choose one', { 'a.ts': SOURCE, 'b.ts': SOURCE }],
    ['data-source-not-found', '--data-source FILE', { 'a.ts': 'export const a = 1;' }],
    [
      'data-source-not-found',
      'in a.ts, but not exported',
      { 'a.ts': `${IMPORT} const a = ${MADE};` },
    ],
    ['not-postgres', '"mysql"', { 'a.ts': SOURCE.replace('postgres', 'mysql') }],
    ['invalid-package', 'package.json', { 'package.json': '{' }],
    [
      'nest-application',
      '"signalbox/nestjs": see docs/nestjs.md',
      {
        'app.module.ts': `${IMPORT}
          @Module({ imports: [TypeOrmModule.forRootAsync({ dataSourceFactory: () => ${MADE} })] })
          export class AppModule {}`,
      },
    ],
  ])('refuses with %s, saying "%s"', (code, text, files) => {
    expect(() => search(files)).toThrow(refusal(code, text));
  });

  it('sees a server that a wide glob would start', () => {
    const root = application({ 'src/user.entity.ts': '', 'src/main.ts': 'app.listen(1);' });
    const starts = (...entities: string[]) =>
      startsInGlobs(root, new DataSource({ type: 'postgres', entities })).map(({ call }) => call);
    expect(starts()).toEqual([]);
    expect(starts('src/**/*.entity{.ts,.js}')).toEqual([]);
    expect(starts(`${root}/src/db/../**/*.{js,ts}`)).toEqual(['app.listen()']);
  });

  it('takes a named file whatever it starts, but not one that is missing', () => {
    const root = application({ 'test/db.ts': `${SOURCE} app.listen(1);` });
    expect(namedFile(root, 'test/db.ts#AppDataSource')).toMatchObject({
      file: join(root, 'test/db.ts'),
      exportName: 'AppDataSource',
      starts: [{ call: 'app.listen()' }],
    });
    expect(() => namedFile(root, 'db.ts')).toThrow(refusal('data-source-not-found', 'db.ts'));
  });
});

describe("the choice among a file's exports", () => {
  const [a, b] = [new DataSource({ type: 'postgres' }), new DataSource({ type: 'postgres' })];
  const other = new DataSource({ type: 'cockroachdb', timeTravelQueries: false });

  it.each([
    [a, { name: null, isPromise: false }],
    [
      { options: {}, other, db: a, default: a },
      { name: 'db', isPromise: false },
    ],
    [{ default: Promise.resolve(a) }, { name: 'default', isPromise: true }],
    [
      { ready: Promise.resolve(a), db: a },
      { name: 'db', isPromise: false },
    ],
  ])('finds the PostgreSQL one (%#)', async (exports, expected) => {
    expect(await pickExport('db.ts', exports)).toEqual({ ...expected, dataSource: a });
  });

  it('refuses none, another database, and several unless one is named', async () => {
    const pick = (exports: unknown, name?: string) => pickExport('db.ts', exports, name);
    await expect(pick({ make: () => a })).rejects.toEqual(
      refusal('data-source-not-found', 'db.ts'),
    );
    await expect(pick({ other })).rejects.toEqual(refusal('not-postgres', 'cockroachdb'));
    await expect(pick({ a, b })).rejects.toEqual(refusal('several-data-sources', 'db.ts#a'));
    await expect(pick({ a, b }, 'B')).rejects.toEqual(refusal('data-source-not-found', 'mean "b"'));
    expect((await pick({ a, b }, 'b')).dataSource).toBe(b);
  });
});

describe('the config', () => {
  function config(tsconfig: object, files: Files = {}, source: Partial<ConfigSource> = {}) {
    const { file = 'src/db.ts' } = source;
    const root = application({
      'tsconfig.json': JSON.stringify(tsconfig),
      'node_modules/signalbox/index.d.ts': '',
      [file]: SOURCE,
      ...files,
    });
    const plain = { name: 'db', isPromise: false, env: undefined };
    return configFile(root, buildsOf(root), { ...plain, ...source, file: join(root, file) });
  }
  const esm = { 'package.json': '{ "type": "module" }' };
  const modern = { outDir: 'dist', module: 'nodenext', skipLibCheck: true };
  const only = { include: ['src'] };

  it.each<[string, object, Files, string]>([
    ['is outside the build', { ...only, compilerOptions: modern }, {}, 'ts'],
    ['is excluded', { exclude: ['*.config.ts'], compilerOptions: modern }, {}, 'ts'],
    ['would move dist/main.js', { compilerOptions: modern }, esm, 'js'],
    ['would be outside rootDir', { compilerOptions: { ...modern, rootDir: 'src' } }, esm, 'js'],
    ['joins other files in the root', { compilerOptions: modern }, { ...esm, 'a.ts': '' }, 'ts'],
    ['joins them in CommonJS', { compilerOptions: modern }, { 'a.ts': '' }, 'ts'],
    [
      'would check the types of libraries',
      { compilerOptions: { ...modern, skipLibCheck: false } },
      { 'a.ts': '' },
      'js',
    ],
    [
      'would move the output of a second tsconfig',
      { compilerOptions: modern },
      {
        ...esm,
        'test/a.ts': '',
        'tsconfig.build.json': '{ "extends": "./tsconfig.json", "exclude": ["test"] }',
      },
      'js',
    ],
  ])('has the right language where TypeScript %s', (_, tsconfig, files, extension) => {
    expect(config(tsconfig, files).name).toBe(`signalbox.config.${extension}`);
  });

  it('is refused where even JavaScript would move the output', () => {
    expect(() => config({ compilerOptions: { ...modern, allowJs: true } })).toThrow(
      refusal('config-in-build', 'Add "signalbox.config.js" to its "exclude"'),
    );
  });

  it.each<[Files, Partial<ConfigSource>, string, string]>([
    [{}, {}, 'ts', `import { db as dataSource } from './src/db';`],
    [esm, { name: 'default' }, 'ts', `import dataSource from './src/db.js';`],
    [{}, { file: 'src/db.mts', name: 'dataSource' }, 'mts', `{ dataSource } from './src/db.mjs';`],
    [{}, { name: null }, 'ts', `import dataSource = require('./src/db');`],
    [esm, { file: "it's.cjs", name: null }, 'cjs', `const dataSource = require('./it\\'s.cjs');`],
    [esm, { env: 'dotenv' }, 'ts', `import 'dotenv/config';\nimport type`],
    [esm, { env: 'node' }, 'js', `const { db: dataSource } = await import('./src/db.ts');`],
    [{}, { isPromise: true }, 'ts', 'Promise<SignalboxConfig> = pending.then((dataSource) => ({'],
  ])('imports the DataSource as the package does (%#)', (files, source, extension, line) => {
    expect(config(only, files, source)).toEqual({
      name: `signalbox.config.${extension}`,
      text: expect.stringContaining(line),
    });
  });

  it('loads .env only if the DataSource needs it and does not load it', () => {
    const loader = (files: Files) => {
      const root = application({ 'db.ts': `import './env'; ${SOURCE}`, ...files });
      return envLoaderFor(root, findFile(root, []).loaded);
    };
    const reading = { 'env.ts': 'export const url = process.env.URL;' };
    const dotenv = { 'package.json': '{ "dependencies": { "dotenv": "*" } }' };
    expect(loader({ ...reading, ...dotenv })).toBe('dotenv');
    expect(loader({ ...reading, '.env': '' })).toBe('node');
    expect(loader(reading)).toBeUndefined();
    expect(loader({ 'env.ts': '', ...dotenv })).toBeUndefined();
    expect(
      loader({ 'env.ts': `import 'dotenv/config'; process.env.URL;`, ...dotenv }),
    ).toBeUndefined();
  });
});

describe('the first flowchart', () => {
  const key = { type: 'int', primary: true } as const;
  const schema = (name: string, rest: Partial<EntitySchemaOptions<Record<string, unknown>>> = {}) =>
    new EntitySchema<Record<string, unknown>>({ name, columns: { id: key }, ...rest });
  const catalog = (entities: (EntitySchema | string)[]) =>
    catalogOf({ dataSource: new DataSource({ type: 'postgres', entities }) });
  const view = schema('Totals', { type: 'view', expression: 'SELECT 1 AS id' });

  it('is for a plain entity, unless another is asked for', async () => {
    const relations = {
      logs: { type: 'many-to-many', target: 'AuditLog', joinTable: true },
    } as const;
    const entities = await catalog([view, schema('AuditLog'), schema('Blog', { relations })]);
    const pick = (name?: string) => pickEntity(entities, 'db.ts', name).name;
    expect([pick(), pick('AuditLog')]).toEqual(['Blog', 'AuditLog']);
    expect(() => pick('blog')).toThrow(refusal('unknown-entity', 'Did you mean "Blog"?'));
    expect(() => pick('Totals')).toThrow(refusal('unknown-entity', 'a view or a junction table'));
  });

  it('is refused without an entity, with the globs that found none', async () => {
    const entities = await catalog([view, 'nowhere/*.entity.js']);
    expect(() => pickEntity(entities, 'db.ts')).toThrow(
      refusal('no-entities', 'nowhere/*.entity.js'),
    );
  });

  it('checks clean, waits, resumes and changes no record, whatever the names and keys', async () => {
    const odd = `1 <b>"{$x}" & Größe's`;
    const cases = [
      [schema('SalesOrder'), { id: 1 }, 'sales-order', 'SalesOrder.1'],
      [schema('Tag', { columns: { code: key } }), { code: 2 }, 'tag', 'Tag.2'],
      [schema('Pair', { columns: { a: key, b: key } }), { a: 3, b: 4 }, 'pair', 'Pair.3:4'],
      [schema('Row', { columns: { org: key, id: key } }), { org: 5, id: 6 }, 'row', 'Row.5:6'],
      [
        schema('Old', { columns: { no: key, id: { type: 'int', nullable: true } } }),
        { no: 7 },
        'old',
        'Old.7',
      ],
      [schema(odd, { tableName: 'odd' }), { id: 8 }, 'b-x-gro-e-s', '1_b_x_Größe_s.8'],
      [schema('注文'), { id: 9 }, 'record', '注文.9'],
    ] as const;
    const schemas = cases.map(([entity]) => entity);
    const app = await createApp({ orm: { entities: schemas } });
    const entities = await catalog(schemas);
    for (const [entity, record, slug] of cases) {
      const { name, text } = firstFlowchart(entities.get(entity.options.name));
      expect(name).toBe(`flowcharts/${slug}-approval.bpmn`);
      expect(checkFile(text, entities).problems).toEqual([]);
      expect(text.match(/<bpmndi:BPMN(Shape|Edge)/g)).toHaveLength(5);
      await app.deploy(text);
      await app.dataSource.getRepository(entity).insert(record);
    }
    const count = async (status: 'active' | 'ended') => {
      await app.settle();
      return (await app.box.processes.list({ status })).length;
    };
    expect(await count('active')).toBe(cases.length);
    for (const [, , , signal] of cases) await app.box.broadcast(`approved.${signal}`);
    expect(await count('ended')).toBe(cases.length);
    expect((await app.box.signals.list()).map(({ name }) => name)).not.toContain('@update');
  });
});

it('leaves nothing behind if one of the files cannot be written', () => {
  const root = application({ 'b/kept': '' });
  const files = ['new/a', 'b'].map((name) => ({ name, text: 'text' }));
  expect(() => writeAll(root, files)).toThrow(refusal('files-not-written', 'b is a folder'));
  expect(readdirSync(root)).toEqual(['b']);
});

describe('the command', () => {
  it('sets up what typeorm init generates, for check to pass', async () => {
    const cwd = application({
      'tsconfig.json': '{ "compilerOptions": { "module": "commonjs", "outDir": "./build" } }',
      'src/entities/User.ts': `
        import { Column, Entity, PrimaryGeneratedColumn } from 'typeorm';
        @Entity() export class User { @PrimaryGeneratedColumn() id: number; @Column() name: string; }`,
      'src/data-source.ts': `${IMPORT}
        export const AppDataSource = new DataSource({ type: 'postgres', entities: [__dirname + '/entities/*.ts'] });`,
      'src/index.ts': `import { AppDataSource } from './data-source'; AppDataSource.initialize();`,
    });
    const { code, stdout, stderr } = await signalbox(['init'], { cwd });
    expect({ code, stderr }).toEqual({ code: 0, stderr: '' });
    expect(stdout).toContain('Wrote signalbox.config.js.\nWrote flowcharts/user-approval.bpmn');
    expect(stdout).toMatch(/migrate.*worker --watch.*processes.*broadcast approved\.User\.ID /s);
    expect(await signalbox(['check'], { cwd })).toMatchObject({
      stdout: 'No problems in 1 file.\n',
    });
  });

  it('replaces files only with --force, and warns of dropSchema', async () => {
    const cwd = application({
      '.env': 'ENTITY=Invoice',
      'db.cjs': `const { DataSource, EntitySchema } = require('typeorm');
        const columns = { id: { type: 'int', primary: true } };
        const entities = [new EntitySchema({ name: process.env.ENTITY, columns })];
        console.log('noise');
        module.exports = Promise.resolve(new DataSource({ type: 'postgres', dropSchema: true, entities }));`,
      'signalbox.config.ts': 'mine',
    });
    expect(await signalbox(['init'], { cwd })).toEqual({
      code: 1,
      stdout: '',
      stderr: 'error: signalbox.config.ts already exists. To replace it, add --force.\n',
    });
    expect(readFileSync(join(cwd, 'signalbox.config.ts'), 'utf8')).toBe('mine');
    expect(existsSync(join(cwd, 'flowcharts'))).toBe(false);

    const { stdout } = await signalbox(['init', '--force', '--json'], { cwd });
    expect(JSON.parse(stdout)).toMatchObject({
      dataSource: { file: 'db.cjs', export: null },
      entity: 'Invoice',
      config: 'signalbox.config.js',
      flowchart: { file: 'flowcharts/invoice-approval.bpmn', signal: 'approved.Invoice.{$id}' },
      removed: ['signalbox.config.ts'],
      warnings: [expect.stringContaining('dropSchema')],
    });
    expect(await signalbox(['check'], { cwd })).toMatchObject({
      stdout: 'No problems in 1 file.\n',
    });
  });
});

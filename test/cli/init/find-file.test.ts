import { join, relative } from 'node:path';
import { DataSource } from 'typeorm';
import { describe, expect, it } from 'vitest';
import { buildsOf } from '../../../cli/init/builds.js';
import { findFile, namedFile } from '../../../cli/init/find-file.js';
import { startsInGlobs } from '../../../cli/init/globs.js';
import { application, IMPORT, refusal, type Files } from './application.js';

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

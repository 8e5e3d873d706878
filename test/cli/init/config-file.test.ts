import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { buildsOf } from '../../../cli/init/builds.js';
import { configFile, type ConfigSource } from '../../../cli/init/config-file.js';
import { envLoaderFor } from '../../../cli/init/environment.js';
import { findFile } from '../../../cli/init/find-file.js';
import { application, IMPORT, refusal, type Files } from './application.js';

const MADE = `new DataSource({ type: 'postgres' })`;
const SOURCE = `${IMPORT} export const AppDataSource = ${MADE};`;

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

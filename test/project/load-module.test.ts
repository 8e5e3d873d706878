import { execFile } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { describe, expect, inject, it } from 'vitest';
import { installPackage, linkDependencies, scratchFolder, writeFiles } from '../support/scratch.js';

type Files = Record<string, string>;

/** Stands for the command: loads a config, calls it if it is a function, and prints the result. */
const command = `
  import * as typeorm from 'typeorm';
  import * as signalbox from 'signalbox';
  import { loadModule } from './project/load-module.js';
  const result = await loadModule(process.argv[2]).then(
    (loaded) => (typeof loaded === 'function' ? loaded({ typeorm, signalbox }) : loaded),
    ({ code, message }) => ({ code, message }),
  );
  console.log(JSON.stringify(result));`;

async function load(config: string, files: Files): Promise<unknown> {
  const folder = scratchFolder();
  const [tool, application] = [join(folder, 'tool'), join(folder, 'my application')];
  installPackage(tool, ['project/load-module.ts', 'project/typescript'], ['typeorm', 'typescript']);
  writeFiles(tool, { 'command.js': command });
  writeFiles(application, files);
  if (!('node_modules/typeorm/index.js' in files)) linkDependencies(application, ['typeorm']);
  const { stdout, stderr } = await promisify(execFile)(
    process.execPath,
    [join(tool, 'command.js'), config],
    { cwd: application, env: { DATABASE_URL: inject('databaseUrl') } },
  );
  expect(stderr).toBe('');
  return JSON.parse(stdout);
}

const entities: Files = {
  'tsconfig.json': `{ "extends": "./tsconfig.base.json", /* a comment */ "include": ["src"] }`,
  'tsconfig.base.json': `{ "compilerOptions": { "strict": true, "paths": { "@/*": ["./src/*"] } } }`,
  'src/types/index.ts': `export { Status, Email, Address } from './values';`,
  'src/types/values.ts': `
    export enum Status { New = 'new', Won = 'won' }
    export type Email = string;
    export interface Address { city: string }`,
  'src/entities/lead.ts': `
    import { Column, Entity, ManyToOne, PrimaryGeneratedColumn } from 'typeorm';
    import { Address, Email, Status } from '@/types';
    import { Owner } from './owner.js';
    @Entity() export class Lead {
      @PrimaryGeneratedColumn() id!: number;
      @Column() name!: string;
      @Column() status: Status = Status.New;
      @Column({ nullable: true }) email!: Email | null;
      @Column({ nullable: true }) due!: Date;
      @Column('jsonb', { nullable: true }) address!: Address;
      @ManyToOne(() => Owner) owner!: Owner;
    }`,
  'src/entities/owner.ts': `
    import { Entity, ManyToOne, PrimaryGeneratedColumn } from 'typeorm';
    import { Lead } from './lead';
    @Entity() export class Owner {
      @PrimaryGeneratedColumn() id!: number;
      @ManyToOne(() => Lead) favourite!: Lead;
    }`,
  'src/entities/note.ts': `
    import { Entity, PrimaryColumn } from 'typeorm';
    import { Email } from '../types';
    @Entity() export class Note { @PrimaryColumn() author!: Email; }`,
  'src/subscribers/shout.ts': `
    import { EventSubscriber, InsertEvent } from 'typeorm';
    import { Lead } from '@/entities/lead';
    @EventSubscriber() export class Shout {
      listenTo() { return Lead; }
      beforeInsert({ entity }: InsertEvent<Lead>) { entity.name = entity.name.toUpperCase(); }
    }`,
};

function savingALead(options: string): string {
  return `
    import { DataSource } from 'typeorm';
    import { Lead } from './src/entities/lead.js';
    import { Owner } from '@/entities/owner';
    const schema = 'load_${randomUUID().replaceAll('-', '')}';
    const url = process.env.DATABASE_URL;
    const dataSource = new DataSource({ type: 'postgres', url, schema, ${options} });
    export default async () => {
      await dataSource.initialize();
      await dataSource.query('CREATE SCHEMA ' + schema);
      await dataSource.synchronize();
      const leads = dataSource.getRepository(Lead);
      const { name, status } = await leads.save(leads.create({ name: 'Ada' }));
      const { columns } = leads.metadata;
      const types = columns.map((column) => dataSource.driver.normalizeType(column));
      await dataSource.query('DROP SCHEMA ' + schema + ' CASCADE');
      await dataSource.destroy();
      return { name, status, types, entities: dataSource.entityMetadatas.length };
    };`;
}

describe.each(['module', 'commonjs'])('in a package of type %s', (type) => {
  const manifest = { 'package.json': JSON.stringify({ type }) };

  it('infers column types across files, through paths and import cycles', async () => {
    const config = savingALead('entities: [Lead, Owner]');
    const text = 'character varying';
    expect(await load('config.ts', { ...manifest, ...entities, 'config.ts': config })).toEqual({
      name: 'Ada',
      status: 'new',
      types: ['integer', text, text, text, 'timestamp without time zone', 'jsonb', 'integer'],
      entities: 2,
    });
  });

  it.each(['config.ts', 'config.mjs'])(
    'gives the globs that TypeORM loads later the same classes as %s imports',
    async (name) => {
      const globs = `entities: ['src/entities/*.ts'], subscribers: ['src/subscribers/*.ts']`;
      const files = { ...manifest, ...entities, [name]: savingALead(globs) };
      expect(await load(name, files)).toMatchObject({ name: 'ADA', entities: 3 });
    },
  );

  it.each([
    ['config.mts', `import { n } from './n.js'; export default await Promise.resolve(n);`],
    ['config.cts', `import { n } from './n'; export = n;`],
    ['config.cjs', `module.exports = require('./n.js').n;`],
    [
      'config.js',
      type === 'module'
        ? `export { n as default } from './n';`
        : `module.exports = require('./n').n;`,
    ],
  ])('loads %s, which imports TypeScript', async (name, config) => {
    const files = { ...manifest, 'n.ts': 'export const n: number = 7;', [name]: config };
    expect(await load(name, files)).toBe(7);
  });

  it('shares typeorm and signalbox with the process, even if other copies are nearer', async () => {
    const files = {
      ...manifest,
      'node_modules/typeorm/index.js': 'exports.DataSource = class {};',
      'node_modules/signalbox/index.js': 'exports.BpmnError = class {};',
      'config.ts': `
        import { DataSource } from 'typeorm';
        import { BpmnError } from 'signalbox';
        export default ({ typeorm, signalbox }) =>
          [typeorm.DataSource === DataSource, signalbox.BpmnError === BpmnError];`,
    };
    expect(await load('config.ts', files)).toEqual([true, true]);
  });

  it('supports JSON imports and import.meta, and reports source lines in stacks', async () => {
    const config = `import data from './data.json';
      interface Gone {
      }
      export default [data.n, import.meta.url, new Error().stack];`;
    const files = { ...manifest, 'data.json': '{ "n": 7 }', 'config.ts': config };
    expect(await load('config.ts', files)).toEqual([
      7,
      expect.stringMatching(/^file:.*my%20application\/config\.ts$/),
      expect.stringContaining('config.ts:4:'),
    ]);
  });

  it('refuses a config with no default export', async () => {
    const files = { ...manifest, 'config.ts': 'export const config = {};' };
    expect(await load('config.ts', files)).toMatchObject({ code: 'config-no-default-export' });
  });

  it('names the file and line of a syntax error', async () => {
    const files = { ...manifest, 'config.ts': `import './bad';`, 'bad.ts': '\nconst = ;' };
    expect(await load('config.ts', files)).toEqual({
      code: 'config-not-loaded',
      message: expect.stringContaining('bad.ts(2,'),
    });
  });
});

it.each([
  [{}, []],
  [{ target: 'ES2021' }, []],
  [{ target: 'ES2022', useDefineForClassFields: false }, []],
  [{ target: 'ES2022' }, ['name']],
  [{ useDefineForClassFields: true }, ['name']],
])('with the options %j, a new object has the own fields %j', async (compilerOptions, fields) => {
  const files = {
    'tsconfig.json': JSON.stringify({ compilerOptions }),
    'config.ts': 'class Lead { name!: string } export default Object.keys(new Lead());',
  };
  expect(await load('config.ts', files)).toEqual(fields);
});

it('runs a config that has type errors', async () => {
  const files = { 'config.ts': 'const n: string = 7; export default n;' };
  expect(await load('config.ts', files)).toBe(7);
});

it('refuses a file that does not exist', async () => {
  expect(await load('config.ts', {})).toMatchObject({ code: 'config-not-found' });
});

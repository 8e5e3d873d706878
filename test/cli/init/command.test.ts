import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { signalbox } from '../command.js';
import { application, IMPORT } from './application.js';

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
    expect(readFileSync(join(cwd, 'signalbox.config.js'), 'utf8')).toMatch(
      /^ {2}capture: \{ entities: 'used' \},$.*^ {2}retention: \{ signals: 'P30D'/ms,
    );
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

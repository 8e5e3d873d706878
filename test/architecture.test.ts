import { readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { ESLint } from 'eslint';
import { globSync } from 'tinyglobby';
import { describe, expect, it } from 'vitest';

describe('the lint rules', () => {
  const eslint = new ESLint({
    overrideConfig: { languageOptions: { parserOptions: { projectService: false } } },
    ruleFilter: ({ ruleId }) => ruleId.startsWith('no-restricted-'),
  });
  const lint = async (filePath: string, code: string) =>
    (await eslint.lintText(code, { filePath }))[0]!.messages.map(({ message }) => message).join();

  it.each([
    ['api/new.ts', 'sql`SELECT FROM sb.tasks`;'],
    ['engine/operations/new.ts', 'insert(sql`sb.tasks`, columns, rows);'],
    ['engine/steps/new.ts', 'sql`SELECT FROM sb.${identifier(name)}`;'],
    ['orm/records/new.ts', 'sql`DELETE FROM sb.log`;'],
    ['workers/new.ts', "client.query('select * from signalbox.jobs');"],
    ['testing/new.ts', 'client.query(`UPDATE signalbox.waits SET due = 0`);'],
  ])("refuse SQL on Signalbox's tables in %s", async (file, code) => {
    expect(await lint(file, code)).toContain('belongs in engine/store/');
    expect(await lint('engine/store/new.ts', code)).toBe('');
    expect(await lint('orm/capture/new.ts', code)).toBe('');
  });

  it.each([
    ['db/new.ts', '../orm/entity.js', 'only the folders before it'],
    ['engine/store/new.ts', '../../workers/worker.js', 'only the folders before it'],
    ['nestjs/new.ts', '../cli/output.js', 'only the folders before it'],
    ['testing/new.ts', '../cli/output.js', 'only the folders before it'],
    ['project/new.ts', '../embedded/stack.js', 'only the folders before it'],
    ['cli/commands/new.ts', '../../examples/crm/data-source.js', 'only the folders before it'],
    ['flowcharts/new.ts', '../orm/entity.js', 'knows no database'],
    ['engine/interpreter/new.ts', '../store/tasks.js', 'only through its ports'],
    ['studio/new.ts', '../db/sql.js', 'This code delegates'],
  ])('refuse that %s imports %s', async (file, path, reason) => {
    expect(await lint(file, `import { sql } from '${path}';`)).toContain(reason);
  });

  it('refuse a late import in the wrong direction, and allow the right one', async () => {
    expect(await lint('api/new.ts', "import('../cli/main.js');")).toContain('only the folders');
    expect(await lint('cli/new.ts', "import('../api/tasks.js');")).toBe('');
  });
});

describe('imports, of types too', () => {
  const inCircles = (imports: Map<string, string[]>) =>
    [...imports.keys()].filter((file) => {
      const reached = new Set(imports.get(file));
      for (const next of reached) for (const more of imports.get(next) ?? []) reached.add(more);
      return reached.has(file);
    });

  it('form no circle in the engine or above it, but for the recursion of the interpreter', () => {
    const files = globSync('{db,engine,workers,api,project,embedded,testing,nestjs}/**/*.ts');
    const importsOf = (file: string) =>
      Array.from(readFileSync(file, 'utf8').matchAll(/(?:from |import\()'(\.[^']+)\.js'/g), (m) =>
        join(dirname(file), `${m[1]}.ts`),
      );
    const circular = inCircles(new Map(files.map((file) => [file, importsOf(file)])));
    expect(circular).toContain('engine/interpreter/lifecycle.ts');
    expect(circular.filter((file) => !file.startsWith('engine/interpreter/'))).toEqual([]);
  });
});

import * as fs from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import ts from 'typescript';
import { onTestFinished } from 'vitest';

export const repository = fileURLToPath(new URL('../..', import.meta.url));

/** A folder that anyone can enter, removed after the test. */
export function scratchFolder(): string {
  const folder = fs.realpathSync(fs.mkdtempSync(join(tmpdir(), 'scratch-')));
  fs.chmodSync(folder, 0o755);
  onTestFinished(() => fs.rmSync(folder, { recursive: true, force: true }));
  return folder;
}

export function writeFiles(folder: string, files: Record<string, string>): void {
  for (const [name, text] of Object.entries(files)) {
    fs.mkdirSync(dirname(join(folder, name)), { recursive: true });
    fs.writeFileSync(join(folder, name), text);
  }
}

/**
 * A package that plain Node can run, made of some source files and folders. Its entry point is the
 * error classes, and it has only the dependencies named.
 */
export function installPackage(folder: string, sources: string[], dependencies: string[]): void {
  const files = ['errors.ts', ...sources].flatMap((source) =>
    source.endsWith('.ts')
      ? [source]
      : fs.readdirSync(join(repository, source)).map((name) => join(source, name)),
  );
  const compilerOptions = { target: ts.ScriptTarget.ES2023, module: ts.ModuleKind.ESNext };
  for (const file of files) {
    const text = fs.readFileSync(join(repository, file), 'utf8');
    const { outputText } = ts.transpileModule(text, { compilerOptions });
    writeFiles(folder, { [file.replace(/\.ts$/, '.js')]: outputText });
  }
  writeFiles(folder, {
    'package.json': JSON.stringify({ name: 'signalbox', type: 'module', exports: './errors.js' }),
  });
  linkDependencies(folder, ['fastest-levenshtein', ...dependencies]);
}

export function linkDependencies(folder: string, names: string[]): void {
  fs.mkdirSync(join(folder, 'node_modules'), { recursive: true });
  for (const name of names) {
    fs.symlinkSync(join(repository, 'node_modules', name), join(folder, 'node_modules', name));
  }
}

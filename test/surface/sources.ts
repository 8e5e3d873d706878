import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join, relative } from 'node:path';
import ts from 'typescript';

/** The files that the build compiles, without the examples. */
export function readSources(root: string): ts.SourceFile[] {
  const { config } = ts.readConfigFile(join(root, 'tsconfig.json'), ts.sys.readFile);
  return ts
    .parseJsonConfigFileContent(config, ts.sys, root)
    .fileNames.filter((file) => !relative(root, file).startsWith('examples'))
    .map((file) => parse(readFileSync(file, 'utf8'), file));
}

export const parse = (text: string, file = 'source.ts') =>
  ts.createSourceFile(file, text, ts.ScriptTarget.Latest, true);

/** Something that no entry point exports, from the build of whichever file declares it. */
export function loadInternal<T>(root: string, sources: ts.SourceFile[], name: string): T {
  const declaration = new RegExp(`^export (const|function) ${name}\\b`, 'm');
  const files = sources.filter(({ text }) => declaration.test(text));
  if (files.length !== 1)
    throw new Error(`${files.length} files export ${name}. If it was renamed, rename it here too.`);
  const built = join(root, 'dist', relative(root, files[0].fileName).replace(/\.ts$/, '.js'));
  return createRequire(import.meta.url)(built)[name];
}

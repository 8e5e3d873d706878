import { readdirSync } from 'node:fs';
import { dirname, join, resolve, sep } from 'node:path';
import type { CompilerOptions, ParseConfigHost } from 'typescript';
import { compiler } from '../../project/typescript/compiler.js';
import { findUp } from '../../project/typescript/files.js';

/** What one tsconfig of the application compiles. All paths are absolute. */
export interface Build {
  readonly tsconfig: string;
  readonly options: CompilerOptions;
  readonly files: readonly string[];
  /** Whether it would compile a file that need not exist yet. */
  takes(file: string): boolean;
}

export const isInside = (folder: string, path: string): boolean =>
  path.startsWith(join(resolve(folder), sep));

/** The builds of the folder's own tsconfig files, or else of the nearest one above it. */
export function buildsOf(root: string): Build[] {
  const own = readdirSync(root)
    .filter((name) => /^tsconfig(?!\.base\.)(\..+)?\.json$/.test(name))
    .map((name) => join(root, name));
  return (own.length > 0 ? own : [findUp(root, 'tsconfig.json') ?? []].flat()).map(readBuild);
}

function readBuild(tsconfig: string): Build {
  const ts = compiler();
  let takes: Build['takes'] = () => false;
  const host: ParseConfigHost = {
    ...ts.sys,
    // Here the compiler shows its patterns, with `extends` and its defaults applied.
    readDirectory(folder, extensions, excludes, includes, depth) {
      const any = (patterns: readonly string[] | undefined, file: string): boolean =>
        patterns?.some((pattern) => matches(resolve(folder, pattern), file)) ?? false;
      takes = (file) =>
        extensions.some((end) => file.endsWith(end)) && any(includes, file) && !any(excludes, file);
      return ts.sys.readDirectory(folder, extensions, excludes, includes, depth);
    },
  };
  const source = ts.readJsonConfigFile(tsconfig, (file) => ts.sys.readFile(file));
  const parsed = ts.parseJsonSourceFileConfigFileContent(source, host, dirname(tsconfig));
  const files = parsed.fileNames.map((file) => resolve(file));
  return {
    tsconfig,
    options: parsed.options,
    files,
    takes: (file) => files.includes(file) || takes(file),
  };
}

const WILDCARDS = new Map([
  ['**/', '(.*/)?'],
  ['*', '[^/]*'],
  ['?', '[^/]'],
]);

/** A tsconfig's pattern matches a file, or a folder with all that is in it. */
function matches(pattern: string, file: string): boolean {
  const source = pattern
    .replaceAll(sep, '/')
    .replace(/\*\*\/|[*?.+^${}()|[\]\\]/g, (part) => WILDCARDS.get(part) ?? `\\${part}`);
  return new RegExp(`^${source}(/|$)`).test(file.replaceAll(sep, '/'));
}

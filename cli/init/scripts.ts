import { relative, resolve, sep } from 'node:path';
import { SOURCE_EXTENSION } from './sources.js';

const FLAG = /\s(?:-d|--dataSource|--data-source)[\s=]+(?:"([^"]+)"|'([^']+)'|(\S+))/g;

/** The sources that package.json's scripts give to TypeORM's command as its data source. */
export function namedInScripts(
  root: string,
  scripts: readonly string[],
  sources: readonly string[],
): string[] {
  const partsOf = (path: string): string[] =>
    relative(root, resolve(root, path)).replace(SOURCE_EXTENSION, '').split(sep);
  const sourcesFor = (path: string): string[] => {
    const parts = partsOf(path);
    const named = (...wanted: string[][]): string[] =>
      sources.filter((file) => wanted.some((one) => one.join() === partsOf(file).join()));
    const exact = named(parts);
    if (exact.length > 0 || !path.endsWith('js')) return exact;
    // `dist/db/source.js` is built from `src/db/source.ts`, or from `db/source.ts`.
    return named(parts.slice(1), ['src', ...parts.slice(1)]);
  };
  const paths = scripts
    .flatMap((script) => script.split(/&&|[;|]/))
    .filter((command) => command.includes('typeorm'))
    .flatMap((command) => [...command.matchAll(FLAG)])
    .flatMap(([, doubleQuoted, quoted, bare]) => doubleQuoted ?? quoted ?? bare ?? []);
  return [...new Set(paths.flatMap(sourcesFor))];
}

import { readdirSync, readFileSync, statSync, type Dirent } from 'node:fs';
import { join, resolve } from 'node:path';
import { isInside, type Build } from './builds.js';

export const SOURCE_EXTENSION = /\.([cm]?[jt]s|tsx)$/;

const NEVER = /^(\..*|node_modules|tests?|specs?|e2e|cypress|fixtures|__\w+__)$/;
/** Below `src`, a folder of such a name is more likely a feature. */
const OUTPUT = /^(dist|build|out|coverage|te?mp)$/;
const NO_SOURCE = /\.(d|min)\.[cm]?[jt]s$|(^|[._-])(test|spec|e2e)[._-]|^(\.|signalbox\.config\.)/;
/** Anything larger is a bundle. */
const LARGEST_BYTES = 500_000;

/** The application's own code: no dependencies, build output or tests. */
export function sourcesOf(root: string, builds: readonly Build[]): string[] {
  const outputs = builds.flatMap(({ options }) => (options.outDir ? resolve(options.outDir) : []));
  const isPassedOver = (path: string, name: string): boolean =>
    NEVER.test(name) ||
    outputs.includes(path) ||
    (OUTPUT.test(name) && !isInside(join(root, 'src'), path));
  const walk = (folder: string): string[] => {
    const entries = entriesOf(folder);
    const names = new Set(entries.map(({ name }) => name));
    return entries.flatMap((entry) => {
      const { name } = entry;
      const path = join(folder, name);
      if (entry.isDirectory()) return isPassedOver(path, name) ? [] : walk(path);
      const isEmitted = name.endsWith('js') && names.has(name.replace(/js$/, 'ts'));
      const isSource = entry.isFile() && SOURCE_EXTENSION.test(name) && !NO_SOURCE.test(name);
      return isSource && !isEmitted ? [path] : [];
    });
  };
  return walk(root).sort();
}

/** A folder that cannot be read, such as a database's volume, holds none of the application. */
function entriesOf(folder: string): Dirent[] {
  try {
    return readdirSync(folder, { withFileTypes: true });
  } catch {
    return [];
  }
}

export function textOf(file: string): string {
  try {
    return statSync(file).size > LARGEST_BYTES ? '' : readFileSync(file, 'utf8');
  } catch {
    return '';
  }
}

import { basename, dirname, join, relative, sep } from 'node:path';
import { SignalboxError } from '../../errors.js';
import { CONFIG_NAMES } from '../../project/config.js';
import { compiler } from '../../project/typescript/compiler.js';
import { formatOf, isTypeScript, type Format } from '../../project/typescript/files.js';
import { isInside, type Build } from './builds.js';
import { configText } from './config-text.js';
import type { EnvLoader } from './environment.js';
import type { DataSourceExport } from './pick-export.js';
import type { NewFile } from './write-files.js';

export interface ConfigSource extends DataSourceExport {
  readonly file: string;
  readonly env: EnvLoader;
}

/**
 * The config, in the module format of the data source's file. It is TypeScript where that file is,
 * unless the application's own build would take it in and then fail, or emit to other paths.
 */
export function configFile(root: string, builds: readonly Build[], source: ConfigSource): NewFile {
  const format = formatOf(source.file);
  const isUsual = format === formatOf(join(root, 'signalbox.config.js'));
  const stem = join(root, `signalbox.config.${isUsual ? '' : format === 'module' ? 'm' : 'c'}`);
  const takers = (file: string): Build[] => builds.filter((build) => build.takes(file));
  const suits = (build: Build): boolean =>
    !wouldChangeBuild(build, root) && readsOurTypes(build, `${stem}ts`);
  const typeScript =
    isTypeScript(source.file) && source.env !== 'node' && takers(`${stem}ts`).every(suits);
  const file = stem + (typeScript ? 'ts' : 'js');

  const disturbed = takers(file).find((build) => wouldChangeBuild(build, root));
  if (disturbed) {
    throw new SignalboxError(
      'config-in-build',
      `${relative(root, disturbed.tsconfig)} would compile a config in this folder, even in JavaScript, which would move or break its output. Add "${basename(file)}" to its "exclude", or name the sources in its "include", and run this again.`,
    );
  }
  const checkers = takers(file).filter(({ options }) => typeScript || options.checkJs);
  const path = relative(root, source.file).replaceAll(sep, '/');
  const imported = typeScript || checkers.length > 0 ? asCompiled(path, format) : path;
  const text = configText({
    ...source,
    specifier: imported.startsWith('../') ? imported : `./${imported}`,
    format,
    typeScript,
    typed: checkers.every((build) => readsOurTypes(build, file)),
  });
  return { name: basename(file), text };
}

/** How `tsc` wants a TypeScript file named in an import. */
const asCompiled = (path: string, format: Format): string =>
  path.replace(/\.([cm])ts$/, '.$1js').replace(/\.tsx?$/, format === 'module' ? '.js' : '');

/** Without `rootDir`, the output mirrors the folder that all sources share. */
function wouldChangeBuild({ options, files }: Build, root: string): boolean {
  if (options.rootDir !== undefined) return !isInside(options.rootDir, join(root, 'file'));
  if (options.noEmit || options.composite || options.outDir === undefined) return false;
  const sources = files.filter(
    (file) => !/\.d\.[cm]?ts$|\.json$/.test(file) && !CONFIG_NAMES.includes(basename(file)),
  );
  let shared = dirname(sources[0] ?? root);
  while (shared !== dirname(shared) && !sources.every((file) => isInside(shared, file))) {
    shared = dirname(shared);
  }
  return !isInside(shared, join(root, 'file'));
}

/** Our types refer to those of libraries, which not every setting of `tsc` can check. */
function readsOurTypes({ options }: Build, file: string): boolean {
  if (!options.skipLibCheck) return false;
  const ts = compiler();
  return ts.resolveModuleName('signalbox', file, options, ts.sys).resolvedModule !== undefined;
}

import { statSync } from 'node:fs';
import { relative, resolve } from 'node:path';
import { SignalboxError } from '../../errors.js';
import type { Build } from './builds.js';
import { Code } from './code.js';
import { exportedConstructions, makesDataSource, writtenType } from './constructions.js';
import { describeStartupCall, importEffects, type ImportEffects } from './import-effects.js';
import { readManifest } from './manifest.js';
import { notPostgres } from './pick-export.js';
import { namedInScripts } from './scripts.js';
import { SOURCE_EXTENSION, sourcesOf, textOf } from './sources.js';

export interface DataSourceFile extends ImportEffects {
  readonly file: string;
  /** The export that `--data-source FILE#NAME` asked for. */
  readonly exportName?: string;
}

const EXAMPLE = '"export const dataSource = new DataSource({ … })"';

/** The file of `--data-source`, whatever importing it does. */
export function namedFile(root: string, given: string): DataSourceFile {
  const [, path = given, exportName] = /^(.+\.\w+)#([^/\\]+)$/.exec(given) ?? [];
  const file = resolve(root, path);
  if (SOURCE_EXTENSION.test(file) && statSync(file, { throwIfNoEntry: false })?.isFile()) {
    return { file, exportName, ...importEffects(Code.read(file)) };
  }
  throw new SignalboxError(
    'data-source-not-found',
    `There is no TypeScript or JavaScript file ${path}. Give --data-source the path, with its extension, of the file that exports the DataSource.`,
  );
}

/** The one file that exports the application's DataSource and is safe to import. Runs nothing. */
export function findFile(root: string, builds: readonly Build[]): DataSourceFile {
  const shown = (file: string): string => relative(root, file);
  const sources = sourcesOf(root, builds);
  const known = new Map<string, Code>();
  const read = (file: string): Code => Code.read(file, known);
  const likely = sources.filter((file) => /DataSource|TypeOrmModule/.test(textOf(file))).map(read);
  const scripted = namedInScripts(root, readManifest(root).scripts, sources).map(read);
  const candidates =
    scripted.length > 0 ? scripted : likely.filter((one) => exportedConstructions(one).length > 0);
  const [first] = candidates;
  if (!first) throw notFound(likely, shown);

  const [code, ...others] = candidates.filter((one) => otherDatabase(one) === undefined);
  if (!code) throw notPostgres(shown(first.file), otherDatabase(first) ?? '');
  if (others.length > 0) {
    const files = [code, ...others].map(({ file }) => shown(file));
    throw new SignalboxError(
      'several-data-sources',
      `Several files export a DataSource: ${files.join(', ')}. Choose one with --data-source FILE.`,
    );
  }
  const found = { file: code.file, ...importEffects(code) };
  const [start] = found.starts;
  if (!start) return found;
  throw new SignalboxError(
    'data-source-runs',
    `${shown(code.file)} exports a DataSource, but was not imported: that would run ${describeStartupCall(root, start)}. Keep the DataSource in a file that starts nothing, or allow the import with --data-source ${shown(code.file)}.`,
  );
}

/** The type of a file's data sources, if its text rules PostgreSQL out. */
function otherDatabase(code: Code): string | undefined {
  const types = exportedConstructions(code).map(writtenType);
  return types.every((type) => type !== undefined && type !== 'postgres') ? types[0] : undefined;
}

function notFound(likely: readonly Code[], shown: (file: string) => string): SignalboxError {
  const nest = likely.find(({ source }) => /TypeOrmModule\s*\.forRoot/.test(source.text));
  if (nest) {
    return new SignalboxError(
      'nest-application',
      `${shown(nest.file)} has Nest make the DataSource, in TypeOrmModule.forRoot, and no file exports one. Use the module in "signalbox/nestjs": see docs/nestjs.md. To use this command as well, put the same options in a file with ${EXAMPLE}.`,
    );
  }
  const makers = likely.filter(makesDataSource).map(({ file }) => shown(file));
  return new SignalboxError(
    'data-source-not-found',
    makers.length > 0
      ? `A DataSource is made in ${makers.join(', ')}, but not exported. Move it to a file of its own, with ${EXAMPLE}.`
      : `No file in this folder exports a TypeORM DataSource. Run this in the application's folder, name the file with --data-source FILE, or write one with ${EXAMPLE}.`,
  );
}

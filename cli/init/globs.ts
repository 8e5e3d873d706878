import { globSync } from 'tinyglobby';
import type { DataSource } from 'typeorm';
import { SignalboxError } from '../../errors.js';
import { Code } from './code.js';
import { describeStartupCall, importEffects, type StartupCall } from './import-effects.js';
import { SOURCE_EXTENSION } from './sources.js';

/** TypeORM imports all that a data source's globs match, and a wide one takes in the entry point. */
export function startsInGlobs(root: string, { options }: DataSource): readonly StartupCall[] {
  const globs = [options.entities, options.subscribers, options.migrations]
    .flatMap((list): unknown[] => Object.values(list ?? {}))
    .filter((item) => typeof item === 'string');
  if (globs.length === 0) return [];
  const known = new Map<string, Code>();
  const files = globSync(globs, { cwd: root, absolute: true, ignore: '**/node_modules' }).filter(
    (file) => SOURCE_EXTENSION.test(file),
  );
  return importEffects(...files.map((file) => Code.read(file, known))).starts;
}

export function refuseStarts(root: string, file: string, [start]: readonly StartupCall[]): void {
  if (!start) return;
  throw new SignalboxError(
    'data-source-runs',
    `The globs of the DataSource in ${file} were not imported: that would run ${describeStartupCall(root, start)}. Narrow them, or allow the import with --data-source ${file}.`,
  );
}

import { resolve } from 'node:path';
import type { DataSource } from 'typeorm';
import { SignalboxError } from '../../errors.js';
import { compiler } from '../typescript/compiler.js';
import { Code } from './code.js';
import { describeStart, importing, type Start } from './importing.js';

const EXTENSIONS = ['.ts', '.mts', '.cts', '.js', '.mjs', '.cjs'];

/** TypeORM imports all that a data source's globs match, and a wide one takes in the entry point. */
export function startsInGlobs(root: string, { options }: DataSource): readonly Start[] {
  const globs = [options.entities, options.subscribers, options.migrations]
    .flatMap((list): unknown[] => Object.values(list ?? {}))
    .filter((item) => typeof item === 'string')
    .flatMap(withoutBraces);
  if (globs.length === 0) return [];
  const known = new Map<string, Code>();
  const files = compiler().sys.readDirectory(root, EXTENSIONS, undefined, globs);
  return importing(...files.map((file) => Code.read(resolve(file), known))).starts;
}

export function refuseStarts(root: string, file: string, [start]: readonly Start[]): void {
  if (!start) return;
  throw new SignalboxError(
    'data-source-runs',
    `The globs of the DataSource in ${file} were not imported: that would run ${describeStart(root, start)}. Narrow them, or allow the import with --data-source ${file}.`,
  );
}

function withoutBraces(glob: string): string[] {
  const [whole, choices] = /\{([^{}]*)\}/.exec(glob) ?? [];
  if (whole === undefined || choices === undefined) return [glob];
  return choices.split(',').flatMap((choice) => withoutBraces(glob.replace(whole, () => choice)));
}

import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import type { Command } from 'commander';
import type ts from 'typescript';
import { bundle } from './bundle.js';
import { errorCodes } from './codes.js';
import { compareExports } from './compare.js';
import * as declare from './declare.js';
import { candidateNames, probeExtensions, type Check } from './extensions.js';
import { createProgram, entryPoints, exportsOf, moduleOf, repository } from './program.js';
import { loadInternal, readSources } from './sources.js';

export const savedFolder = join(repository, 'test/surface/saved');
export const savedVersions = () => readdirSync(savedFolder);

export const PARTS = ['exports', 'commands', 'routes', 'codes', 'bpmn'] as const;
export type Part = (typeof PARTS)[number];

/** The public surface of a built checkout, as the text of a declaration file for each part. */
export default function readSurface(root: string): Record<Part, string> {
  const sources = readSources(root);
  const load = <T>(name: string) => loadInternal<T>(root, sources, name);
  const entries = entryPoints(root);
  const extensions = probeExtensions(load<Check>('checkFile'), candidateNames(sources));
  return {
    exports: bundle(createProgram(Object.values(entries)), entries),
    commands: declare.declareCommands(load<() => Command>('createProgram')()),
    routes: declare.declareRoutes(load<() => declare.OpenApi>('openApiDocument')()),
    codes: declare.declareCodes(errorCodes(sources)),
    bpmn: `${declare.declareExtensions(extensions)}\n${declare.declareActions(load('BUILTIN_ACTIONS'))}`,
  };
}

/** What is removed or narrowed between two texts of one part. Empty if all is kept. */
export function breaksBetween(part: Part, old: string, now: string): string[] {
  // They are placed in the repository, from where their imports resolve.
  const files = ['old', 'now'].map((name) =>
    join(savedFolder, `${name}.d.ts`).replaceAll('\\', '/'),
  );
  const program = createProgram([], { [files[0]]: old, [files[1]]: now });
  const checker = program.getTypeChecker();
  // A type that does not resolve would be compatible with everything.
  for (const file of files) {
    const source = program.getSourceFile(file);
    const [error] = [
      ...program.getSyntacticDiagnostics(source),
      ...program.getSemanticDiagnostics(source),
    ];
    if (error) throw new Error(`${file} does not compile: ${JSON.stringify(error.messageText)}`);
  }
  const [before, after] = files.map((file) => exportsOf(checker, moduleOf(program, file)));
  if (part !== 'exports') return compareExports(checker, [[part, before, after]]);
  const inside = (entry?: { symbol: ts.Symbol }) => entry && exportsOf(checker, entry.symbol);
  return compareExports(
    checker,
    [...before].map(([name, entry]) => [name, inside(entry)!, inside(after.get(name))]),
  );
}

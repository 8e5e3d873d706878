import { lstatSync, mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { codeOf, count, messageOf, SignalboxError } from '../../errors.js';
import { checkFile } from '../../flowcharts/check-file.js';
import { importEspoCrm, type Imported } from '../../flowcharts/espocrm/import.js';
import type { Note } from '../../flowcharts/espocrm/notes.js';
import { label } from '../../flowcharts/problem.js';
import { findConfig, type ConfigChoice } from '../../project/config.js';
import {
  conclusion,
  describeProblems,
  hasErrors,
  problemsForJson,
  type FlowchartFile,
} from '../../project/flowchart-files.js';
import { print, printJson } from '../output.js';

export interface ImportFlags {
  readonly out: string;
  readonly force?: boolean;
  readonly json?: boolean;
}

type Result = Imported & FlowchartFile;

export async function importFlowcharts(
  choice: ConfigChoice,
  source: string,
  flags: ImportFlags,
): Promise<void> {
  const flowcharts = read(source);
  const config = await findConfig(choice);
  const catalog = config && (await (await import('../../project/catalog.js')).catalogOf(config));
  const results = flowcharts.map((flowchart): Result => {
    const bytes = Buffer.from(flowchart.xml);
    const file = join(flags.out, `${flowchart.key}.bpmn`);
    return { ...flowchart, file, bytes, ...checkFile(bytes, catalog) };
  });
  write(results, flags);
  if (flags.json) {
    printJson(JSON.stringify(results.map(report)));
    return;
  }
  for (const result of results) print(...describe(result), '');
  const unfinished = results.filter(hasErrors).length;
  print(
    `Wrote ${count(results.length, 'file')}${unfinished > 0 ? `, of which ${unfinished} cannot be deployed yet` : ''}.`,
    conclusion(results, config !== undefined),
  );
}

function read(file: string): Imported[] {
  let bytes: Buffer;
  try {
    bytes = readFileSync(file);
  } catch (error) {
    const missing = codeOf(error) === 'ENOENT';
    const reason = missing ? 'There is no such file' : messageOf(error);
    throw new SignalboxError('unreadable-file', `${file}: ${reason}. Name the exported CSV file.`);
  }
  try {
    return importEspoCrm(bytes);
  } catch (error) {
    if (!(error instanceof SignalboxError)) throw error;
    throw new SignalboxError(error.code, `${file}, ${error.message}`);
  }
}

function write(results: readonly Result[], { out, force }: ImportFlags): void {
  try {
    mkdirSync(out, { recursive: true });
    const existing = results.filter(({ file }) => lstatSync(file, { throwIfNoEntry: false }));
    if (existing.length > 0 && !force) {
      throw new SignalboxError(
        'file-exists',
        `Nothing was written, since it would overwrite ${existing.map(({ file }) => file).join(', ')}. Choose another folder with --out, or add --force.`,
      );
    }
    for (const { file, bytes } of results) {
      // A link of that name is replaced, and not written through.
      if (force) rmSync(file, { force: true });
      writeFileSync(file, bytes, { flag: 'wx' });
    }
  } catch (error) {
    if (error instanceof SignalboxError) throw error;
    const message = `Cannot write to ${out}: ${messageOf(error)}. Choose another folder with --out.`;
    throw new SignalboxError('unwritable-folder', message);
  }
}

function describeNote({ kind, elementId, elementName, what, advice }: Note): string {
  const element = elementId === null ? '' : ` ${label({ id: elementId, name: elementName ?? '' })}`;
  return `  ${kind}${element}: ${what} ${advice}`;
}

const describe = (result: Result): string[] => [
  `${label({ id: result.key, name: result.name })} is in ${result.file}`,
  ...result.notes.map(describeNote),
  // Without the lines of the file, which may hold credentials that were in the export.
  ...describeProblems({ ...result, text: undefined }).map((line) => `  ${line}`),
];

const report = (result: Result): object => ({
  name: result.name,
  key: result.key,
  file: result.file,
  deployable: !hasErrors(result),
  notes: result.notes,
  problems: problemsForJson(result),
});

import { readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { codeOf, count, messageOf, SignalboxError } from '../errors.js';
import { checkFile, type CheckedFile } from '../flowcharts/check-file.js';
import type { Catalog } from '../flowcharts/check/names.js';
import { formatProblem, Problems } from '../flowcharts/problem.js';
import { checkRule } from '../flowcharts/rules/check-rule.js';
import { formatOf } from '../flowcharts/rules/rule.js';
import { decodeRule } from '../flowcharts/rules/source.js';

export interface FlowchartFile extends CheckedFile {
  readonly file: string;
  /** The BPMN to deploy: the file's own, or what its rule is compiled to. */
  readonly bytes: Uint8Array;
}

const EXCERPT_LENGTH = 90;

/** Reads and checks files, and the flowcharts and rules in and below folders. */
export function checkPaths(paths: readonly string[], catalog?: Catalog): FlowchartFile[] {
  if (paths.length === 0) {
    throw new SignalboxError(
      'no-files',
      'There are no files to read. Name some, or set "flowcharts" in the config.',
    );
  }
  return paths.flatMap((path) => checkPath(path, catalog));
}

function checkPath(file: string, catalog: Catalog | undefined): FlowchartFile[] {
  let content: Buffer | string[];
  try {
    content = statSync(file).isDirectory() ? filesIn(file) : readFileSync(file);
  } catch (error) {
    const missing = codeOf(error) === 'ENOENT';
    return [unreadable(file, missing ? 'There is no such file.' : messageOf(error))];
  }
  if (!Array.isArray(content)) return [checkContent(file, content, catalog)];
  if (content.length === 0) return [unreadable(file, 'This folder has no .bpmn file and no rule.')];
  return checkPaths(content, catalog);
}

export function checkContent(
  file: string,
  bytes: Buffer,
  catalog: Catalog | undefined,
): FlowchartFile {
  const format = formatOf(file);
  if (!format) return { file, bytes, ...checkFile(bytes, catalog) };
  const { xml = '', ...checked } = checkRule(bytes, format, catalog);
  return { file, bytes: Buffer.from(xml), ...checked };
}

/** A folder may hold other JSON and YAML. This goes by the text, so that a broken rule is still reported. */
function mayBeRule(file: string): boolean {
  try {
    return /\b(trigger|actions)\W?\s*:/i.test(decodeRule(readFileSync(file)).replaceAll('\0', ''));
  } catch {
    return true;
  }
}

export const isIgnoredName = (name: string): boolean =>
  name.startsWith('.') || name === 'node_modules';

export const filesIn = (folder: string): string[] =>
  readdirSync(folder, { withFileTypes: true })
    .filter(({ name }) => !isIgnoredName(name))
    .flatMap((entry) => {
      const path = join(folder, entry.name);
      if (entry.isDirectory()) return filesIn(path);
      return /\.bpmn$/i.test(path) || (formatOf(path) && mayBeRule(path)) ? [path] : [];
    })
    .sort();

export function unreadable(file: string, message: string): FlowchartFile {
  const problems = new Problems();
  problems.error({ id: '', name: '', line: 1 }, 'unreadable-file', message);
  const nothing = { bytes: new Uint8Array(), text: undefined, flowcharts: [], runnable: [] };
  return { file, ...nothing, problems: problems.list };
}

/** Each problem, with the line of the file that it is about. */
export function describeProblems({ file, text, problems }: FlowchartFile): string[] {
  const lines = text?.split(/\r\n?|\n/) ?? [];
  return problems.flatMap((problem) => {
    const message = `${problem.severity}: ${problem.message} [${problem.code}]`;
    const heading = formatProblem(file, { ...problem, message });
    const source = lines[problem.line - 1]?.trim();
    if (!source) return [heading];
    const excerpt = source.length > EXCERPT_LENGTH ? `${source.slice(0, EXCERPT_LENGTH)}…` : source;
    return [heading, `${String(problem.line).padStart(6)} | ${excerpt}`];
  });
}

export const hasErrors = ({ problems }: FlowchartFile): boolean =>
  problems.some(({ severity }) => severity === 'error');

/** `2 errors and 1 warning in 3 files` */
export function summary(files: readonly FlowchartFile[]): string {
  const problems = files.flatMap((file) => file.problems);
  const errors = problems.filter(({ severity }) => severity === 'error').length;
  const found =
    problems.length === 0
      ? 'No problems'
      : `${count(errors, 'error')} and ${count(problems.length - errors, 'warning')}`;
  return `${found} in ${count(files.length, 'file')}`;
}

/** The summary of a check that may have had no config. */
export const conclusion = (files: readonly FlowchartFile[], hasConfig: boolean): string =>
  `${summary(files)}.${hasConfig ? '' : ' Without a config, entity and attribute names are not checked.'}`;

/** A file's problems as `--json` prints them. */
export const problemsForJson = ({ problems }: FlowchartFile): object[] =>
  problems.map(({ severity, code, elementId, line, message }) => ({
    severity,
    code,
    elementId,
    line,
    message,
  }));

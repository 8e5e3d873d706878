import { checkFile, type CheckedFile } from '../check-file.js';
import type { Catalog } from '../check/names.js';
import { Problems, type Problem } from '../problem.js';
import { compile } from './compile.js';
import { withOriginal } from './original.js';
import { RuleNode } from './node.js';
import { checkStorable } from './storable.js';
import type { RuleFormat } from './rule.js';
import { readSource } from './source.js';
import { NEEDS_ENTITY } from './values.js';

/** Its `text` is the rule's own, and so are the lines and paths of its problems. */
export interface CheckedRule extends CheckedFile {
  /** The flowchart to deploy, unless there is an error. */
  readonly xml: string | undefined;
}

/** Compiles a rule, given as an object, text or bytes, and finds all its problems. */
export function checkRule(given: unknown, format: RuleFormat, catalog?: Catalog): CheckedRule {
  const problems = new Problems();
  const isText = typeof given === 'string' || given instanceof Uint8Array;
  const read = isText
    ? readSource(given, format, problems)
    : { text: undefined, value: given, lineOf: () => 0 };
  const nothing = { text: read?.text, xml: undefined, flowcharts: [], runnable: [] };
  const rule = read && new RuleNode({ problems, lineOf: read.lineOf }, read.value);
  const compiled = rule && checkStorable(rule) ? compile(rule, catalog) : undefined;
  if (!read || compiled === undefined) return { ...nothing, problems: problems.list };

  const { text, value } = read;
  const source = text === undefined ? null : { text, format };
  const xml = withOriginal(compiled, { definition: value, source });
  // The flowchart's checks would repeat, at a coarser place, the names that have been refused.
  const checked = checkFile(xml, problems.list.length > 0 ? undefined : catalog);
  const isNews = ({ message }: Problem): boolean =>
    !problems.list.some((known) => known.message === message);
  const all = [...problems.list, ...checked.problems.map(inRuleTerms).filter(isNews)];
  const distinct = new Map(all.map((problem) => [JSON.stringify(problem), problem]));
  return {
    ...checked,
    text,
    xml: all.some(({ severity }) => severity === 'error') ? undefined : xml,
    problems: [...distinct.values()].sort((a, b) => a.line - b.line),
  };
}

function inRuleTerms(problem: Problem): Problem {
  const { code, elementName } = problem;
  const told = { ...problem, elementId: elementName };
  if (code === 'missing-target-type') return { ...told, message: NEEDS_ENTITY };
  // Each piece has been parsed by itself, so these can only be limits that the whole passes.
  if (code !== 'formula-syntax' && !code.startsWith('xml-')) return told;
  const line = elementName === null ? 1 : problem.line;
  return { ...told, line, code: 'invalid-rule', message: 'This is too large. Split it.' };
}

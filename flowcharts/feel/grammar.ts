import { parser, trackVariables } from 'lezer-feel';
import { FormulaError } from '../formula/error.js';

export type Parsed = ReturnType<typeof parser.parse>['topNode'];
export type Top = 'Expression' | 'UnaryTests';

/** Allows names in backticks and line breaks in strings. */
const DIALECT = 'camunda';
const HINTS = new Map([
  ['&', 'Write "and" for "&&".'],
  ['|', 'Write "or" for "||".'],
  ['!', 'Write not(…) for "!".'],
  ["'", 'Put text in double quotes.'],
  ['"', 'Close the text with a double quote.'],
]);
const MEANT = new Map(Object.entries({ '<>': '!=', '!==': '!=', '=>': '>=', '=<': '<=' }));

// The grammar lacks a few forms, and is shown others of the same length in their place. Names and
// text are always read from the source itself.
const OPERAND_START = String.raw`(?<=(?:^|[-+*/(,:=<>[]|\b(?:if|then|else|in|return|satisfies|and|or))\s{0,40})\b`;
const LOGIC_CALL = new RegExp(String.raw`${OPERAND_START}(?:and|or)(?=\s*\()`, 'g');
/** Once `time` or `date` is a known name, the grammar takes this for a conjunction. */
const DATE_AND_TIME_CALL = new RegExp(String.raw`${OPERAND_START}date and time(?=\s*\()`, 'g');
const RANGE_TYPE = /\brange(?=\s*<)/g;
const asOneWord = (words: string): string => '_'.repeat(words.length);

/** The parts of a node, without comments. */
export function partsOf(node: Parsed): Parsed[] {
  const parts: Parsed[] = [];
  for (let part = node.firstChild; part; part = part.nextSibling) {
    if (!part.type.isSkipped || part.type.isError) parts.push(part);
  }
  return parts;
}

export function descendantsOf(top: Parsed): Parsed[] {
  const nodes: Parsed[] = [];
  top.cursor().iterate(({ node }) => void nodes.push(node));
  return nodes;
}

/** A name with a keyword or an operator in it parses only if it is among `names`. */
export function parse(source: string, top: Top, names: Iterable<string>): Parsed {
  const known = Object.fromEntries(Array.from(names, (name) => [name, null]));
  const parseText = (text: string): Parsed =>
    parser.configure({ top, dialect: DIALECT, contextTracker: trackVariables(known) }).parse(text)
      .topNode;

  const text = withRangeTypes(source.replace(DATE_AND_TIME_CALL, asOneWord), parseText);
  const tree = parseText(text);
  const error = errorIn(tree, source);
  if (!error) return tree;
  const retried = parseText(text.replace(LOGIC_CALL, asOneWord));
  if (errorIn(retried, source)) throw error;
  return retried;
}

/** Shows `range<…>` as `list <…>`, wherever that makes it a type. */
function withRangeTypes(text: string, parseText: (text: string) => Parsed): string {
  const everywhere = text.replace(RANGE_TYPE, 'list ');
  if (everywhere === text) return text;
  const types = descendantsOf(parseText(everywhere)).filter(({ name }) => name === 'ListType');
  const starts = new Set(types.map(({ from }) => from));
  return text.replace(RANGE_TYPE, (word, at: number) => (starts.has(at) ? 'list ' : word));
}

function errorIn(tree: Parsed, source: string): FormulaError | undefined {
  for (const node of descendantsOf(tree)) {
    const reason = mistakeAt(node, source);
    if (reason !== undefined) return new FormulaError('feel-syntax', reason, source, node.from);
  }
  return undefined;
}

function mistakeAt(node: Parsed, source: string): string | undefined {
  if (node.type.isError) {
    const [word] = /\S{1,20}/.exec(source.slice(node.from)) ?? [];
    if (word === undefined) return 'The FEEL expression ends too soon. Complete it.';
    const hint = HINTS.get(word.charAt(0)) ?? 'Check the operators and brackets around it.';
    return `FEEL does not expect ${JSON.stringify(word)} here. ${hint}`;
  }
  // `a == 1` parses, as a comparison of `a` with the test `= 1`, and is never true.
  if (node.name === 'CompareOp' && node.nextSibling?.firstChild?.name === 'CompareOp') {
    const [written] = /^[<>=!\s]*[<>=]/.exec(source.slice(node.from)) ?? [''];
    return `FEEL has no operator "${written}". Write "${MEANT.get(written) ?? '='}".`;
  }
  return undefined;
}

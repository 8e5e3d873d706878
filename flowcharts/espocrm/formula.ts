import { FormulaError } from '../formula/error.js';
import { lex, type Lexeme } from '../formula/lexer.js';
import { parseFormula } from '../formula/parser.js';
import type { Formula } from '../formula/syntax.js';
import { quote } from '../rules/values.js';
import { createdVariable, idOf, idsIn, ownVariable } from './names.js';
import { createdAttribute, flowchartKey } from './references.js';
import { Untranslatable } from './settings.js';
import type { ElementContext } from './context.js';

const REWRITE = 'Rewrite it from the original, which is in the documentation.';
const RESPONSE = /^workflow\\(lastHttpResponse(?:Body|Code))$/;

function understood<T>(read: () => T): T {
  try {
    return read();
  } catch (error) {
    if (!(error instanceof FormulaError)) throw error;
    throw new Untranslatable(`Its formula does not run here: ${error.message}`, REWRITE);
  }
}

const lexemesOf = (source: string): Lexeme[] => understood(() => lex(source));
export const parsed = (source: string): Formula => understood(() => parseFormula(source));

const isSymbol = (lexeme: Lexeme | undefined, ...symbols: string[]): boolean =>
  lexeme?.kind === 'symbol' && symbols.includes(lexeme.text);

/** What to write in place of `count` lexemes, from the one at `index` on. */
type Edit = readonly [index: number, count: number, text: string];

/** Where each argument begins, of the call whose name is at `index`. */
function argumentsOf(all: readonly Lexeme[], index: number): number[] {
  const starts = [index + 2];
  for (let at = index + 2, depth = 1; at < all.length && depth > 0; at++) {
    if (isSymbol(all[at], '(')) depth++;
    if (isSymbol(all[at], ')')) depth--;
    if (depth === 1 && isSymbol(all[at], ',')) starts.push(at + 1);
  }
  return starts;
}

function editsOfCall(
  context: ElementContext,
  all: readonly Lexeme[],
  index: number,
  name: string,
): Edit[] {
  if (name.startsWith('targetEntity\\')) return [[index, 1, name.replace('targetE', 'e')]];
  if (RESPONSE.test(name) && isSymbol(all[index + 2], ')'))
    return [[index, 3, name.replace(RESPONSE, '$$_$1 ')]];
  if (name !== 'bpm\\createdEntity\\attribute' && name !== 'bpm\\startProcess') return [];

  const [first = -1, second = -1, , fourth] = argumentsOf(all, index);
  const written = (at: number): string => {
    const argument = all[at];
    if (argument?.kind === 'string' && isSymbol(all[at + 1], ',', ')')) return argument.text;
    throw new Untranslatable(
      `Its formula computes an argument of ${name}() that needs a new name.`,
      REWRITE,
    );
  };
  const edit = (at: number, text: string): Edit => [at, 1, quote(text)];
  if (name === 'bpm\\startProcess') {
    const flowchart = edit(first, flowchartKey(context, written(first)));
    return fourth === undefined ? [flowchart] : [flowchart, edit(fourth, idOf(written(fourth)))];
  }
  const attribute = createdAttribute(context, written(first), written(second));
  return [edit(first, createdVariable(written(first))), edit(second, attribute)];
}

function editsOf(context: ElementContext, all: readonly Lexeme[]): Edit[] {
  return all.flatMap(({ kind, text }, index): Edit[] => {
    if (kind === 'name' && isSymbol(all[index + 1], '('))
      return editsOfCall(context, all, index, text);
    if (kind !== 'variable') return [];
    if (text.startsWith('__'))
      throw new Untranslatable(
        `Its formula reads $${text}, which is internal to EspoCRM.`,
        REWRITE,
      );
    return ownVariable(text) === text ? [] : [[index, 1, `$${ownVariable(text)} `]];
  });
}

/** A script with Signalbox's names in it, and otherwise as it was written. */
export function script(context: ElementContext, source: string): Formula {
  const all = lexemesOf(source);
  let [text, from] = ['', 0];
  for (const [index, count, written] of editsOf(context, all).sort(([a], [b]) => a - b)) {
    text += source.slice(from, all[index]?.at) + written;
    from = all[index + count]?.at ?? source.length;
  }
  const formula = parsed((text + source.slice(from)).trim());
  if (formula.attributes.some(({ path, written }) => written && path === 'deleted'))
    throw new Untranslatable(
      'Its formula deletes a record by setting "deleted".',
      'Use record\\delete().',
    );
  context.keepsIds('a record', idsIn(formula.source));
  return formula;
}

/** Formula that only gives a value, in a form that can stand among operators. */
export function expression(context: ElementContext, source: string): string {
  const all = lexemesOf(source);
  const last = all.at(-1);
  if (!last) throw new Untranslatable('Its formula is empty.', 'Write one.');
  const formula = script(context, isSymbol(last, ';') ? source.slice(0, last.at) : source);
  if ((['writes', 'throws', 'assigns'] as const).some((trait) => formula.traits.has(trait))) {
    const advice = 'Move that into a script task before this element.';
    throw new Untranslatable(
      'Its formula assigns or writes, where only a value is wanted.',
      advice,
    );
  }
  return parsed(`(${formula.source}${formula.source.includes('//') ? '\n' : ''})`).source;
}

/** The variables in a script, which include all that it may assign. */
export const variablesIn = (source: string): string[] => [
  ...new Set(lex(source).flatMap(({ kind, text }) => (kind === 'variable' ? text : []))),
];

/**
 * EspoCRM runs an action's formula on the record that it saves, and a parameter here reads the
 * target. The two agree for assignments that read nothing of that record.
 */
export function assignments(
  context: ElementContext,
  source: string,
): [name: string, value: string][] {
  const all = lexemesOf(source);
  const statements: Lexeme[][] = [[]];
  for (const lexeme of all) {
    statements.at(-1)?.push(lexeme);
    if (isSymbol(lexeme, ';')) statements.push([]);
  }
  const readsOwn = ({ kind, text }: Lexeme, index: number, within: Lexeme[]): boolean =>
    kind === 'name' &&
    (isSymbol(within[index + 1], '(')
      ? text.startsWith('entity\\')
      : !isSymbol(within[index - 1], '.') && !/^(true|false|null)$/i.test(text));
  return statements.flatMap(([name, equals, ...value]): [string, string][] => {
    if (!name || isSymbol(name, ';')) return [];
    if (name.kind !== 'name' || !isSymbol(equals, '=') || value.some(readsOwn)) {
      throw new Untranslatable(
        'Its formula runs on another record than the target, and does more than assign to it.',
        'Compute the values in a script task before it, or use record\\update().',
      );
    }
    const end = value.find((one) => isSymbol(one, ';'))?.at;
    script(context, source.slice(name.at, end));
    return [[name.text, expression(context, source.slice((equals?.at ?? 0) + 1, end))]];
  });
}

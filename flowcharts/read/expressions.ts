import { Fault } from '../../errors.js';
import { hasTrait, literal, parseTemplate, type Expression } from '../expression.js';
import { parseFeel } from '../feel.js';
import { FormulaError } from '../formula/error.js';
import { parseFormula } from '../formula/parser.js';
import type { NodeSource, Tag } from './tag.js';

/** Stands in for what could not be read. The error that comes with it stops the deployment. */
export const MISSING = literal('');

const feel = (source: string): Expression => ({ language: 'feel', feel: parseFeel(source) });

/** Formula, or FEEL after a `=`. */
function parseCode(source: string): Expression {
  // A space takes the place of the "=", so that columns stay right.
  if (/^\s*=/.test(source)) return feel(source.replace('=', ' '));
  if (/^\s*[$#]\{/.test(source)) {
    throw new Fault(
      'unknown-language',
      `"${source.trim()}" is Java's expression language. Write Formula, such as $amount > 1000, or FEEL after a "=".`,
    );
  }
  const name = /^[\s(]*(?:not\s*\(\s*)?\w+:getDataObject\(\s*['"]([^'"]*)/.exec(source)?.[1];
  if (name !== undefined) {
    throw new Fault(
      'unknown-language',
      `"${source.trim()}" is XPath. Write Formula, in which that data object is $${name}, or FEEL after a "=".`,
    );
  }
  return { language: 'formula', formula: parseFormula(source) };
}

/** Text with placeholders, or FEEL after a `=`. */
const parseText = (source: string): Expression =>
  /^(=|[$#]\{)/.test(source) ? parseCode(source) : parseTemplate(source);

/** Runs `parse`, and reports its fault on `tag`. */
export function attempt<T>(tag: Tag, what: string, parse: () => T, inBody = false): T | undefined {
  try {
    return parse();
  } catch (error) {
    if (!(error instanceof Fault)) throw error;
    if (!(error instanceof FormulaError)) {
      tag.error(error.code, error.message);
      return undefined;
    }
    const line = inBody ? tag.xml.textLine + error.line - 1 : tag.xml.line;
    tag.document.problems.error({ ...tag.place, line }, error.code, `In ${what}, ${error.message}`);
    return undefined;
  }
}

function keep(reading: NodeSource, tag: Tag, what: string, parsed?: Expression): Expression {
  if (!parsed) return MISSING;
  const effects = ['writes', 'throws', 'assigns'] as const;
  if (what !== 'the script' && effects.some((trait) => hasTrait(parsed, trait))) {
    tag.error(
      'expression-has-effects',
      `Only a script task may assign or broadcast, but ${what} does. To compare, use ==.`,
    );
  }
  reading.expressions.push(parsed);
  return parsed;
}

function attributeReader(parse: (source: string) => Expression) {
  return (reading: NodeSource, tag: Tag | undefined, name: string): Expression | undefined => {
    const source = tag?.attribute(name);
    if (!tag || source === undefined) return undefined;
    const parsed = attempt(tag, name, () => parse(source));
    return keep(reading, tag, name, parsed);
  };
}

export const codeAttribute = attributeReader(parseCode);
export const textAttribute = attributeReader(parseText);
export const templateAttribute = attributeReader(parseTemplate);

export function textBody(reading: NodeSource, tag: Tag): Expression {
  const parsed = attempt(tag, `<${tag.name}>`, () => parseText(tag.text));
  return keep(reading, tag, `<${tag.name}>`, parsed);
}

/** Of the languages that a file can declare as its default, only FEEL is meant in earnest. */
function fileLanguage(tag: Tag): string | undefined {
  const language = tag.document.all[0]?.attribute('expressionLanguage');
  return language !== undefined && /feel/i.test(language) ? language : undefined;
}

/** The expression that is a tag's content, unless it is empty. */
export function codeBody(
  reading: NodeSource,
  tag: Tag | undefined,
  what: string,
  language = tag?.attribute('language') ?? fileLanguage(reading.tag),
): Expression | undefined {
  if (!tag?.text) return undefined;
  const source = tag.xml.text;
  const parse = (): Expression => {
    if (tag.text.startsWith('=')) return parseCode(source);
    if (language !== undefined && /feel/i.test(language)) return feel(source);
    // XPath is the schema's default, which tools write whatever the user typed.
    if (language === undefined || /formula|signalbox|xpath/i.test(language)) {
      return parseCode(source);
    }
    throw new Fault(
      'unknown-language',
      `The language of ${what} is "${language}". Rewrite it in Formula or FEEL, and remove the language; or move the code to an action.`,
    );
  };
  return keep(reading, tag, what, attempt(tag, what, parse, true));
}

/** Reports what an element lacks to run. */
export function missing(tag: Tag, code: string, message: string): Expression {
  tag.error(code, message);
  return MISSING;
}

export const variableName = (name: string): string => name.replace(/^\$/, '');

export const listAttribute = (tag: Tag, name: string): string[] | undefined =>
  tag
    .attribute(name)
    ?.split(',')
    .map((item) => item.trim())
    .filter(Boolean);

import { Fault } from '../../errors.js';
import type { Catalog } from '../check/names.js';
import { attributesOf, hasTrait, parseTemplate } from '../expression.js';
import type { Expression, Placeholder, Template } from '../expression.js';
import { FormulaError } from '../formula/error.js';
import { parseFormula } from '../formula/parser.js';
import { isMapping, type RuleNode } from './node.js';

/** What a rule's attribute names are checked against. */
export interface Subject {
  /** Whether the rule has an entity, even one that is misspelt. */
  readonly hasEntity: boolean;
  readonly known?: { readonly type: string; readonly catalog: Catalog };
}

export const NEEDS_ENTITY = 'This needs a record. Give the rule an "entity".';

/** Text as a Formula literal. Every value that a rule puts into Formula passes through here. */
export const quote = (text: string): string =>
  `'${text.replace(/[\\']/g, '\\$&').replaceAll('\r', '\\r').replaceAll('\n', '\\n')}'`;

export const isComputed = (part: RuleNode): boolean => part.keys.includes('$formula');
export const isWrapped = (part: RuleNode): boolean =>
  isComputed(part) || part.keys.includes('$value');

/** Turns the values and the Formula in a rule into Formula. What is refused becomes `null`. */
export class Values {
  constructor(readonly subject: Subject) {}

  /** With `fills`, placeholders in text are filled. */
  formulaOf(part: RuleNode, fills: boolean): string {
    if (!isWrapped(part)) {
      // YAML reads an unquoted {$name} as an object.
      const slip = part.keys.find((key) => key.startsWith('$') && part.at(key).value === null);
      if (slip) part.error(`Put the placeholder in quotes: "{${slip}}".`);
      const template = fills && typeof part.value === 'string' && this.template(part, part.value);
      if (template) return filled(template);
      return structure(part, (inner) => this.formulaOf(inner, fills));
    }
    if (part.keys.length > 1) part.error('$formula or $value stands alone. Remove the other keys.');
    return isComputed(part) ? this.expression(part.at('$formula')) : verbatim(part.at('$value'));
  }

  template(part: RuleNode, text: string): Template | undefined {
    const template = part.attempt(() => parseTemplate(text));
    if (template) this.checkNames(part, template);
    return template;
  }

  script(part: RuleNode): string {
    return this.parse(part)?.source ?? 'null';
  }

  /** Formula that only gives a value, in a form that can stand inside other Formula. */
  expression(part: RuleNode): string {
    const parsed = this.parse(part);
    if (!parsed) return 'null';
    const effects = ['writes', 'throws', 'assigns'] as const;
    if (effects.some((trait) => hasTrait(parsed.expression, trait))) {
      const message = 'Only a "formula" action may assign or broadcast. To compare, use ==.';
      part.error(message, 'expression-has-effects');
      return 'null';
    }
    // It is whole by itself, so it cannot reach out of these. The line break ends a comment.
    const source = `ifThen(true, ${parsed.source}\n)`;
    try {
      return parseFormula(source).source;
    } catch (error) {
      if (!(error instanceof FormulaError)) throw error;
      part.error('This must give a value. For a choice, use ifThenElse().', error.code);
      return 'null';
    }
  }

  checkPath(part: RuleNode, path: string, written = false): boolean {
    const { hasEntity, known } = this.subject;
    const check = (): true => {
      if (!hasEntity) throw new Fault('missing-target-type', NEEDS_ENTITY);
      known?.catalog.checkPath(known.type, path, written);
      return true;
    };
    return part.attempt(check) ?? false;
  }

  private parse(part: RuleNode): { source: string; expression: Expression } | undefined {
    const source = part.text('Formula, as text');
    const formula = source === undefined ? undefined : part.attempt(() => parseFormula(source));
    if (!formula) return undefined;
    const expression = { language: 'formula', formula } as const;
    this.checkNames(part, expression);
    return { source: formula.source, expression };
  }

  private checkNames(part: RuleNode, expression: Expression): void {
    for (const { path, written } of attributesOf(expression)) this.checkPath(part, path, written);
  }
}

const verbatim = (part: RuleNode): string => structure(part, verbatim);

function structure(part: RuleNode, inner: (part: RuleNode) => string): string {
  const { value } = part;
  if (typeof value === 'string') return quote(value);
  if (Array.isArray(value)) return `list(${part.items.map(inner).join(', ')})`;
  if (value === undefined) part.expected('a value, or null');
  if (!isMapping(value)) return JSON.stringify(value ?? null);
  return part.keys.reduce(
    (object, key) => `object\\set(${object}, ${quote(key)}, ${inner(part.at(key))})`,
    'object\\create()',
  );
}

/** As in a task's parameter, a placeholder that stands alone keeps its type. */
function filled({ parts }: Template): string {
  const pieces = parts.map((piece) => (typeof piece === 'string' ? quote(piece) : reading(piece)));
  return pieces.length > 1 ? `string\\concatenate(${pieces.join(', ')})` : (pieces[0] ?? "''");
}

function reading(placeholder: Placeholder): string {
  if ('attribute' in placeholder) return `entity\\attribute(${quote(placeholder.attribute)})`;
  const keys = placeholder.keys.map((key) => `[${/^\d+$/.test(key) ? key : quote(key)}]`);
  return `($${placeholder.variable}${keys.join('')} ?? null)`;
}

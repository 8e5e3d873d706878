import { checkOperand, checkTest } from './operands.js';
import type { RuleNode } from './node.js';
import type { RuleComparison } from './rule.js';
import { quote, type Values } from './values.js';

export type TestName = Exclude<keyof RuleComparison, 'attribute'>;

interface Test {
  readonly takes: 'value' | 'list' | 'boolean';
  readonly needsChange?: true;
  /** `name` and `operand` are Formula. */
  formula(name: string, operand: string): string;
}

const now = (name: string): string => `entity\\attribute(${name})`;
const is = (operator: string): Test => ({
  takes: 'value',
  formula: (name, operand) => `${now(name)} ${operator} ${operand}`,
});
const was = (operator: string): Test => ({
  takes: 'value',
  needsChange: true,
  formula: (name, operand) => `entity\\attributeFetched(${name}) ${operator} ${operand}`,
});
const among = (sign: string): Test => ({
  takes: 'list',
  formula: (name, list) => `${sign}array\\includes(${list}, ${now(name)})`,
});

const TESTS: Record<TestName, Test> = {
  equals: is('=='),
  notEquals: is('!='),
  greaterThan: is('>'),
  lessThan: is('<'),
  atLeast: is('>='),
  atMost: is('<='),
  oneOf: among(''),
  notOneOf: among('!'),
  contains: { takes: 'value', formula: (name, part) => `string\\contains(${now(name)}, ${part})` },
  has: { takes: 'value', formula: (name, item) => `array\\includes(${now(name)}, ${item})` },
  empty: {
    takes: 'boolean',
    formula: (name, wanted) => `array\\includes(list(null, '', list()), ${now(name)}) == ${wanted}`,
  },
  changed: {
    takes: 'boolean',
    needsChange: true,
    formula: (name, wanted) => `entity\\isAttributeChanged(${name}) == ${wanted}`,
  },
  wasEqual: was('=='),
  wasNotEqual: was('!='),
};

const isTest = (key: string): key is TestName => Object.hasOwn(TESTS, key);
const FORMS = ['all', 'any', 'not', 'formula'];
const CONDITION = 'a condition, such as { attribute: "status", equals: "New" }';

/** Halves, so that a long list does not pass Formula's limit on nesting. */
function joined(terms: readonly string[], operator: string): string {
  if (terms.length <= 1) return terms[0] ?? 'true';
  const middle = terms.length >> 1;
  const halves = [terms.slice(0, middle), terms.slice(middle)];
  return `(${halves.map((half) => joined(half, operator)).join(` ${operator} `)})`;
}

/** Turns a rule's conditions into one Formula expression. */
export class Conditions {
  constructor(
    private readonly values: Values,
    /** Whether the trigger brings the values from before a change. */
    private readonly hasChange: boolean,
  ) {}

  list(part: RuleNode, operator: '&&' | '||', fewest = 1): string {
    const terms = part.list('a list of conditions', fewest).map((item) => this.one(item));
    return joined(terms, operator);
  }

  private one(part: RuleNode): string {
    const form = part.keys.includes('attribute')
      ? undefined
      : FORMS.find((key) => part.keys.includes(key));
    if (form === undefined) return this.comparison(part);
    for (const key of part.keys.filter((other) => other !== form))
      part.at(key).error(`"${form}" stands alone. Make "${key}" a condition of its own.`);
    const inner = part.at(form);
    if (form === 'formula') return this.values.expression(inner);
    if (form === 'not') return `!(${this.one(inner)})`;
    return this.list(inner, form === 'all' ? '&&' : '||');
  }

  private comparison(part: RuleNode): string {
    const valid = ['attribute', ...Object.keys(TESTS)];
    const hasAttribute = part.keys.includes('attribute');
    if (!part.object(CONDITION, hasAttribute ? valid : [...FORMS, ...valid])) return 'true';
    const attribute = part.at('attribute');
    const path = attribute.text('the name of an attribute');
    if (path === undefined || !this.values.checkPath(attribute, path)) return 'true';
    if (part.keys.length === 1) part.error('This tests nothing. Add a test, such as "equals".');
    const terms = part.keys.filter(isTest).map((name) => this.test(name, path, part.at(name)));
    return joined(terms, '&&');
  }

  private test(name: TestName, path: string, operand: RuleNode): string {
    const test = TESTS[name];
    if (test.needsChange && !this.hasChange) {
      operand.error(
        `"${name}" looks at a change, and this trigger has none. Use the trigger "updated" or "saved".`,
      );
    }
    const { known } = this.values.subject;
    const domain = known?.catalog.domainOf?.(known.type, path);
    checkTest(operand, name, path, domain);
    if (test.takes === 'boolean') {
      if (typeof operand.value !== 'boolean') operand.expected('true or false');
    } else {
      const compared = test.takes === 'list' ? operand.list('a list of values') : [operand];
      for (const one of compared) checkOperand(one, name, path, domain);
    }
    return test.formula(quote(path), this.values.formulaOf(operand, false));
  }
}

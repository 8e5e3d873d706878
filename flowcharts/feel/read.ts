import { normalizeContextKey } from 'lezer-feel';
import { FormulaError } from '../formula/error.js';
import { parseNumber } from '../formula/numbers.js';
import { descendantsOf, partsOf, type Parsed } from './grammar.js';
import { bindTightly, joinLogic, markDays, unaryTest, type Chain } from './regroup.js';
import { unquote } from './strings.js';
import type { Iteration, Node, UnaryTest } from './syntax.js';
import type { FeelType } from './types.js';
import type { Comparator, FormalParameter } from './values.js';

const COMPARATORS = ['=', '!=', '<', '<=', '>', '>='] as const;
const OPERATORS = ['+', '-', '*', '/'] as const;

const partsNamed = (node: Parsed, name: string): Parsed[] =>
  partsOf(node).filter((part) => part.name === name);

/** A part that the grammar promises. A negative index counts from the end. */
function partOf(node: Parsed, index: number): Parsed {
  const part = partsOf(node).at(index);
  if (!part) throw new Error(`The grammar's ${node.name} has no part ${index}.`);
  return part;
}

/** Turns the grammar's tree, which has no error, into nodes. */
export class Reader {
  /** `a+b` and `a + b` are one name, which goes by the spelling that declared it. */
  private readonly spellings = new Map<string, string>();

  constructor(
    private readonly source: string,
    top: Parsed,
    names: Iterable<string>,
  ) {
    const declared = descendantsOf(top).filter(({ name }) => name === 'Name' || name === 'Key');
    for (const name of [...names, ...declared.map((node) => this.declaredName(node))]) {
      if (/[./\-'+*]/.test(name)) this.spellings.set(normalizeContextKey(name), name);
    }
  }

  expression(node: Parsed): Node {
    return joinLogic(this.chain(node));
  }

  tests(node: Parsed): UnaryTest[] {
    return partsOf(node).map((test) => unaryTest(this.expression(partOf(test, 0))));
  }

  part(node: Parsed, index: number): Node {
    return this.expression(partOf(node, index));
  }

  /** The grammar lets what follows `in` or a lone `<` run on past `and` and `or`. */
  private chain(node: Parsed): Chain {
    const at = node.from;
    if (node.name === 'Conjunction' || node.name === 'Disjunction') {
      const [left, right] = [this.chain(partOf(node, 0)), this.chain(partOf(node, 2))];
      const operator = node.name === 'Conjunction' ? 'and' : 'or';
      return { ...left, rest: [...left.rest, { operator, node: right.first }, ...right.rest] };
    }
    if (node.name === 'Comparison' && partOf(node, 2).name === 'PositiveUnaryTest') {
      const left = this.part(node, 0);
      const tail = this.chain(partOf(partOf(node, 2), 0));
      return bindTightly(tail, (test) => ({ kind: 'in', at, left, tests: [unaryTest(test)] }));
    }
    if (node.name === 'SimplePositiveUnaryTest' && partOf(node, 0).name === 'CompareOp') {
      const comparator = this.comparator(partOf(node, 0));
      const tail = this.chain(partOf(node, 1));
      return bindTightly(tail, (of) => ({ kind: 'bound', at, comparator, of }));
    }
    return { first: this.operand(node), rest: [] };
  }

  private operand(node: Parsed): Node {
    const at = node.from;
    switch (node.name) {
      case 'null':
        return { kind: 'literal', at, value: null };
      case 'BooleanLiteral':
        return { kind: 'literal', at, value: this.text(node) === 'true' };
      case 'StringLiteral':
        return { kind: 'literal', at, value: unquote(this.text(node)) };
      case 'NumericLiteral':
        return this.number(node);
      case 'AtLiteral':
        return { kind: 'temporal', at, text: unquote(this.text(partOf(node, 0))) };
      case '?':
      case 'VariableName':
      case 'SpecialFunctionName':
      case 'DateTimeConstructor':
        return { kind: 'name', at, name: this.name(node) };
      case 'DateTimeLiteral':
        return partsOf(node).length === 1 ? this.part(node, 0) : this.call(node);
      case 'FunctionInvocation':
        return this.call(node);
      case 'ParenthesizedExpression':
        return { kind: 'group', at, of: this.part(node, 1) };
      case 'PathExpression':
        return { kind: 'path', at, of: this.part(node, 0), name: this.name(partOf(node, -1)) };
      case 'FilterExpression':
        return { kind: 'filter', at, of: this.part(node, 0), by: this.part(node, 2) };
      case 'ArithmeticExpression':
        return this.arithmetic(node);
      case 'Comparison':
        return this.comparison(node);
      case 'InstanceOfExpression':
        return { kind: 'instance', at, of: this.part(node, 0), type: this.type(partOf(node, -1)) };
      case 'IfExpression': {
        const [condition, consequent] = [this.part(node, 1), this.part(node, 3)];
        return { kind: 'if', at, condition, consequent, alternative: this.part(node, 5) };
      }
      case 'ForExpression':
      case 'QuantifiedExpression':
        return this.loop(node);
      case 'SimplePositiveUnaryTest':
        return this.interval(partOf(node, 0));
      case 'List': {
        const items = partsOf(node).slice(1, -1);
        return { kind: 'list', at, items: items.map((item) => this.expression(item)) };
      }
      case 'Context': {
        const entries = partsNamed(node, 'ContextEntry').map((entry) => ({
          name: this.declaredName(partOf(entry, 0)),
          value: this.part(entry, -1),
        }));
        return { kind: 'context', at, entries };
      }
      case 'FunctionDefinition':
        return {
          kind: 'function',
          at,
          parameters: partsOf(partOf(node, 2)).map((parameter) => this.parameter(parameter)),
          body: this.part(partOf(node, -1), 0),
          isExternal: partsNamed(node, 'external').length > 0,
        };
      default:
        throw new Error(`The grammar's ${node.name} is not an expression.`);
    }
  }

  private number(node: Parsed): Node {
    // A minus is a part of the literal, and comments may stand between it and the digits.
    const digits = this.source.slice(node.lastChild?.to ?? node.from, node.to).trim();
    const value = parseNumber(node.firstChild ? `-${digits}` : digits);
    if (value !== undefined) return { kind: 'literal', at: node.from, value };
    const reason = 'The number is past 1e1000 or 1000 digits.';
    throw new FormulaError('feel-syntax', reason, this.source, node.from);
  }

  private arithmetic(node: Parsed): Node {
    const symbol = partOf(node, -2);
    const [at, written, right] = [symbol.from, this.text(symbol), this.part(node, -1)];
    if (partsOf(node).length === 2) {
      return { kind: 'sign', at, sign: written === '-' ? '-' : '+', of: right };
    }
    const operator = OPERATORS.find((known) => known === written) ?? '**';
    return { kind: 'arithmetic', at, operator, left: this.part(node, 0), right };
  }

  private comparison(node: Parsed): Node {
    const [left, symbol] = [this.part(node, 0), partOf(node, 1)];
    const at = symbol.from;
    if (symbol.name === 'in') return { kind: 'in', at, left, tests: this.tests(partOf(node, 3)) };
    const right = this.part(node, 2);
    if (symbol.name === 'between') {
      const high = this.part(node, 4);
      return { kind: 'between', at, left: markDays(left, right, high), low: right, high };
    }
    return {
      kind: 'comparison',
      at,
      comparator: this.comparator(symbol),
      left: markDays(left, right),
      right: markDays(right, left),
    };
  }

  private comparator(node: Parsed): Comparator {
    return COMPARATORS.find((known) => known === this.text(node)) ?? '=';
  }

  private interval(node: Parsed): Node {
    return {
      kind: 'interval',
      at: node.from,
      start: this.part(node, 1),
      end: this.part(node, 3),
      startIncluded: partOf(node, 0).name === '[',
      endIncluded: partOf(node, 4).name === ']',
    };
  }

  private loop(node: Parsed): Node {
    const iterations = partsOf(partOf(node, 1)).map((iteration): Iteration => {
      const domain = partOf(iteration, 2);
      const to = partsOf(domain).length > 1 ? this.part(domain, 2) : undefined;
      return { name: this.declaredName(partOf(iteration, 0)), from: this.part(domain, 0), to };
    });
    const word = partOf(node, 0).name;
    const kind = word === 'some' || word === 'every' ? word : 'for';
    return { kind, at: node.from, iterations, body: this.part(node, 3) };
  }

  private call(node: Parsed): Node {
    const list = partOf(node, 2);
    const [given, isNamed] = [partsOf(list), list.name === 'NamedParameters'];
    return {
      kind: 'call',
      at: node.from,
      callee: this.part(node, 0),
      args: given.map((argument) => (isNamed ? this.part(argument, 1) : this.expression(argument))),
      names: isNamed ? given.map((argument) => this.declaredName(partOf(argument, 0))) : undefined,
    };
  }

  private parameter(node: Parsed): FormalParameter {
    const [type] = partsNamed(node, 'Type');
    return { name: this.declaredName(partOf(node, 0)), type: type && this.type(type) };
  }

  private type(outer: Parsed): FeelType {
    const node = partOf(outer, 0);
    switch (node.name) {
      case 'ListType': {
        const kind = this.text(node).startsWith('range') ? 'range' : 'list';
        return { kind, of: this.type(partOf(node, 2)) };
      }
      case 'ContextType': {
        const entries = partsOf(partOf(node, 2)).map(
          (entry) => [this.declaredName(partOf(entry, 0)), this.type(partOf(entry, 1))] as const,
        );
        return { kind: 'context', entries: new Map(entries) };
      }
      case 'FunctionType': {
        const parameters = partsOf(partOf(node, 2)).map((type) => this.type(partOf(type, 0)));
        return { kind: 'function', parameters, result: this.type(partOf(node, -1)) };
      }
      default:
        return { kind: 'named', name: this.words(node) };
    }
  }

  private name(node: Parsed): string {
    if (this.text(node).startsWith('`')) return this.text(node).replaceAll('`', '');
    const words = this.words(node);
    return this.spellings.get(normalizeContextKey(words)) ?? words;
  }

  private declaredName(node: Parsed): string {
    return node.firstChild?.name === 'StringLiteral' ? unquote(this.text(node)) : this.words(node);
  }

  private words(node: Parsed): string {
    return this.text(node)
      .replace(/\/\*.*?\*\/|\/\/.*/g, ' ')
      .replace(/\s+/g, ' ')
      .trim();
  }

  private text({ from, to }: Parsed): string {
    return this.source.slice(from, to);
  }
}

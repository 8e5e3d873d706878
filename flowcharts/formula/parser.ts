import { suggest } from '../../errors.js';
import { FormulaError } from './error.js';
import { findFunction, functions } from './functions/index.js';
import { lex, type Lexeme } from './lexer.js';
import { parseNumber } from './numbers.js';
import type { AttributeUse, BinaryOperator, Formula, Node, Trait } from './syntax.js';
import type { Value } from './value.js';

const MAX_NESTING = 200;

/** From the loosest to the tightest. */
const LEVELS: readonly (readonly BinaryOperator[])[] = [
  ['??'],
  ['||'],
  ['&&'],
  ['==', '!=', '<', '>', '<=', '>='],
  ['+', '-'],
  ['*', '/', '%'],
];
const CONSTANTS = new Map<string, Value>([
  ['true', true],
  ['false', false],
  ['null', null],
]);
/** These look like functions but evaluate only the branch that is chosen. */
const CONDITIONALS = new Map<string, readonly [number, number]>([
  ['ifThen', [2, 2]],
  ['ifThenElse', [3, 3]],
]);

/** Parses a script, or throws a `FormulaError` with its line and column. */
export function parseFormula(source: string): Formula {
  return new Parser(source).script();
}

/** The variable and the keys of `$a.b[0]`. */
function variablePlace(node: Node, keys: Node[] = []): { name: string; keys: Node[] } | undefined {
  if (node.kind === 'member') return variablePlace(node.of, [node.key, ...keys]);
  return node.kind === 'variable' ? { name: node.name, keys } : undefined;
}

class Parser {
  private readonly lexemes: Lexeme[];
  private readonly attributes = new Map<number, AttributeUse>();
  private readonly traits = new Set<Trait>();
  private index = 0;
  private nesting = 0;
  private links = 0;
  private loops = 0;

  constructor(private readonly source: string) {
    this.lexemes = lex(source);
  }

  script(): Formula {
    const root = this.statements();
    if (this.next.kind !== 'end') throw this.unexpected('a statement');
    const attributes = [...this.attributes.values()];
    return { source: this.source, root, attributes, traits: this.traits };
  }

  private statements(): Node {
    const { at } = this.next;
    const body: Node[] = [];
    while (this.next.kind !== 'end' && !this.sees('}')) {
      if (!this.accept(';')) body.push(this.statement());
    }
    return body.length === 1 && body[0] ? body[0] : { kind: 'block', body, at };
  }

  private statement(): Node {
    return this.nested(() => {
      const { at } = this.next;
      if (this.accept('if', 'name')) {
        const condition = this.condition();
        const consequent = this.body();
        const alternative = this.accept('else', 'name') ? this.body() : undefined;
        return { kind: 'if', condition, consequent, alternative, at };
      }
      if (this.accept('while', 'name')) return this.loop(at, true);
      const node = this.expression();
      if (this.next.kind !== 'end' && !this.sees('}')) this.expect(';');
      return node;
    });
  }

  /** `while (condition) body`, which is a statement, or `while(condition, body)`. */
  private loop(at: number, isStatement: boolean): Node {
    this.expect('(');
    const condition = this.expression();
    const isCall = !isStatement || !this.accept(')');
    if (isCall && !this.accept(',')) {
      throw this.unexpected(isStatement ? '")"' : '"," and the body of while(condition, body)');
    }
    this.loops++;
    const body = isCall ? this.sequence() : this.body();
    this.loops--;
    if (isCall) {
      this.accept(',');
      this.expect(')');
    }
    return { kind: 'while', condition, body, at };
  }

  /** An argument of `ifThen`, `ifThenElse` or `while`, which may be several with `;` between. */
  private sequence(): Node {
    const first = this.expression();
    const body = [first];
    while (this.accept(';') && !this.sees(')') && !this.sees(',')) body.push(this.expression());
    return body.length === 1 ? first : { kind: 'block', body, at: first.at };
  }

  private condition(): Node {
    this.expect('(');
    const node = this.expression();
    this.expect(')');
    return node;
  }

  private body(): Node {
    if (!this.accept('{')) return this.statement();
    const node = this.statements();
    this.expect('}');
    return node;
  }

  private expression(): Node {
    return this.nested(() => {
      const left = this.binary(0);
      const { at } = this.next;
      if (this.accept('[')) {
        this.expect(']');
        this.expect('=');
        return this.assignment(left, [undefined], this.expression());
      }
      if (this.accept('=')) return this.assignment(left, [], this.expression());
      const operator = this.accept('++') ? '+' : this.accept('--') ? '-' : undefined;
      if (!operator) return left;
      const right: Node = { kind: 'literal', value: 1, at };
      return this.assignment(left, [], { kind: 'binary', operator, left, right, at });
    });
  }

  private assignment(place: Node, keys: (Node | undefined)[], value: Node): Node {
    const { at } = place;
    if (place.kind === 'member') return this.assignment(place.of, [place.key, ...keys], value);
    if (place.kind === 'variable') {
      this.traits.add('assigns');
      return { kind: 'setVariable', name: place.name, keys, value, at };
    }
    if (place.kind !== 'attribute' || keys.length > 0) {
      throw this.fail('Only a $variable or an attribute can be assigned. To compare, use ==.', at);
    }
    this.useAttribute(place.path, at, true);
    return { kind: 'setAttribute', path: place.path, value, at };
  }

  private binary(level: number): Node {
    const operators = LEVELS[level];
    if (!operators) return this.unary();
    return this.chain(this.binary.bind(this, level + 1), (left, at) => {
      const operator = operators.find((candidate) => this.accept(candidate));
      return operator && { kind: 'binary', operator, left, right: this.binary(level + 1), at };
    });
  }

  private unary(): Node {
    const { at } = this.next;
    const kind = this.accept('!') ? 'not' : this.accept('-') ? 'negate' : undefined;
    if (kind) return { kind, operand: this.nested(() => this.unary()), at };
    return this.chain(this.primary.bind(this), this.member.bind(this));
  }

  private member(of: Node, at: number): Node | undefined {
    if (this.accept('.')) {
      return { kind: 'member', of, key: { kind: 'literal', value: this.name(), at }, at };
    }
    if (this.sees(']', 'symbol', 1) || !this.accept('[')) return undefined;
    const key = this.expression();
    this.expect(']');
    return { kind: 'member', of, key, at };
  }

  /** A chain leans left, so evaluating it recurses once per link, on top of its operands' links. */
  private chain(first: () => Node, link: (left: Node, at: number) => Node | undefined): Node {
    const beside = this.links;
    this.links = 0;
    let node = first();
    for (let longer; (longer = link(node, this.next.at)); node = longer) {
      this.checkNesting(++this.links);
    }
    this.links = Math.max(beside, this.links);
    return node;
  }

  private primary(): Node {
    const { kind, text, at } = this.next;
    if (this.sees('(')) return this.condition();
    if (kind === 'symbol' || kind === 'end') throw this.unexpected('a value');
    this.index++;
    if (kind === 'variable') return { kind, name: text, at };
    if (kind === 'string') return { kind: 'literal', value: text, at };
    if (kind === 'number') {
      const value = parseNumber(text);
      if (value === undefined) throw this.fail('This number is past 1e1000 or 1000 digits.', at);
      return { kind: 'literal', value, at };
    }
    if (text === 'while') return this.loop(at, false);
    if (text === 'if' || text === 'else') {
      throw this.fail(`"${text}" cannot stand here. Inside an expression, use ifThenElse().`, at);
    }
    if (text === 'break' || text === 'continue') {
      if (this.loops === 0) throw this.fail(`"${text}" can only stand inside a while loop.`, at);
      return { kind: text, at };
    }
    if (this.sees('(') || text.includes('\\')) return this.call(text, at);
    const constant = CONSTANTS.get(text.toLowerCase());
    if (constant !== undefined) return { kind: 'literal', value: constant, at };
    let path = text;
    while (this.accept('.')) path += `.${this.name()}`;
    this.useAttribute(path, at, false);
    return { kind: 'attribute', path, at };
  }

  private call(name: string, at: number): Node {
    const callee = findFunction(name);
    const arity = callee?.arity ?? CONDITIONALS.get(name);
    if (!arity) {
      const hint = suggest(name, [...CONDITIONALS.keys(), ...functions.keys()]);
      throw this.fail(`There is no function "${name}". ${hint}`, at);
    }
    const [min, max] = arity;
    const args: Node[] = [];
    this.expect('(');
    while (!this.accept(')')) {
      args.push(callee ? this.expression() : this.sequence());
      if (!this.sees(')') && !this.accept(',')) throw this.unexpected('"," or ")"');
    }
    const wanted =
      min === max ? `${min}` : max === Infinity ? `${min} or more` : `${min} to ${max}`;
    const wrongCount = `${name}() takes ${wanted} argument${max === 1 ? '' : 's'}, not ${args.length}.`;
    if (args.length < min || args.length > max) throw this.fail(wrongCount, at);
    const [first, consequent, alternative] = args;
    if (!callee) {
      if (!first || !consequent) throw this.fail(wrongCount, at);
      return { kind: 'if', condition: first, consequent, alternative, at };
    }
    for (const trait of callee.traits ?? []) this.traits.add(trait);
    if (callee.namesAttribute && first?.kind === 'literal' && typeof first.value === 'string') {
      this.useAttribute(
        first.value,
        first.at,
        callee.traits?.includes('writes') ?? false,
        callee.traits?.includes('fetches'),
      );
    } else if (callee.namesAttribute) {
      this.traits.add('namesAnyAttribute');
    }
    const place = callee.changesArgument && first ? variablePlace(first) : undefined;
    if (!place) return { kind: 'call', callee, args, at };
    this.traits.add('assigns');
    return { kind: 'change', ...place, callee, args: args.slice(1), at };
  }

  private useAttribute(path: string, at: number, written: boolean, fetched = false): void {
    this.attributes.set(at, { path, at, written, fetched });
    this.traits.add('record');
    if (written) this.traits.add('writes');
  }

  private name(): string {
    const { kind, text } = this.next;
    if (kind !== 'name') throw this.unexpected('a name');
    this.index++;
    return text;
  }

  private nested(parse: () => Node): Node {
    this.nesting++;
    this.checkNesting(0);
    const node = parse();
    this.nesting--;
    return node;
  }

  private checkNesting(links: number): void {
    if (this.nesting + links <= MAX_NESTING) return;
    throw this.fail(`This is nested more than ${MAX_NESTING} deep. Split it.`, this.next.at);
  }

  private get next(): Lexeme {
    return this.lexemes[this.index] ?? { kind: 'end', text: '', at: this.source.trimEnd().length };
  }

  private sees(text: string, kind: Lexeme['kind'] = 'symbol', ahead = 0): boolean {
    const lexeme = this.lexemes[this.index + ahead];
    return lexeme?.kind === kind && lexeme.text === text;
  }

  private accept(text: string, kind: Lexeme['kind'] = 'symbol'): boolean {
    const seen = this.sees(text, kind);
    if (seen) this.index++;
    return seen;
  }

  private expect(symbol: string): void {
    if (!this.accept(symbol)) throw this.unexpected(`"${symbol}"`);
  }

  private unexpected(wanted: string): FormulaError {
    const { kind, text, at } = this.next;
    const found = kind === 'end' ? 'the end' : `"${kind === 'variable' ? '$' : ''}${text}"`;
    const operator = kind === 'name' ? { and: '&&', or: '||' }[text.toLowerCase()] : undefined;
    const hint = typeof operator === 'string' ? ` Write "${operator}" for ${found}.` : '';
    return this.fail(`Expected ${wanted}, but found ${found}.${hint}`, at);
  }

  private fail(reason: string, at: number): FormulaError {
    return new FormulaError('formula-syntax', reason, this.source, at);
  }
}

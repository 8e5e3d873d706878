import { Decimal } from 'decimal.js';
import { Fault } from '../../errors.js';
import { Budget } from './budget.js';
import { equals, order } from './compare.js';
import { FormulaError } from './error.js';
import type { FormulaFunction } from './functions/function.js';
import type { Host } from './host.js';
import { findMember, readMember, withMember } from './members.js';
import { calculate, toNumber } from './numbers.js';
import type { BinaryOperator, Formula, Node } from './syntax.js';
import { bounded, isDictionary, isList, isTruthy, type List, type Value } from './value.js';

/** A broadcast, or a call that the application answers. */
const STEPS_PER_EFFECT = 100;

/** Runs a script and returns the value of its last expression. */
export function evaluate(formula: Formula, host: Host): Promise<Value> {
  return new Evaluation(formula.source, host).value(formula.root);
}

class Jump extends Error {}
const BREAK = new Jump();
const CONTINUE = new Jump();

class Evaluation {
  private readonly budget = new Budget();

  constructor(
    private readonly source: string,
    private readonly host: Host,
  ) {}

  async value(node: Node): Promise<Value> {
    try {
      this.budget.spend(1);
      return await this.compute(node);
    } catch (error) {
      // A BpmnError passes as it is, for an error event to catch.
      if (!(error instanceof Fault) || error instanceof FormulaError) throw error;
      throw new FormulaError(error.code, error.message, this.source, node.at, { cause: error });
    }
  }

  private async compute(node: Node): Promise<Value> {
    switch (node.kind) {
      case 'literal':
        return node.value;
      case 'variable':
        return this.host.getVariable(node.name);
      case 'attribute':
        return this.host.record().get(node.path);
      case 'member':
        return readMember(await this.value(node.of), await this.operand(node.key));
      case 'not':
        return !isTruthy(await this.value(node.operand));
      case 'negate':
        return calculate('-', 0, toNumber(await this.value(node.operand)));
      case 'binary':
        return this.binary(node.operator, node.left, node.right);
      case 'call':
        return this.call(node.callee, await this.operands(node.args));
      case 'change': {
        const keys = await this.operands(node.keys);
        const rest = await this.operands(node.args);
        // Read last, as in `$a[k] = v`, since the arguments may have changed the variable.
        const current = keys.reduce(readMember, this.host.getVariable(node.name));
        const changed = await this.call(node.callee, [current, ...rest]);
        this.assign(node.name, keys, changed);
        return changed;
      }
      case 'setAttribute': {
        const value = await this.value(node.value);
        await this.host.record().set(node.path, value);
        return value;
      }
      case 'setVariable': {
        const keys: (Value | undefined)[] = [];
        for (const key of node.keys) keys.push(key && (await this.operand(key)));
        const value = await this.value(node.value);
        this.assign(node.name, keys, value);
        return value;
      }
      case 'block': {
        let last: Value = null;
        for (const statement of node.body) last = await this.value(statement);
        return last;
      }
      case 'if': {
        const holds = isTruthy(await this.value(node.condition));
        const branch = holds ? node.consequent : node.alternative;
        return branch ? this.value(branch) : null;
      }
      case 'while':
        while (isTruthy(await this.value(node.condition))) {
          await this.host.giveWay?.();
          try {
            await this.value(node.body);
          } catch (error) {
            if (error === BREAK) break;
            if (error !== CONTINUE) throw error;
          }
        }
        return null;
      case 'break':
        throw BREAK;
      case 'continue':
        throw CONTINUE;
    }
  }

  private async call(callee: FormulaFunction, args: List): Promise<Value> {
    if (callee.traits?.some((trait) => trait === 'throws' || trait === 'calls')) {
      this.budget.spend(STEPS_PER_EFFECT);
      this.budget.read(args);
    }
    const result = bounded(await callee.call(args, this.host, this.budget));
    if (typeof result === 'string') this.budget.read(result);
    return result;
  }

  private assign(name: string, keys: readonly (Value | undefined)[], value: Value): void {
    const { host } = this;
    const current =
      keys.length > 0 ? (host.getTypedVariable?.(name) ?? host.getVariable(name)) : null;
    if (isList(current)) this.budget.copy(current.length);
    if (isDictionary(current)) this.budget.spend(current.size / 10);
    if (keys.length > 1 || keys[0] !== undefined) this.budget.read(current);
    this.host.setVariable(name, bounded(withMember(current, keys, value)));
  }

  private async binary(operator: BinaryOperator, left: Node, right: Node): Promise<Value> {
    if (operator === '??') return (await this.optional(left)) ?? this.value(right);
    const a = await this.value(left);
    if (operator === '||') return isTruthy(a) || isTruthy(await this.value(right));
    if (operator === '&&') return isTruthy(a) && isTruthy(await this.value(right));
    const b = await this.value(right);
    if (typeof a !== 'number') this.budget.read(a);
    if (typeof b !== 'number') this.budget.read(b);
    switch (operator) {
      case '==':
        return equals(a, b);
      case '!=':
        return !equals(a, b);
      case '<':
        return order(a, b) < 0;
      case '>':
        return order(a, b) > 0;
      case '<=':
        return order(a, b) <= 0;
      case '>=':
        return order(a, b) >= 0;
      default:
        return calculate(operator, toNumber(a), toNumber(b));
    }
  }

  /** To the left of `??`, a missing key is null and not a fault. */
  private async optional(node: Node): Promise<Value> {
    if (node.kind === 'binary' && node.operator === '??') {
      return (await this.optional(node.left)) ?? this.optional(node.right);
    }
    if (node.kind !== 'member') return this.value(node);
    return findMember(await this.optional(node.of), await this.operand(node.key)) ?? null;
  }

  /** An argument or a key. Text and long numbers are read from end to end, so they cost more. */
  private async operand(node: Node): Promise<Value> {
    const value = await this.value(node);
    if (typeof value === 'string' || value instanceof Decimal) this.budget.read(value);
    return value;
  }

  private async operands(nodes: readonly Node[]): Promise<List> {
    const values: Value[] = [];
    for (const node of nodes) values.push(await this.operand(node));
    return values;
  }
}

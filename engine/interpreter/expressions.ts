import { Fault } from '../../errors.js';
import {
  attributesOf,
  type Expression,
  type Placeholder,
  type Template,
} from '../../flowcharts/expression.js';
import { evaluateFeelTyped, type Feel } from '../../flowcharts/feel.js';
import { evaluate } from '../../flowcharts/formula/evaluate.js';
import {
  isApplicationFunction,
  isWritingFunction,
} from '../../flowcharts/formula/functions/application.js';
import type { FormulaRecord, Host } from '../../flowcharts/formula/host.js';
import { findMember } from '../../flowcharts/formula/members.js';
import { untyped } from '../../flowcharts/formula/typed.js';
import { isTruthy, toText, type List, type Value } from '../../flowcharts/formula/value.js';
import type { Signal, Target } from '../../flowcharts/signal-name.js';
import type { Parameter, RecordPort } from './ports.js';
import { nested } from './variables.js';

export interface EvaluationContext {
  readonly target: Target | undefined;
  readonly records: RecordPort;
  readonly now: number;
  readonly timeZone: string;
  readonly giveWay?: () => Promise<void>;
  get(name: string): Value | undefined;
  set?(name: string, value: Value): void;
  /** Counts a write, and returns its tick. */
  effect?(): number;
}

export const noTarget = (): Fault =>
  new Fault('no-target', 'This needs a target. Set sb:targetType on the process.');

/** Evaluates expressions, and holds back what a script assigns to the target or broadcasts. */
export class Evaluator implements Host {
  readonly assigned = new Map<string, Value>();
  readonly thrown: Signal[] = [];

  readonly giveWay: Host['giveWay'];

  constructor(private readonly around: EvaluationContext) {
    this.giveWay = around.giveWay;
  }

  async value(expression: Expression): Promise<Value> {
    return untyped(await this.typedValue(expression));
  }

  /** A value for a variable, in which FEEL's dates and durations keep their type. */
  async typedValue(expression: Expression): Promise<Value> {
    switch (expression.language) {
      case 'formula':
        return evaluate(expression.formula, this);
      case 'feel':
        return this.feel(expression.feel);
      case 'variable':
        return this.getTypedVariable(expression.name);
      case 'template':
        return this.fill(expression);
    }
  }

  async holds(condition: Expression): Promise<boolean> {
    const value = await this.value(condition);
    return condition.language === 'feel' ? value === true : isTruthy(value);
  }

  /** Text in which a null is an empty gap, as suits words for people. */
  async prose(expression: Expression): Promise<string> {
    if (expression.language === 'template') return this.fill(expression, true);
    return toText(await this.value(expression));
  }

  /** The attributes whose change could change an expression's value. */
  pathsOf(expression: Expression): string[] {
    if (expression.language !== 'feel') return attributesOf(expression).map(({ path }) => path);
    return expression.feel.paths.flatMap((path) => this.attributeIn(path)?.join('.') ?? []);
  }

  /** An expression's value or, for a template, its text and values apart. */
  async parts(expression: Expression): Promise<Parameter> {
    if (expression.language !== 'template') return [{ value: await this.value(expression) }];
    const parts: Parameter[number][] = [];
    for (const part of expression.parts) {
      parts.push(typeof part === 'string' ? part : { value: await this.placeholder(part) });
    }
    return parts;
  }

  private async placeholder(part: Placeholder): Promise<Value> {
    if ('attribute' in part) return this.record().get(part.attribute);
    return part.keys.reduce<Value>(
      (container, key) => findMember(container, /^\d+$/.test(key) ? Number(key) : key) ?? null,
      this.getVariable(part.variable),
    );
  }

  private async fill({ parts, source }: Template, allowNull = false): Promise<string> {
    let text = '';
    for (const part of parts) {
      const value = typeof part === 'string' ? part : await this.placeholder(part);
      if (value === null && typeof part !== 'string' && !allowNull) {
        const name =
          'attribute' in part ? part.attribute : `$${[part.variable, ...part.keys].join('.')}`;
        throw new Fault('null-placeholder', `{$${name}} in "${source}" is null. Set it first.`);
      }
      text += toText(value);
    }
    return text;
  }

  /** In FEEL a name is a variable or, where there is none, an attribute of the target. */
  private async feel(feel: Feel): Promise<Value> {
    const { target, records } = this.around;
    const context = new Map<string, Value>();
    const dates: (readonly string[])[] = [];
    for (const path of feel.paths) {
      const [name = ''] = path;
      const attribute = this.attributeIn(path);
      if (!target || !attribute) {
        context.set(name, this.around.get(name) ?? context.get(name) ?? null);
        continue;
      }
      const value = await this.record().get(attribute.join('.'));
      context.set(name, nested(context.get(name) ?? null, attribute.slice(1), value));
      if (await records.isDate(target, attribute.join('.'))) dates.push(attribute);
    }
    await this.giveWay?.();
    return evaluateFeelTyped(feel, context, this.now(), dates);
  }

  private attributeIn(path: readonly string[]): readonly string[] | undefined {
    const { target, records } = this.around;
    if (!target || this.around.get(path[0] ?? '') !== undefined) return undefined;
    const prefixes = path.map((_, index) => path.slice(0, index + 1));
    return prefixes.find((prefix) => records.has(target.type, prefix.join('.')));
  }

  getVariable(name: string): Value {
    return untyped(this.getTypedVariable(name));
  }

  getTypedVariable(name: string): Value {
    return this.around.get(name) ?? null;
  }

  setVariable(name: string, value: Value): void {
    this.around.set?.(name, value);
  }

  record(): FormulaRecord {
    const { assigned } = this;
    const { target, records } = this.around;
    if (!target) throw noTarget();
    return {
      isNew: () => records.isNew(target),
      fetched: (attribute) => records.fetched(target, attribute),
      get: async (path) =>
        assigned.has(path) ? (assigned.get(path) ?? null) : records.read(target, path, assigned),
      clear: (attribute) => void assigned.delete(attribute),
      set(attribute, value) {
        assigned.set(attribute, value);
        return Promise.resolve();
      },
    };
  }

  broadcast(signal: Signal): Promise<void> {
    this.thrown.push(signal);
    return Promise.resolve();
  }

  call(name: string, args: List): Promise<Value> {
    const { records, target } = this.around;
    const writes = isApplicationFunction(name) && isWritingFunction(name);
    return records.call(name, args, target, writes ? this.around.effect?.() : undefined);
  }

  get timeZone(): string {
    return this.around.timeZone;
  }

  now(): number {
    return this.around.now;
  }
}

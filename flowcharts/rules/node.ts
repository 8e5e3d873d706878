import { Fault, suggest } from '../../errors.js';
import type { Place } from '../model.js';
import type { Problems } from '../problem.js';

export type Path = readonly (string | number)[];

export interface RuleDocument {
  readonly problems: Problems;
  /** The line of a path, or of the nearest part above it; 0 in a rule that is not from text. */
  lineOf(path: Path): number;
}

export const isMapping = (value: unknown): value is Readonly<Record<string, unknown>> =>
  typeof value === 'object' &&
  value !== null &&
  [Object.prototype, null].some((prototype) => prototype === Object.getPrototypeOf(value));

export function describe(value: unknown): string {
  if (typeof value === 'string') return `the text ${JSON.stringify(value.slice(0, 60))}`;
  if (typeof value === 'number') return `the number ${value}`;
  if (typeof value === 'boolean') return String(value);
  if (value === null || value === undefined) return 'empty';
  return Array.isArray(value) ? 'a list' : 'an object';
}

/** A piece of a rule while it is being read. It reports what is wrong with it, at its own place. */
export class RuleNode {
  constructor(
    private readonly document: RuleDocument,
    readonly value: unknown,
    readonly path: Path = [],
  ) {}

  /** Its name is its path, as in `actions[0].parameters.message`. */
  get place(): Place {
    const steps = this.path.map((key) => (typeof key === 'number' ? `[${key}]` : `.${key}`));
    const name = steps.join('').replace(/^\./, '');
    return { id: name, name, line: this.document.lineOf(this.path) };
  }

  get exists(): boolean {
    return this.value !== undefined;
  }

  /** The keys that are written, also those whose value is `undefined`. */
  get keys(): string[] {
    return isMapping(this.value) ? Object.keys(this.value) : [];
  }

  at(key: string): RuleNode {
    const { value } = this;
    const member = isMapping(value) && Object.hasOwn(value, key) ? value[key] : undefined;
    return new RuleNode(this.document, member, [...this.path, key]);
  }

  get items(): RuleNode[] {
    const items: unknown[] = Array.isArray(this.value) ? this.value : [];
    return Array.from(
      items,
      (item, index) => new RuleNode(this.document, item, [...this.path, index]),
    );
  }

  error(message: string, code = 'invalid-rule'): void {
    this.document.problems.error(this.place, code, message);
  }

  expected(wanted: string): void {
    this.error(
      this.exists
        ? `This must be ${wanted}, but it is ${describe(this.value)}.`
        : `This is missing. Write ${wanted}.`,
    );
  }

  /** Whether it is an object. Keys other than `valid` are reported. */
  object(wanted: string, valid?: readonly string[]): boolean {
    if (!isMapping(this.value)) this.expected(wanted);
    for (const key of this.keys) {
      if (valid && !valid.includes(key))
        this.at(key).error(`There is no "${key}" here. ${suggest(key, valid)}`);
    }
    return isMapping(this.value);
  }

  list(wanted: string, fewest = 1): RuleNode[] {
    if (!Array.isArray(this.value)) this.expected(wanted);
    else if (this.value.length < fewest) this.error(`This list is empty. Write ${wanted}.`);
    return this.items;
  }

  text(wanted: string, form = /\S/): string | undefined {
    if (typeof this.value === 'string' && form.test(this.value)) return this.value;
    this.expected(wanted);
    return undefined;
  }

  optionalText(wanted: string, form?: RegExp): string | undefined {
    return this.exists ? this.text(wanted, form) : undefined;
  }

  /** Runs `work`, and reports its fault. */
  attempt<T>(work: () => T): T | undefined {
    try {
      return work();
    } catch (error) {
      if (!(error instanceof Fault)) throw error;
      this.error(error.message, error.code);
      return undefined;
    }
  }
}

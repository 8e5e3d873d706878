import { Fault } from '../../errors.js';
import { Budget } from '../formula/budget.js';
import { checkSize } from '../formula/value.js';
import type { FeelType } from './types.js';

/** Why a part of an expression is null. `at` is its offset in the source. */
export interface NullReason {
  readonly message: string;
  readonly at: number;
}

const MAX_REASONS = 20;
/** Within Node's stack for ordinary recursion, so that the outcome does not depend on the caller. */
const MAX_NESTING = 3000;
const ITEMS_PER_STEP = 2;
const STEPS_PER_ENTRY = 3;
const STEPS_PER_REASON = 5;

export const overBudget = (what: string, options?: ErrorOptions): Fault =>
  new Fault('formula-budget', `The FEEL expression is over its budget. ${what}`, options);

/**
 * One evaluation, of one expression or of several that share a budget. Whatever is allocated is
 * paid for in steps, so the budget bounds memory as well as time.
 */
export class Run extends Budget {
  /** The first few, in the order in which they arose. */
  readonly reasons: NullReason[] = [];
  /** Where in the source the operation at hand is. */
  at = 0;
  /** Whether something that is no function has been called. */
  hasWrongCall = false;
  private nesting = 0;

  /** `now` is in milliseconds since 1970. `types` are those that have a name beside FEEL's own. */
  constructor(
    readonly now: number,
    readonly types: ReadonlyMap<string, FeelType> = new Map(),
  ) {
    super();
  }

  /** The value of an operation that has none. */
  nullBecause(message: string): null {
    this.spend(STEPS_PER_REASON);
    if (this.reasons.length < MAX_REASONS) this.reasons.push({ message, at: this.at });
    return null;
  }

  /** Evaluates what may be thrown away, and so leaves no reasons. */
  tentatively<T>(work: () => T): T {
    const { hasWrongCall, reasons } = this;
    const known = reasons.length;
    const result = work();
    if (reasons.length > known) reasons.length = known;
    this.hasWrongCall = hasWrongCall;
    return result;
  }

  enter(): void {
    this.spend(1);
    if (++this.nesting > MAX_NESTING) throw overBudget('Check that its recursion ends.');
  }

  leave(): void {
    this.nesting--;
  }

  payForItems(count: number): void {
    this.spend(count / ITEMS_PER_STEP);
  }

  payForEntries(count: number): void {
    this.spend(count * STEPS_PER_ENTRY);
  }

  /** For text that has been made. */
  paid(text: string): string {
    checkSize(text.length);
    this.walk(text);
    return text;
  }
}

/** Runs `work`, and gives the budget's fault for whichever limit it meets. */
export function withinLimits<T>(work: () => T): T {
  try {
    return work();
  } catch (cause) {
    if (cause instanceof Fault && cause.code.endsWith('-too-large')) {
      throw overBudget(cause.message, { cause });
    }
    // The stack can still run out, as when a very deep value is compared or printed.
    if (cause instanceof RangeError) throw overBudget('It nests too deeply.', { cause });
    throw cause;
  }
}

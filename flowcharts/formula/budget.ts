import { Fault } from '../../errors.js';
import { measure, type Value } from './value.js';

/** The steps that one run of a script may take: a step per operation, more on large values. */
const MAX_STEPS = 1_000_000;
const SIZE_PER_STEP = 200;
const SIZE_PER_SLOW_STEP = 20;

/** Counts the work of one run. Spend before doing the work, so that too much is never started. */
export class Budget {
  private steps = 0;

  spend(steps: number): void {
    this.steps += steps;
    if (this.steps <= MAX_STEPS) return;
    throw new Fault(
      'formula-budget',
      `The script took more than ${MAX_STEPS} steps. Check that its loops end, and give it less data.`,
    );
  }

  /** For reading or copying a value from end to end. */
  read(value: Value): void {
    this.spend(measure(value).size / SIZE_PER_STEP);
  }

  /** For working on each part of a value. */
  walk(value: Value): void {
    this.spend(measure(value).size / SIZE_PER_SLOW_STEP);
  }

  /** For copying a list of this many items, which are shared and not read. */
  copy(items: number): void {
    this.spend(items / SIZE_PER_STEP);
  }
}

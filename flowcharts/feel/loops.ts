import { at, evaluate } from './evaluate.js';
import type { Run } from './run.js';
import { withName, type Scope } from './scope.js';
import type { Iteration, NodeOf } from './syntax.js';
import { FeelDate } from './temporal/values.js';
import { isList, Range, typeNameOf, type FeelValue } from './values.js';

type Loop = NodeOf<'for' | 'some' | 'every'>;

/** In the body of a `for`, the results so far. */
export const PARTIAL = 'partial';

/** What a loop goes over. A run of numbers or days is never made into a list. */
interface Sequence {
  readonly length: number;
  at(index: number): FeelValue | undefined;
}

const isWhole = (value: FeelValue): value is number => Number.isSafeInteger(value);

function counting(from: FeelValue, to: FeelValue): Sequence | undefined {
  const count = (first: number, last: number, make: (n: number) => FeelValue): Sequence => ({
    length: Math.abs(last - first) + 1,
    at: (index) => make(first <= last ? first + index : first - index),
  });
  if (isWhole(from) && isWhole(to)) return count(from, to, (number) => number);
  if (!(from instanceof FeelDate && to instanceof FeelDate)) return undefined;
  return count(from.days, to.days, (days) => new FeelDate(days));
}

function within({ start, end, comparator }: Range): Sequence | undefined {
  if (!start || !end || comparator) return undefined;
  const positionOf = (value: FeelValue): number =>
    value instanceof FeelDate ? value.days : isWhole(value) ? value : NaN;
  const all = counting(start.value, end.value);
  if (!all || positionOf(start.value) > positionOf(end.value)) return undefined;
  const skipped = Number(!start.included);
  return {
    length: all.length - skipped - Number(!end.included),
    at: (index) => all.at(index + skipped),
  };
}

function sequenceOf({ from, to }: Iteration, scope: Scope, run: Run): Sequence | null {
  run.spend(2);
  const value = evaluate(from, scope, run);
  if (!to && isList(value)) return value;
  if (!to && !(value instanceof Range)) {
    return at(from, run).nullBecause(`A loop cannot go over a ${typeNameOf(value)}.`);
  }
  const counted = to
    ? counting(value, evaluate(to, scope, run))
    : value instanceof Range && within(value);
  return counted || at(from, run).nullBecause('A loop counts only whole numbers or dates.');
}

/** Visits each combination of the loop's values, until `visit` says to stop. */
function iterate(
  node: Loop,
  level: number,
  scope: Scope,
  run: Run,
  visit: (scope: Scope) => 'go on' | 'stop',
): 'go on' | 'stop' | 'invalid' {
  const iteration = node.iterations[level];
  if (!iteration) return visit(scope);
  const sequence = sequenceOf(iteration, scope, run);
  if (!sequence) return 'invalid';
  // A `for` never stops early, so one that is too long need not be started.
  const isPrepaid = node.kind === 'for';
  if (isPrepaid) run.spend(Math.max(0, sequence.length));
  for (let index = 0; index < sequence.length; index++) {
    if (!isPrepaid) run.spend(1);
    const inner = withName(scope, iteration.name, sequence.at(index) ?? null);
    const outcome = iterate(node, level + 1, inner, run, visit);
    if (outcome !== 'go on') return outcome;
  }
  return 'go on';
}

export function collect(node: Loop, outer: Scope, run: Run): FeelValue {
  const results: FeelValue[] = [];
  const outcome = iterate(node, 0, outer, run, (scope) => {
    results.push(evaluate(node.body, withName(scope, PARTIAL, results), run));
    return 'go on';
  });
  return outcome === 'invalid' ? null : results;
}

/** As `or` and `and` over the conditions: null if none decides, and one is unknown. */
export function quantify(node: Loop, outer: Scope, run: Run): boolean | null {
  const deciding = node.kind === 'some';
  let result: boolean | null = !deciding;
  const outcome = iterate(node, 0, outer, run, (scope) => {
    const value = evaluate(node.body, scope, run);
    if (value !== !deciding) result = value === deciding ? deciding : null;
    return value === deciding ? 'stop' : 'go on';
  });
  return outcome === 'invalid' ? null : result;
}

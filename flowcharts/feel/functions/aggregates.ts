import type { Numeric } from '../../formula/value.js';
import { order } from '../compare.js';
import { combine } from '../logic.js';
import { add, divide, multiply, subtract } from '../numbers.js';
import type { Run } from '../run.js';
import { isNumber, type FeelList, type FeelValue } from '../values.js';
import { sorted } from './lists.js';
import { squareRoot } from './numbers.js';
import { tally } from './sets.js';
import { list, rest, signature, type FunctionGroup, type Signature } from './signature.js';

type Numbers = readonly Numeric[];

/** It takes a list, or the items as its arguments. */
function ofItems(compute: (items: FeelList, run: Run) => FeelValue): Signature[] {
  const body = ([items]: [FeelList], run: Run): FeelValue => {
    run.spend(items.length);
    return compute(items, run);
  };
  return [signature([list('list')], body), signature([rest('list')], body)];
}

const ofNumbers = (fewest: number, compute: (items: Numbers, run: Run) => FeelValue): Signature[] =>
  ofItems((items, run) => {
    if (!items.every(isNumber)) return run.nullBecause('An item is no number.');
    return items.length < fewest
      ? run.nullBecause('There are too few items.')
      : compute(items, run);
  });

const extreme = (direction: 1 | -1): Signature[] =>
  ofItems((items, run) => {
    let [best] = items;
    if (best === undefined) return run.nullBecause('There are too few items.');
    for (const item of items) {
      const sign = order(item, best, run);
      if (sign === undefined) return run.nullBecause('The items have no order.');
      if (sign * direction > 0) best = item;
    }
    return best;
  });

const logical = (operator: 'and' | 'or'): Signature[] =>
  ofItems(
    (items, run) =>
      combine(operator, items, (item) => item) ?? run.nullBecause('An item is no boolean.'),
  );

const sum = (items: Numbers, run: Run): Numeric => items.reduce((a, b) => add(a, b, run));
const mean = (items: Numbers, run: Run): Numeric | null =>
  divide(sum(items, run), items.length, run);

const ascending = (items: Numbers, run: Run): Numbers =>
  sorted(items, (a, b) => {
    run.spend(1.5);
    return (order(a, b, run) ?? 0) < 0;
  });

function median(items: Numbers, run: Run): FeelValue {
  const { length } = items;
  return mean(ascending(items, run).slice((length - 1) >> 1, (length >> 1) + 1), run);
}

/** Of a sample. */
function standardDeviation(items: Numbers, run: Run): FeelValue {
  const middle = mean(items, run) ?? 0;
  const squares = items.map((item) => subtract(item, middle, run)).map((d) => multiply(d, d, run));
  return squareRoot(divide(sum(squares, run), items.length - 1, run) ?? 0, run);
}

function mode(items: Numbers, run: Run): FeelValue {
  const counted = tally(items, run);
  const most = counted.reduce((highest, { count }) => Math.max(highest, count), 0);
  const commonest = counted.filter(({ count }) => count === most).map(({ value }) => value);
  return ascending(commonest, run);
}

export const aggregates: FunctionGroup = {
  min: extreme(-1),
  max: extreme(1),
  sum: ofNumbers(1, sum),
  product: ofNumbers(1, (items, run) => items.reduce((a, b) => multiply(a, b, run))),
  mean: ofNumbers(1, mean),
  median: ofNumbers(1, median),
  stddev: ofNumbers(2, standardDeviation),
  mode: ofNumbers(0, mode),
  all: logical('and'),
  any: logical('or'),
  and: logical('and'),
  or: logical('or'),
};

import type { Numeric } from '../../formula/value.js';
import { isEqual } from '../compare.js';
import { truncated } from '../numbers.js';
import type { Run } from '../run.js';
import { isList, type FeelFunction, type FeelList, type FeelValue } from '../values.js';
import {
  anything,
  callable,
  list,
  nullable,
  number,
  rest,
  signature,
  type FunctionGroup,
} from './signature.js';

/** For a list that is about to be copied. */
function paid(items: FeelList, run: Run): FeelList {
  run.payForItems(items.length);
  return items;
}

/** Positions count from 1, or back from -1. */
function atPosition(
  items: FeelList,
  position: Numeric,
  run: Run,
  change: (index: number) => FeelValue,
): FeelValue {
  const whole = truncated(position);
  if (whole === 0 || Math.abs(whole) > items.length) {
    return run.nullBecause(`A list of ${items.length} has no item at that position.`);
  }
  return change(whole > 0 ? whole - 1 : items.length + whole);
}

export function concatenate(parts: FeelList, run: Run): FeelList {
  for (const part of parts) run.payForItems(isList(part) ? 2 + part.length : 2);
  const all: FeelValue[] = [];
  for (const part of parts) for (const item of isList(part) ? part : [part]) all.push(item);
  return all;
}

function flatten(items: FeelList, into: FeelValue[], run: Run): FeelValue[] {
  run.spend(1 + items.length);
  for (const item of items) {
    if (isList(item)) flatten(item, into, run);
    else into.push(item);
  }
  return into;
}

/** A merge sort, which asks once for each pair and ends whatever the answers are. */
export function sorted<T>(items: readonly T[], precedes: (a: T, b: T) => boolean): readonly T[] {
  if (items.length < 2) return items;
  const middle = items.length >> 1;
  const [left, right] = [items.slice(0, middle), items.slice(middle)];
  const later = sorted(right, precedes).values();
  const merged: T[] = [];
  let next = later.next();
  for (const item of sorted(left, precedes)) {
    for (; !next.done && precedes(next.value, item); next = later.next()) merged.push(next.value);
    merged.push(item);
  }
  for (; !next.done; next = later.next()) merged.push(next.value);
  return merged;
}

/** For a function that is asked about pairs of values. */
function asking(
  test: FeelFunction,
  run: Run,
  use: (ask: (a: FeelValue, b: FeelValue) => FeelValue) => FeelValue,
): FeelValue {
  if (test.parameters.length !== 2) return run.nullBecause('The function must take two values.');
  return use((a, b) => test.call([a, b], run));
}

function replaceMatching(
  [items, match, item]: [FeelList, FeelFunction, FeelValue],
  run: Run,
): FeelValue {
  return asking(match, run, (ask) => {
    const answers = items.map((old) => ask(old, item));
    if (answers.some((answer) => typeof answer !== 'boolean')) {
      return run.nullBecause('The function must give true or false.');
    }
    return items.map((old, index) => (answers[index] ? item : old));
  });
}

export const lists: FunctionGroup = {
  count: signature([list('list')], ([items]) => items.length),
  'is empty': signature([anything('list')], ([items], run) =>
    isList(items) ? items.length === 0 : run.nullBecause('Only a list can be empty.'),
  ),
  'list contains': signature([list('list'), anything('element')], ([items, element], run) =>
    items.some((item) => isEqual(item, element, run)),
  ),
  'index of': signature([list('list'), anything('match')], ([items, match], run) =>
    items.map((item, index) => (isEqual(item, match, run) ? index + 1 : 0)).filter(Boolean),
  ),
  sublist: signature(
    [list('list'), number('start position'), nullable(number('length'))],
    ([items, start, length], run) => {
      const count = truncated(length ?? Infinity);
      if (count < 0) return run.nullBecause('The length is negative.');
      if (truncated(start) > items.length) return [];
      return atPosition(items, start, run, (at) => paid(items.slice(at, at + count), run));
    },
  ),
  append: [
    signature([list('list'), rest('item')], ([items, more], run) =>
      concatenate([items, more], run),
    ),
    signature([list('list'), list('items')], (parts, run) => concatenate(parts, run)),
  ],
  concatenate: [
    signature([rest('list')], ([parts], run) => concatenate(parts, run)),
    signature([list('lists')], ([parts], run) => concatenate(parts, run)),
  ],
  'insert before': signature(
    [list('list'), number('position'), anything('newItem')],
    ([items, position, item], run) =>
      position === items.length + 1
        ? concatenate([items, [item]], run)
        : atPosition(items, position, run, (at) => paid(items, run).toSpliced(at, 0, item)),
  ),
  remove: signature([list('list'), number('position')], ([items, position], run) =>
    atPosition(items, position, run, (at) => paid(items, run).toSpliced(at, 1)),
  ),
  'list replace': [
    signature([list('list'), number('position'), anything('newItem')], ([items, to, item], run) =>
      atPosition(items, to, run, (at) => paid(items, run).with(at, item)),
    ),
    signature([list('list'), callable('match'), anything('newItem')], replaceMatching),
  ],
  reverse: signature([list('list')], ([items], run) => paid(items, run).toReversed()),
  flatten: signature([list('list')], ([items], run) => flatten(items, [], run)),
  sort: signature([list('list'), callable('precedes')], ([items, precedes], run) =>
    asking(precedes, run, (ask) => sorted(paid(items, run), (a, b) => ask(a, b) === true)),
  ),
  partition: signature([list('list'), number('size')], ([items, wanted], run) => {
    const size = Math.min(truncated(wanted), items.length + 1);
    if (size < 1) return run.nullBecause('The size must be 1 or more.');
    const length = Math.ceil(paid(items, run).length / size);
    run.payForEntries(length);
    return Array.from({ length }, (_, index) => items.slice(index * size, (index + 1) * size));
  }),
};

import { isEqual } from '../compare.js';
import { STEPS } from '../numbers.js';
import type { Run } from '../run.js';
import {
  Duration,
  FeelDate,
  FeelTime,
  isTemporal,
  toEpoch,
  utcMillisecondsOf,
} from '../temporal/values.js';
import { isContext, isList, isNumber, type FeelList, type FeelValue } from '../values.js';
import { concatenate } from './lists.js';
import { list, rest, signature, type FunctionGroup } from './signature.js';

const HASHED_CHARACTERS = 64;
const mix = (hash: number, part: number): number => (Math.imul(hash, 31) + part) | 0;
const ofNumber = (number: number): number => mix(number / 2 ** 32, number) ^ (number * 1e4);

function ofText(text: string): number {
  let hash = text.length;
  const stride = Math.ceil(text.length / HASHED_CHARACTERS);
  for (let at = text.length - 1; at >= 0; at -= stride) hash = mix(hash, text.charCodeAt(at));
  return hash;
}

/** The same for values that are equal, so that each is compared with few others. */
function hashOf(value: FeelValue, run: Run): number {
  run.spend(typeof value === 'string' ? 3 : 1);
  if (typeof value === 'string') return ofText(value);
  if (typeof value === 'number') return ofNumber(value);
  if (isList(value)) return value.reduce<number>((hash, item) => mix(hash, hashOf(item, run)), 1);
  if (isContext(value)) {
    let sum = 0;
    for (const [key, item] of value) sum += Math.imul(hashOf(key, run) | 1, hashOf(item, run));
    return sum | 0;
  }
  if (isNumber(value)) {
    run.spend(STEPS.plain + value.precision());
    return ofNumber(value.toNumber());
  }
  if (!isTemporal(value)) return 0;
  if (value instanceof Duration) return ofNumber(value.months + Number(value.nanos));
  if (value instanceof FeelDate) return value.days;
  return ofNumber(value instanceof FeelTime ? utcMillisecondsOf(value) : toEpoch(value));
}

interface Tally<T> {
  readonly value: T;
  count: number;
}

/** Each value once, in the order of first appearance, with how often it is there. */
export function tally<T extends FeelValue>(items: readonly T[], run: Run): Tally<T>[] {
  const all: Tally<T>[] = [];
  const byHash = new Map<number, Tally<T>[]>();
  for (const value of items) {
    run.spend(8);
    const hash = hashOf(value, run);
    const alike = byHash.get(hash) ?? [];
    let known = alike.find((other) => isEqual(other.value, value, run));
    if (!known) {
      known = { value, count: 0 };
      all.push(known);
      alike.push(known);
      byHash.set(hash, alike);
    }
    known.count++;
  }
  return all;
}

const distinct = (items: FeelList, run: Run): FeelList =>
  tally(items, run).map(({ value }) => value);

export const sets: FunctionGroup = {
  'distinct values': signature([list('list')], ([items], run) => distinct(items, run)),
  'duplicate values': signature([list('list')], ([items], run) =>
    tally(items, run)
      .filter(({ count }) => count > 1)
      .map(({ value }) => value),
  ),
  union: [
    signature([rest('list')], ([parts], run) => distinct(concatenate(parts, run), run)),
    signature([list('lists')], ([parts], run) => distinct(concatenate(parts, run), run)),
  ],
};

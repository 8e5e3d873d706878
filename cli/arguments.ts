import { InvalidArgumentError } from 'commander';
import { Decimal } from 'decimal.js';
import { replaceNumbers } from '../db/json.js';
import type { TargetRef } from '../engine/targets.js';
import { messageOf } from '../errors.js';

/** Only the first colon ends the type: the parts of a composite id are joined by more. */
export function parseTarget(text: string): TargetRef {
  const [, type, id] = /^([^:]+):(.+)$/s.exec(text) ?? [];
  if (type !== undefined && id !== undefined) return { type, id };
  throw new InvalidArgumentError('Write an entity name and an id, such as Lead:42.');
}

export const formatTarget = (target: TargetRef | null): string =>
  target ? `${target.type}:${target.id}` : '-';

export function parseLimit(text: string): number {
  if (/^\d+$/.test(text)) return Number(text);
  throw new InvalidArgumentError('Write a whole number, such as 20.');
}

/** The value is boxed, because commander turns an option's `null` into an empty string. */
export function parseJson(text: string): { value: unknown } {
  try {
    JSON.parse(text);
  } catch (error) {
    throw new InvalidArgumentError(`It is not JSON: ${messageOf(error)}`);
  }
  // JSON.parse would round a bigint id, so each number goes through it as its place in a list.
  const numbers: Decimal[] = [];
  const indexed = replaceNumbers(text, (number) => String(numbers.push(new Decimal(number)) - 1));
  return {
    value: JSON.parse(indexed, (_, item: unknown) =>
      typeof item === 'number' ? numbers[item] : item,
    ),
  };
}

export function parseObject(text: string): object {
  const { value } = parseJson(text);
  if (text.trimStart().startsWith('{') && typeof value === 'object' && value) return value;
  throw new InvalidArgumentError('Write a JSON object, such as {"score": 7}.');
}

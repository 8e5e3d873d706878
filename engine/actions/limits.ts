import { createHash } from 'node:crypto';
import { z } from 'zod';
import { Fault } from '../../errors.js';

/** At most `max` attempts begin within any `duration` milliseconds. */
export interface Rate {
  readonly max: number;
  readonly duration: number;
}

/** Holds over all workers, and for each key apart. */
export interface Limit {
  /** Attempts at once. */
  readonly concurrency?: number;
  readonly rate?: Rate;
}

const positive = z
  .int()
  .min(1)
  .max(2 ** 31 - 1);

export const limitOptions = z.strictObject({
  concurrency: positive.optional(),
  rate: z.strictObject({ max: positive, duration: z.int().min(1).max(1e12) }).optional(),
});

/** A key is stored as a hash: it may be long, personal or part of a secret. */
export function hashKey(action: string, key: unknown): string {
  if (key === undefined || key === null) return '';
  if (!['string', 'number', 'bigint', 'boolean'].includes(typeof key)) {
    throw new Fault(
      'invalid-value',
      `The limit's key of the action "${action}" is ${key instanceof Promise ? 'a promise' : 'an object'}. Return a text or a number, such as an id.`,
    );
  }
  const text = (key as string | number | bigint | boolean).toString();
  return createHash('sha256').update(text).digest('hex').slice(0, 32);
}

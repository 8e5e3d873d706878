import { createHash } from 'node:crypto';
import type { ObjectLiteral } from 'typeorm';
import { z } from 'zod';
import { Fault } from '../../errors.js';
import type { ActionContext } from './registry.js';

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

export interface ActionLimit<Target = ObjectLiteral> extends Limit {
  /** Called once, in the step that reaches the task. Calls that give nothing share one key. */
  key?(
    this: void,
    context: Pick<
      ActionContext<Target>,
      'target' | 'variables' | 'parameters' | 'headers' | 'processId' | 'elementId'
    >,
  ): string | number | bigint | boolean | null | undefined;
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

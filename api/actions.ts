import type { ObjectLiteral } from 'typeorm';
import { z } from 'zod';
import { limitOptions } from '../engine/actions/limits.js';
import type { ActionHandler, ActionLimit, ActionRegistry } from '../engine/actions/registry.js';
import { SignalboxError } from '../errors.js';
import { parse, text } from './input.js';

export interface ActionOptions<Target = ObjectLiteral> {
  /** Runs after the step's commit and at least once, instead of inside it and exactly once. */
  readonly external?: boolean;
  /** For an external action, the tries before it becomes an incident. The default is 3. */
  readonly attempts?: number;
  /** The milliseconds before the second try, doubled for each further one. The default is 1000. */
  readonly backoff?: number;
  /** The milliseconds that one try may take. The default is 30,000, or 300,000 if external. */
  readonly timeout?: number;
  /** For an external action, how many attempts may run at once or begin in a time. */
  readonly limit?: ActionLimit<Target>;
}

const actionOptions = z.strictObject({
  external: z.boolean().default(false),
  attempts: z.int().min(1).optional(),
  backoff: z.int().min(0).optional(),
  timeout: z
    .int()
    .min(1)
    .max(2 ** 31 - 1)
    .optional(),
  limit: limitOptions
    .extend({
      key: z
        .custom<ActionLimit<never>['key']>((key) => typeof key === 'function', 'must be a function')
        .optional(),
    })
    .optional(),
});

/** The application's code that service tasks call. Define each on every worker. */
export class Actions {
  /** @internal */
  constructor(private readonly registry: ActionRegistry) {}

  /** Defines an action, or replaces the one of that name. */
  define<Target = ObjectLiteral>(name: string, handler: ActionHandler<Target>): void;
  define<Target = ObjectLiteral>(
    name: string,
    options: ActionOptions<Target>,
    handler: ActionHandler<Target>,
  ): void;
  define(
    name: string,
    second: ActionOptions<never> | ActionHandler<never>,
    third?: ActionHandler<never>,
  ): void {
    const [options, handler] = typeof second === 'function' ? [{}, second] : [second, third];
    parse(
      text.regex(/^(?!sb:)/, 'the prefix "sb:" is kept for built-in actions'),
      name,
      "the action's name",
    );
    const { external, attempts, backoff, timeout, limit } = parse(
      actionOptions,
      options,
      `the options of the action "${name}"`,
    );
    if (typeof handler !== 'function') {
      throw new SignalboxError(
        'invalid-argument',
        `The action "${name}" needs a function as its last argument.`,
      );
    }
    if (!external && (attempts ?? backoff) !== undefined) {
      throw new SignalboxError(
        'invalid-argument',
        `The action "${name}" runs in the step's transaction, which is not retried. For attempts, set external: true.`,
      );
    }
    if (!external && limit) {
      throw new SignalboxError(
        'invalid-argument',
        `The action "${name}" runs in the step's transaction, which cannot wait for a limit. Set external: true.`,
      );
    }
    this.registry.set({
      name,
      limit,
      handler,
      external,
      attempts: attempts ?? 3,
      backoff: backoff ?? 1000,
      timeout: timeout ?? (external ? 300_000 : 30_000),
    });
  }
}

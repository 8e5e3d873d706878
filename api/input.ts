import { z } from 'zod';
import { SignalboxError, suggest } from '../errors.js';

/** Checks what the application passed. `what` names it in the refusal. */
export function parse<Schema extends z.ZodType>(
  schema: Schema,
  input: unknown,
  what: string,
): z.output<Schema> {
  const result = schema.safeParse(input);
  if (result.success) return result.data;
  const reasons = result.error.issues.map((issue) => {
    const at = issue.path.length > 0 ? `${issue.path.join('.')}: ` : '';
    if (issue.code !== 'unrecognized_keys' || at || !(schema instanceof z.ZodObject))
      return at + issue.message;
    const [key = ''] = issue.keys;
    return `there is no "${key}". ${suggest(key, Object.keys(schema.shape))}`;
  });
  throw new SignalboxError('invalid-argument', `In ${what}, ${reasons.join('; ')}`);
}

export const text = z
  .string()
  .min(1)
  .refine((value) => !value.includes('\0'), 'must not contain NUL');
/** Users and teams are known by the application's own ids. */
export const idText = z.union([text, z.number(), z.bigint()]).transform(String);
export const limit = z.int().min(0).max(1_000_000);
export const plainObject = z.custom<object>(
  (value) => typeof value === 'object' && value !== null && !Array.isArray(value),
  'expected an object',
);

export const callback = z.custom((value) => typeof value === 'function', 'expected a function');

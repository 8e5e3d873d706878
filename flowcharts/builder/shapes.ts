import { z } from 'zod';
import { SignalboxError, suggest } from '../../errors.js';

/** Gives the name of whatever is read from it, however deep. */
const pathAt = (path: string): object =>
  new Proxy(
    {},
    {
      get: (_, key) =>
        typeof key === 'symbol' ? () => path : pathAt(path === '' ? key : `${path}.${key}`),
    },
  );

const isFunction = (value: unknown): value is (target: object) => unknown =>
  typeof value === 'function';

/** The Formula that a function writes. `(lead) => lead.isHot` gives a path, which is text too. */
export const written = (given: unknown): unknown =>
  isFunction(given) ? String(given(pathAt(''))) : given;

export const code = z.preprocess(
  written,
  z.string('expected Formula, or a function that gives it'),
);
export const text = z.string();
export const commas = z.array(text).transform((names) => names.join(', '));

export const refusal = (id: string, message: string): SignalboxError =>
  new SignalboxError('invalid-argument', `At "${id}": ${message}`);

/** Checks one element's settings, for callers that the compiler does not see. */
export function read<Schema extends z.ZodObject>(
  id: string,
  schema: Schema,
  given: unknown,
): z.output<Schema> {
  const result = schema.safeParse(given ?? {});
  if (result.success) return result.data;
  const reasons = result.error.issues.map((issue) => {
    if (issue.code !== 'unrecognized_keys' || issue.path.length > 0)
      return [...issue.path, ` ${issue.message}`].join(':').trim();
    const [key = ''] = issue.keys;
    return `there is no setting "${key}". ${suggest(key, Object.keys(schema.shape))}`;
  });
  throw refusal(id, reasons.join('; '));
}

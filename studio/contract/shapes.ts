import { z } from 'zod';
import { text } from '../../api/input.js';

/** The `user` is anyone who has signed in. Their roles still decide which records they reach. */
type Audience = 'administrator' | 'user';

interface Traits {
  /** Its body holds a BPMN file, and may be large. */
  readonly takesFile?: true;
  /** Although it is no GET. */
  readonly changesNothing?: true;
}

export interface Operation<
  Input extends z.ZodType = z.ZodObject,
  Output = z.ZodType,
> extends Traits {
  readonly audience: Audience;
  readonly summary: string;
  /** The parameters of the path, together with those of the query or the body. */
  readonly input: Input;
  readonly output: Output;
}

const operation =
  (audience: Audience) =>
  <Shape extends z.ZodRawShape, Output extends z.ZodType>(
    summary: string,
    input: Shape,
    output: Output,
    traits: Traits = {},
  ): Operation<z.ZodObject<Shape, z.core.$strict>, Output> => ({
    audience,
    summary,
    input: z.strictObject(input),
    output,
    ...traits,
  });

export const forAdministrators = operation('administrator');
export const forUsers = operation('user');

export const nothing = z.void();
export const name = text.max(1000);
export const id = z.union([name, z.number()]);
export const values = z.record(z.string(), z.unknown());
export const maybeText = z.string().nullable();
export const names = z.array(z.string());
/** In a path or a query, where everything is text. */
export const count = z.coerce.number<number>().int().min(1);
export const versionNumber = count.max(2 ** 31 - 1);

export const target = z.strictObject({ type: name, id });
export const targetFilter = { targetType: name.optional(), targetId: name.optional() };

export const paging = {
  cursor: name.optional().describe('The `next` of the page before.'),
  limit: count.max(500).default(50),
};

export const pageOf = <Item extends z.ZodType>(
  item: Item,
): z.ZodObject<{ items: z.ZodArray<Item>; next: typeof maybeText }> =>
  z.object({ items: z.array(item), next: maybeText });

export const problem = z.object({
  severity: z.enum(['error', 'warning']),
  code: z.string(),
  elementId: maybeText,
  elementName: maybeText,
  line: z.number(),
  message: z.string(),
});

export const refusal = z.object({
  code: z.string(),
  message: z.string(),
  problems: z.array(problem).optional(),
});

/** The processes that a repair left alone, and why. */
export const refused = z.array(z.object({ id: z.string(), code: z.string(), message: z.string() }));

export const basedOn = z
  .record(name, z.int32())
  .optional()
  .describe('By key, the versions that this was edited from. It then replaces no others.');

export const deployment = z.object({
  key: z.string(),
  version: z.number(),
  active: z.boolean(),
  changed: z.boolean(),
  warnings: z.array(problem),
});

export const event = z.object({
  kind: z.enum(['signal', 'message', 'timer', 'task', 'action', 'manual', 'repair', 'unknown']),
  position: z.number().nullable(),
  at: z.date(),
  names,
  elementId: maybeText,
  user: maybeText,
  processId: maybeText,
  chain: names,
});

export const change = z.object({
  position: z.number(),
  at: z.date(),
  action: z.enum(['create', 'update', 'delete', 'restore']),
  target,
  user: maybeText,
  processId: maybeText,
  silent: z.boolean(),
  changed: names.describe('The attributes that changed.'),
  values: z
    .record(z.string(), z.object({ before: z.unknown(), after: z.unknown() }))
    .describe('Those of them whose values were stored.'),
});

/** How many processes stand at an element, and how often and how quickly it was completed. */
export const elementTally = z.object({
  elementId: z.string(),
  waiting: z.number(),
  failed: z.number(),
  completed: z.number(),
  meanMilliseconds: z.number().nullable(),
});

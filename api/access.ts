import { z } from 'zod';
import { ACTIONS, LEVELS, type AccessOptions, type Checker } from '../orm/access/options.js';
import { callback, plainObject, text } from './input.js';

const id = z.union([text, z.number()]);
const ids = z.array(id).optional();

export const user = z.looseObject({
  id,
  admin: z.boolean().optional(),
  roles: z.array(text).optional(),
  teams: ids,
  portal: z.strictObject({ accounts: ids, contact: id.optional() }).optional(),
});

const named = z.record(text, z.enum(['yes', 'read', 'no'])).optional();
const level = z.enum([...LEVELS, 'yes']).optional();
const rights = z.strictObject({
  ...Object.fromEntries(ACTIONS.map((action) => [action, level])),
  fields: named,
  links: named,
});

export const accessOptions = z.strictObject({
  roles: z.record(
    text,
    z.strictObject({
      entities: z.record(text, rights).optional(),
      assignment: z.enum(['all', 'team', 'no']).optional(),
    }),
  ),
  user: z.custom<AccessOptions['user']>((value) => callback.safeParse(value).success).optional(),
  checkers: z
    .record(
      text,
      z.custom<Checker>((value) => plainObject.safeParse(value).success),
    )
    .optional(),
});

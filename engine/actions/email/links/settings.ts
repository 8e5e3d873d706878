import { z } from 'zod';
import { Fault } from '../../../../errors.js';
import type { LinkKind } from '../../../../flowcharts/email-links.js';
import { parseSchedule } from '../../../../flowcharts/time/schedule.js';
import { urlProblem } from '../../http/url.js';

/** What a visitor is to be shown. A `confirm` page needs a `<form method="post">` with a button. */
export type LinkPage =
  | { readonly stage: 'confirm' | 'done'; readonly kind: LinkKind }
  | { readonly stage: 'invalid' | 'expired' | 'unavailable' };

export interface LinkOptions {
  /** The public address at which `box.email.handler` is mounted. */
  readonly url: string;
  /** At least 32 random characters. Of several, the first signs and all are accepted. */
  readonly secret: string | readonly string[];
  /** How long links work, opt-out links apart: milliseconds, or an ISO 8601 duration. The default is 90 days. */
  readonly expires?: number | string;
  /** The application's own HTML for a page, or `undefined` for the plain one. */
  readonly page?: (page: LinkPage) => string | undefined | Promise<string | undefined>;
}

/** The time at which a lifetime that begins at `now` ends. */
export function endOf(lifetime: number | string, now = Date.now()): number {
  if (typeof lifetime === 'number') return now + lifetime;
  return parseSchedule('duration', lifetime, 'UTC').next(now) ?? now;
}

export const lifetime = z.union([z.int().min(0), z.string()]).superRefine((given, context) => {
  try {
    endOf(given);
  } catch (error) {
    if (!(error instanceof Fault)) throw error;
    context.addIssue('expected milliseconds, or an ISO 8601 duration such as P30D');
  }
});

const secret = z.string().min(32, 'expected at least 32 random characters');

export const linkOptions = z.strictObject({
  url: z
    .string()
    .refine((url) => urlProblem(url) === undefined, 'expected a URL such as https://example.com/l'),
  secret: z.preprocess((given) => [given].flat(), z.tuple([secret], secret)),
  expires: lifetime.default('P90D'),
  page: z
    .custom<LinkOptions['page']>((value) => typeof value === 'function', 'expected a function')
    .optional(),
});

export type LinkSettings = z.output<typeof linkOptions>;

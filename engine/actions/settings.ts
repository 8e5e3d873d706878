import { z } from 'zod';
import { linkOptions, type LinkOptions } from './email/links/settings.js';
import { emailOptions, type EmailOptions } from './email/settings.js';
import { httpOptions, type HttpOptions } from './http/settings.js';

/** The options for work outside the database. */
export interface ActionSettingsOptions {
  /** What `{#name}` stands for in an HTTP request. Only workers need them. */
  readonly secrets?: Readonly<Record<string, string>>;
  readonly http?: HttpOptions;
  readonly email?: EmailOptions;
  /** For the signed links in emails. */
  readonly links?: LinkOptions;
}

export const actionSettingsOptions = {
  secrets: z.record(z.string(), z.string()).default({}),
  http: httpOptions.prefault({}),
  email: emailOptions.optional(),
  links: linkOptions.optional(),
};

export type ActionSettings = z.output<z.ZodObject<typeof actionSettingsOptions>>;

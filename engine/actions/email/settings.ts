import { isIP } from 'node:net';
import { z } from 'zod';
import { parseMailbox } from './address.js';

/** The SMTP server that `sb:email` sends through. */
export interface EmailOptions {
  readonly host: string;
  /** The default is 587. */
  readonly port?: number;
  /** The default is `tls` on port 465, `none` on loopback, and otherwise `starttls`, which is then required. */
  readonly security?: 'tls' | 'starttls' | 'none';
  readonly user?: string;
  readonly password?: string;
  /** The sender, unless a task names one: `sales@example.com` or `Sales <sales@example.com>`. */
  readonly from: string;
  /** Milliseconds for one attempt. The default is 60 000. */
  readonly timeout?: number;
}

export const MAX_EMAIL_TIMEOUT = 600_000;

const isLoopback = (host: string): boolean =>
  host === 'localhost' || host === '::1' || (isIP(host) === 4 && host.startsWith('127.'));

export const emailOptions = z
  .strictObject({
    host: z
      .string()
      .refine(
        (host) => isIP(host) !== 0 || /^[\w.-]+$/.test(host),
        'expected a host name or an address, with no scheme or port',
      ),
    port: z.int().min(1).max(65_535).default(587),
    security: z.enum(['tls', 'starttls', 'none']).optional(),
    user: z.string().min(1).optional(),
    password: z.string().min(1).optional(),
    from: z.string().transform((text, context) => {
      const mailbox = parseMailbox([text]);
      if (!mailbox) context.addIssue('expected one address, such as Sales <sales@example.com>');
      return mailbox ?? z.NEVER;
    }),
    timeout: z.int().positive().max(MAX_EMAIL_TIMEOUT).default(60_000),
  })
  .refine(
    ({ user, password }) => (user === undefined) === (password === undefined),
    'give both "user" and "password", or neither',
  )
  .transform((given) => ({
    ...given,
    security:
      given.security ?? (given.port === 465 ? 'tls' : isLoopback(given.host) ? 'none' : 'starttls'),
  }));

export type EmailSettings = z.output<typeof emailOptions>;

import { createHash } from 'node:crypto';
import { z } from 'zod';
import { ownMessageIds } from './message-id.js';

/** An email that the application has received. What mailparser gives has this shape. */
export interface IncomingEmail {
  readonly messageId?: string | null;
  readonly inReplyTo?: string | null;
  readonly references?: string | readonly string[] | null;
  readonly from?: string | { readonly value: readonly { readonly address?: string }[] } | null;
  readonly subject?: string | null;
  readonly text?: string | null;
  readonly html?: string | false | null;
  /** Tell out-of-office answers and bounces from replies. */
  readonly headers?: ReadonlyMap<string, unknown> | Readonly<Record<string, unknown>>;
}

const optionalText = z.string().nullish();

export const incomingEmail = z.object({
  messageId: optionalText,
  inReplyTo: optionalText,
  references: z.union([z.string(), z.array(z.string())]).nullish(),
  from: z
    .union([z.string(), z.object({ value: z.array(z.object({ address: optionalText })) })])
    .nullish(),
  subject: optionalText,
  text: optionalText,
  html: z.union([optionalText, z.literal(false)]).optional(),
  headers: z.union([z.map(z.string(), z.unknown()), z.record(z.string(), z.unknown())]).optional(),
});

type Incoming = z.output<typeof incomingEmail>;

/** The Message-ID of the email of ours that it answers: directly, or else as the last in its thread. */
export const answeredBy = ({ inReplyTo, references }: Incoming): string | undefined =>
  ownMessageIds(inReplyTo ?? '')[0] ?? ownMessageIds([references ?? []].flat().join(' ')).at(-1);

const AUTOMATIC = new Map([
  ['auto-submitted', /^\s*auto-/i],
  ['precedence', /^\s*auto_reply/i],
  ['x-autoreply', /./],
  ['x-autorespond', /./],
  ['content-type', /^\s*multipart\/report/i],
]);

const headerText = z.union([z.string(), z.object({ value: z.string() }).transform((x) => x.value)]);

export function isAutomatic({ headers = {} }: Incoming): boolean {
  return (headers instanceof Map ? [...headers] : Object.entries(headers)).some(([name, values]) =>
    [values]
      .flat()
      .some((value) =>
        AUTOMATIC.get(name.toLowerCase())?.test(headerText.safeParse(value).data ?? ''),
      ),
  );
}

const MAX_BODY = 200_000;
const MAX_HEADER = 1000;

/**
 * Incoming email is untrusted, so its text is truncated and cleared of what PostgreSQL cannot
 * store.
 */
const storableText = (text: string | false | null | undefined, most: number): string | null =>
  typeof text === 'string' ? text.slice(0, most).toWellFormed().replaceAll('\0', '\uFFFD') : null;

/** What a process finds in `$reply`. */
export function replyOf(email: Incoming): Record<string, string | null> {
  const { from } = email;
  const sender =
    typeof from === 'string' ? (/<([^<>]*)>\s*$/.exec(from)?.[1] ?? from) : from?.value[0]?.address;
  return {
    messageId: storableText(email.messageId, MAX_HEADER),
    from: storableText(sender?.trim(), MAX_HEADER),
    subject: storableText(email.subject, MAX_HEADER),
    text: storableText(email.text, MAX_BODY),
    html: storableText(email.html, MAX_BODY),
  };
}

/** A key for deduplication: the same email gives the same key each time it is received. */
export const identityOf = (email: Incoming): string =>
  createHash('sha256')
    .update(email.messageId?.replace(/[\s<>]/g, '') || JSON.stringify(replyOf(email)))
    .digest('hex');

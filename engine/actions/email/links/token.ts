import { createHmac, timingSafeEqual } from 'node:crypto';
import { z } from 'zod';
import { Fault } from '../../../../errors.js';
import { isLinkKind, type LinkKind } from '../../../../flowcharts/email-links.js';
import { signalsOf, type PersonAction } from '../../../signals/person-actions.js';
import type { ActionServices } from '../../builtin/builtin.js';
import { urlProblem } from '../../http/url.js';
import { endOf, type LinkSettings } from './settings.js';

/** The query parameter that holds the token, so that the handler needs no path of its own. */
export const TOKEN = 'sb';
/** Servers commonly refuse a request line past 8 KB. */
const MAX_LENGTH = 8000;

const target = z.object({ type: z.string(), id: z.string() });

// Links stay in mailboxes for years, so this is a stored format: add to it, but never change it.
const signedLink = z.object({
  kind: z.custom<LinkKind>(isLinkKind),
  record: target.optional(),
  event: target.optional(),
  /** The form, the list, the tracking URL or the unique id. */
  id: z.string().optional(),
  /** Where the visitor is sent afterwards. */
  url: z.string().optional(),
  confirm: z.boolean().optional(),
  /** A deduplication key: of the links that share it, only the first one followed has an effect. */
  once: z.string().optional(),
  until: z.number().optional(),
});

export type Link = z.output<typeof signedLink>;

export function linkSettings({
  actionSettings,
}: Pick<ActionServices, 'actionSettings'>): LinkSettings {
  if (actionSettings.links) return actionSettings.links;
  throw new Fault(
    'links-not-configured',
    'Signed links need the option "links". Give it a url and a secret.',
  );
}

/** The action that a person reports by following the link. */
export function personActionOf({ kind, record, event, id }: Link): PersonAction {
  const needed = <T>(value: T | undefined, name: string): T => {
    if (value !== undefined) return value;
    throw new Fault('invalid-link', `The link "${kind}" needs "${name}". Add it.`);
  };
  switch (kind) {
    case 'clickUniqueUrl':
      return { kind, id: needed(id, 'id') };
    case 'eventAccepted':
    case 'eventTentative':
    case 'eventDeclined':
      return { kind, record: needed(record, 'record'), event: needed(event, 'event') };
    default:
      return {
        kind: kind === 'optIn' ? 'leadCapture' : kind,
        record: needed(record, 'record'),
        id,
      };
  }
}

// With the prefix, a signature that the same secret made for another purpose is not valid for a
// link.
const signature = (secret: string, body: string): string =>
  createHmac('sha256', secret).update(`signalbox link 1\n${body}`).digest('base64url');

/** The URL of a link. `once` is kept only by an opt-in, which an old email must not be able to repeat. */
export function signLink(
  engine: Pick<ActionServices, 'actionSettings' | 'entities'>,
  link: Omit<Link, 'until'> & { readonly once: string },
  expires: number | string | undefined,
): string {
  const settings = linkSettings(engine);
  // A name that cannot be broadcast is refused now, and not when somebody clicks.
  signalsOf(engine.entities, personActionOf(link));
  const problem = link.url === undefined ? undefined : urlProblem(link.url);
  if (problem !== undefined) {
    const message = `The url of the link "${link.kind}" ${problem}. Write it as https://host/path.`;
    throw new Fault('invalid-link', message);
  }
  const lifetime = expires ?? (link.kind === 'optOut' ? undefined : settings.expires);
  const signed: Link = {
    ...link,
    url: link.url && new URL(link.url).href,
    once: link.kind === 'optIn' ? link.once : undefined,
    until: lifetime === undefined ? undefined : endOf(lifetime),
  };
  const body = Buffer.from(JSON.stringify(signed)).toString('base64url');
  const url = new URL(settings.url);
  // The last character is neither "-" nor "_", which mail programs leave out of a link in plain text.
  url.searchParams.set(TOKEN, `${signature(settings.secret[0], body)}.${body}.1`);
  if (url.href.length <= MAX_LENGTH) return url.href;
  throw new Fault(
    'invalid-link',
    `The link "${link.kind}" would be longer than ${MAX_LENGTH} characters. Shorten its url.`,
  );
}

/** The link, if one of the secrets signed exactly this text. Nothing is parsed before that is known. */
export function verifyLink({ secret }: LinkSettings, token: string): Link | undefined {
  const [, given, body] = /^([\w-]{43})\.([\w-]+)\.1$/.exec(token) ?? [];
  if (given === undefined || body === undefined) return undefined;
  const isSigned = secret.some((one) =>
    timingSafeEqual(Buffer.from(signature(one, body)), Buffer.from(given)),
  );
  if (!isSigned) return undefined;
  return signedLink.safeParse(JSON.parse(Buffer.from(body, 'base64url').toString())).data;
}

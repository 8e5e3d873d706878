import { randomBytes } from 'node:crypto';
import type { IncomingMessage, ServerResponse } from 'node:http';
import type { EntityManager } from 'typeorm';
import { z } from 'zod';
import { lifetime } from '../engine/actions/email/links/settings.js';
import { personActionOf, signLink } from '../engine/actions/email/links/token.js';
import {
  answeredBy,
  identityOf,
  incomingEmail,
  isAutomatic,
  replyOf,
  type IncomingEmail,
} from '../engine/actions/email/replies.js';
import type { TargetInput } from '../engine/targets.js';
import { refusing } from '../errors.js';
import { checkLink, type LinkKind } from '../flowcharts/email-links.js';
import { identify } from '../orm/records/session.js';
import { manager, type Context } from './context.js';
import { handleVisit } from './email-handler.js';
import { idText, parse, plainObject, text } from './input.js';
import { Messages } from './messages.js';
import { findRecordsOf } from './person-actions.js';

type Id = string | number;
type Invitation = { readonly record: TargetInput; readonly event: TargetInput };

interface LinkArguments {
  clickUrl: { readonly record: TargetInput; readonly url: string; readonly id?: Id };
  /** With `confirm`, or without a `url`, the visitor has to press a button. */
  clickUniqueUrl: { readonly id: Id; readonly confirm?: boolean };
  optIn: { readonly record: TargetInput; readonly form?: Id };
  optOut: { readonly record: TargetInput; readonly list?: Id };
  cancelOptOut: { readonly record: TargetInput; readonly list?: Id };
  eventAccepted: Invitation;
  eventTentative: Invitation;
  eventDeclined: Invitation;
}

interface AnyLink {
  /** Where the visitor is sent afterwards. */
  readonly url?: string;
  /** Milliseconds, or an ISO 8601 duration. */
  readonly expires?: number | string;
  /** For a record that only this transaction sees yet. */
  readonly manager?: EntityManager;
}

export interface ReceiveOptions {
  /** How long a reply that comes early is kept: milliseconds, or an ISO 8601 duration. The default is 30 days. */
  readonly keep?: number | string;
  readonly manager?: EntityManager;
}

const linkArguments = z.strictObject({
  record: plainObject.optional(),
  event: plainObject.optional(),
  id: idText.optional(),
  form: idText.optional(),
  list: idText.optional(),
  url: text.optional(),
  confirm: z.boolean().optional(),
  expires: lifetime.optional(),
  manager,
});
const receiveOptions = z.strictObject({ keep: lifetime.default('P30D'), manager });

/** Replies to what `sb:email` sent, and signed links. */
export class Email {
  /** @internal */
  constructor(private readonly context: Context) {}

  /** Turns a visit to a signed link into its signal. Mount it, for GET and POST, where `links.url` points. */
  readonly handler = (request: IncomingMessage, response: ServerResponse): void =>
    void handleVisit(this.context, request, response);

  /** The URL of a signed link, for an email that the application sends itself. */
  link<Kind extends LinkKind>(kind: Kind, options: LinkArguments[Kind] & AnyLink): Promise<string> {
    const { context } = this;
    return refusing(async () => {
      context.checkOpen();
      const parsed = parse(linkArguments, options, 'the options of email.link()');
      const { record, manager: through, ...given } = parsed;
      const names = Object.entries<unknown>(given).flatMap(([name, value]) =>
        value === undefined ? [] : name,
      );
      const { entities } = context.engine;
      const link = {
        kind: checkLink(parse(z.string(), kind, 'the kind of email.link()'), names),
        record: record && kind !== 'clickUniqueUrl' ? identify(entities, record) : undefined,
        event: given.event && identify(entities, given.event),
        id: given.id ?? given.form ?? given.list,
        url: given.url,
        confirm: given.confirm,
        once: randomBytes(12).toString('base64url'),
      };
      // Whoever holds the link can broadcast its signal, so making one takes the same right.
      await findRecordsOf(context, personActionOf(link), through);
      return signLink(context.engine, link, given.expires);
    });
  }

  /**
   * Hands in a received email. A reply to one from `sb:email` becomes the message `emailReply`, with the
   * Message-ID that it answers as the correlation key.
   */
  async receive(
    email: IncomingEmail,
    options: ReceiveOptions = {},
  ): Promise<'reply' | 'duplicate' | 'automatic' | 'unrelated'> {
    const incoming = parse(incomingEmail, email, 'the email of email.receive()');
    const given = parse(receiveOptions, options, 'the options of email.receive()');
    this.context.checkOpen();
    this.context.requireAdministrator('hand in emails');
    const correlationKey = answeredBy(incoming);
    if (correlationKey === undefined) return 'unrelated';
    if (isAutomatic(incoming)) return 'automatic';
    const isNew = await new Messages(this.context).send('emailReply', {
      ...given,
      correlationKey,
      // One variable, so that a stranger's email overwrites no other.
      payload: { reply: replyOf(incoming) },
      key: identityOf(incoming),
    });
    return isNew ? 'reply' : 'duplicate';
  }
}

import { toText } from '../../../flowcharts/formula/value.js';
import type { BuiltinCall } from '../builtin/builtin.js';
import { render } from '../template.js';
import { invalidAddress, mailboxesOf, oneLine, type Mailbox } from './address.js';
import { fillHtml } from './html.js';
import { EmailLinks } from './links/fill.js';
import { messageIdOf } from './message-id.js';

export interface EmailMessage extends Record<'to' | 'cc' | 'bcc' | 'replyTo', Mailbox[]> {
  readonly messageId: string;
  readonly from: Mailbox;
  readonly subject: string;
  readonly text: string | undefined;
  readonly html: string | undefined;
  readonly headers: Record<string, string | { prepared: true; value: string }>;
}

const MAX_SUBJECT = /^.{0,500}/u;

export async function buildMessage(call: BuiltinCall, sender: Mailbox): Promise<EmailMessage> {
  const { parameters } = call;
  const mailboxes = (name: string): Mailbox[] => mailboxesOf(name, parameters.parts(name) ?? []);
  const to = mailboxes('to');
  if (to.length === 0)
    throw invalidAddress('to', 'has no address. Check for one first, or catch "invalid-address".');
  const [from = sender, second] = mailboxes('from');
  if (second) throw invalidAddress('from', 'has several addresses. Give one.');

  const links = new EmailLinks(call);
  const [text, html] = [parameters.parts('text'), parameters.parts('html')];
  const bodies = {
    text: text && render(await links.fill('text', text), toText),
    html: html && fillHtml(await links.fill('html', html)),
  };
  return {
    ...bodies,
    messageId: messageIdOf(call.idempotencyKey, from.address),
    from,
    to,
    cc: mailboxes('cc'),
    bcc: mailboxes('bcc'),
    replyTo: mailboxes('replyTo'),
    subject: MAX_SUBJECT.exec(oneLine(parameters.text('subject') ?? ''))?.[0] ?? '',
    headers: {
      // Asks for no out-of-office answers (RFC 3834).
      'Auto-Submitted': 'auto-generated',
      ...(links.unsubscribe !== undefined && {
        // Not folded: some mailbox providers overlook a URL that starts on the next line.
        'List-Unsubscribe': { prepared: true, value: `<${links.unsubscribe}>` },
        'List-Unsubscribe-Post': 'List-Unsubscribe=One-Click',
      }),
    },
  };
}

import { createTransport } from 'nodemailer';
import { z } from 'zod';
import { Fault, messageOf } from '../../../errors.js';
import { AttemptFault, type BuiltinCall } from '../builtin/builtin.js';
import { Redaction } from '../http/redaction.js';
import { oneLine } from './address.js';
import { buildMessage, type EmailMessage } from './message.js';
import type { EmailSettings } from './settings.js';

export interface SentEmail {
  readonly messageId: string;
  readonly accepted: readonly string[];
  readonly rejected: readonly string[];
}

const EXCERPT = /^.{0,300}/u;

/** One attempt at `sb:email`. */
export async function sendEmail(call: BuiltinCall): Promise<SentEmail> {
  const settings = call.engine.actionSettings.email;
  if (!settings) {
    const message = 'This worker has no SMTP server. Set the option "email", then retry.';
    throw new AttemptFault('email-not-configured', message, false);
  }
  const message = await buildMessage(call, settings.from).catch((error: unknown) => {
    // The parameters were filled in by the step, so another attempt would meet the same ones.
    throw error instanceof Fault ? new AttemptFault(error.code, error.message, false) : error;
  });
  const deadline = new AbortController();
  const timer = setTimeout(() => deadline.abort(), settings.timeout);
  const signal = AbortSignal.any([call.signal, deadline.signal]);
  try {
    return await deliver(settings, message, signal);
  } catch (error) {
    // Every failure is rethrown as a new error without a `cause`, which could contain the password.
    throw faultOf(error, settings, signal.aborted);
  } finally {
    clearTimeout(timer);
  }
}

async function deliver(
  { host, port, security, user, password, timeout }: EmailSettings,
  message: EmailMessage,
  signal: AbortSignal,
): Promise<SentEmail> {
  const transport = createTransport({
    host,
    port,
    secure: security === 'tls',
    requireTLS: security === 'starttls',
    ignoreTLS: security === 'none',
    auth: user === undefined ? undefined : { user, pass: password },
    greetingTimeout: timeout,
    connectionTimeout: timeout,
    disableFileAccess: true,
    disableUrlAccess: true,
  });
  const sent = await transport.sendMail({ ...message, signal }).finally(() => transport.close());
  // If one recipient is deferred, the whole email is retried. The others then get a duplicate with
  // the same Message-ID.
  const deferred = sent.rejectedErrors?.find((error) => !isPermanent(error));
  if (deferred) throw deferred;
  return { messageId: message.messageId, accepted: sent.accepted, rejected: sent.rejected };
}

const smtpError = z.object({
  code: z.string().optional(),
  command: z.string().optional(),
  responseCode: z.number().optional(),
  rejectedErrors: z.array(z.unknown()).optional(),
});

function isPermanent(error: unknown): boolean {
  const { responseCode = 0, rejectedErrors = [] } = smtpError.safeParse(error).data ?? {};
  return responseCode >= 500 && rejectedErrors.every(isPermanent);
}

function faultOf(error: unknown, settings: EmailSettings, isLate: boolean): AttemptFault {
  const server = `The SMTP server ${settings.host}:${settings.port}`;
  if (isLate) {
    const message = `${server} took more than ${settings.timeout} ms. Check it, or raise the option "email.timeout".`;
    return new AttemptFault('email-timeout', message, 0);
  }
  // Redacted before it is cut, since half a password would not be recognised.
  const said = EXCERPT.exec(oneLine(redactionOf(settings).text(messageOf(error))))?.[0] ?? '';
  const { code, command = '', responseCode } = smtpError.safeParse(error).data ?? {};
  if (!isPermanent(error)) {
    const message = `${server} did not take the email. Check it, then retry. The reason: ${said}`;
    return new AttemptFault('email-failed', message, 0);
  }
  // A failure that affects every email must not be reported as one bad address. 530 asks for a
  // login or TLS.
  const isOwn = code === 'EMESSAGE' || ['RCPT TO', 'DATA'].includes(command);
  if (isOwn && responseCode !== 530) {
    const message = `${server} refused the email for good. Catch the error code "email-refused". The reason: ${said}`;
    return new AttemptFault('email-refused', message, false);
  }
  const message = `${server} refused the connection, the login or the sender. Check the option "email", then retry. The reason: ${said}`;
  return new AttemptFault('email-not-allowed', message, false);
}

/** A server can echo what it was sent, which for a login is Base64. */
function redactionOf({ user = '', password }: EmailSettings): Redaction {
  if (password === undefined) return new Redaction({});
  const base64 = (text: string): string => Buffer.from(text).toString('base64');
  return new Redaction({
    password,
    login: base64(password),
    plain: base64(`\0${user}\0${password}`),
  });
}

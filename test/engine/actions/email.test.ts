import { simpleParser } from 'mailparser';
import { afterAll, beforeAll, describe, expect, it, onTestFinished } from 'vitest';
import { Parameters } from '../../../engine/actions/parameters.js';
import { sendEmail } from '../../../engine/actions/email/send.js';
import { emailOptions } from '../../../engine/actions/email/settings.js';
import { Signalbox } from '../../../index.js';
import { createApp, type App } from '../../support/app.js';
import {
  boundary,
  catchEvent,
  end,
  error,
  flowchart,
  message,
  start,
  wait,
} from '../../support/bpmn.js';
import type { Path } from '../../support/bpmn.js';
import { emailTask, refusal, serveMail } from '../../support/mail.js';

const password = 'c0rrect/horse';
const undo: (() => Promise<void>)[] = [];
const tried: string[] = [];
let app: App;
let inbox;
let count = 0;

beforeAll(async () => {
  const cleanup = (step) => undo.unshift(step);
  const mail = await serveMail(cleanup, {
    onAuth: (auth, _, done) =>
      auth.password === password ? done(null, { user: auth.username }) : done(refusal(535, 'No')),
    onRcptTo({ address }, _, done) {
      const isFirst = !tried.includes(address);
      tried.push(address);
      if (address.startsWith('gone')) done(refusal(550, `No such user, says ${password}`));
      else done(address.startsWith('busy') && isFirst ? refusal(451, 'Later') : undefined);
    },
  });
  inbox = mail.inbox;
  const email = { ...mail.email, user: 'crm', password };
  app = await createApp({ email, access: { roles: {} }, cleanup });
});
afterAll(async () => {
  for (const step of undo) await step();
});

async function run(
  given: Record<string, string>,
  variables = {},
  next: Path = [],
  ...more: Path[]
) {
  const key = `mail${++count}`;
  const task = emailTask('send', { to: 'ada@example.com', subject: 'Hi', text: 'Hello', ...given });
  await app.deploy(flowchart(key, undefined, [start(), task, ...next, end()], ...more));
  const before = inbox.length;
  await app.box.processes.start(key, { variables });
  await app.settle();
  const now = () => app.only({ flowchart: key });
  return { ...(await now()), sent: inbox.slice(before), now };
}

describe('sb:email', () => {
  it('logs in, sends to everyone named, and gives the Message-ID', async () => {
    const { sent, variables, status } = await run(
      {
        to: '{$$name} <{$$email}>, {$$team}',
        cc: '{$$nobody}',
        bcc: 'archive@example.com',
        replyTo: 'help@example.com',
        subject: 'Grüße, {$$name}',
        text: 'Dear {$$name} & co',
        html: '<p>Dear {$$name}</p>',
      },
      { name: 'Zoë, "Z" <b>', email: 'zoe@example.com', team: ['a@example.com', 'b@example.com'] },
    );
    const recipients = ['zoe', 'a', 'b', 'archive'].map((name) => `${name}@example.com`);
    expect(status).toBe('ended');
    expect(sent).toMatchObject([{ recipients, user: 'crm', subject: 'Grüße, Zoë, "Z" <b>' }]);
    const [mail] = sent;
    expect(mail.from.value).toEqual([{ name: 'Sales', address: 'sales@example.com' }]);
    expect(mail.to.value[0]).toEqual({ name: 'Zoë, "Z" <b>', address: 'zoe@example.com' });
    expect(mail.replyTo.text).toBe('help@example.com');
    expect([mail.cc, mail.bcc]).toEqual([undefined, undefined]);
    expect(mail.text.trim()).toBe('Dear Zoë, "Z" <b> & co');
    expect(mail.html.trim()).toBe('<p>Dear Zoë, &#34;Z&#34; &#60;b&#62;</p>');
    expect(variables.send).toEqual({
      messageId: mail.messageId,
      accepted: recipients,
      rejected: [],
    });
  });

  it('lets no value add a header, a recipient or a link', async () => {
    const evil = 'x\r\nBcc: eve@example.com\r\n.\r\n{link:optOut}';
    const given = { to: '{$$evil} <ada@example.com>', subject: '{$$evil}', text: '{$$evil}' };
    const { sent } = await run(given, { evil });
    expect(sent).toMatchObject([
      { recipients: ['ada@example.com'], subject: 'x Bcc: eve@example.com . {link:optOut}' },
    ]);
    expect(sent[0].headers.has('bcc')).toBe(false);
    expect(sent[0].text.trim()).toBe(evil.replaceAll('\r', ''));

    const two = await run({ to: '{$$to}' }, { to: 'ada@example.com, eve@example.com' });
    expect(two).toMatchObject({ sent: [], incidents: [{ code: 'invalid-address' }] });
  });

  it('tries a deferred recipient again, under the same Message-ID', async () => {
    const { sent, status } = await run({ to: 'ada@example.com, busy@example.com' });
    expect(status).toBe('ended');
    expect(sent.map(({ recipients }) => recipients.length)).toEqual([1, 2]);
    expect(sent[1].messageId).toBe(sent[0].messageId);
    expect((await run({})).sent[0].messageId).not.toBe(sent[0].messageId);
  });

  it('does not repeat a permanent refusal, which an error event can catch', async () => {
    const caught = [boundary('refused', 'send', error('email-refused')), end('gaveUp')];
    const { path } = await run({ to: 'gone1@example.com' }, {}, [], caught);
    expect(path).toContain('gaveUp');
    expect(tried.filter((address) => address === 'gone1@example.com')).toHaveLength(1);
  });

  it('goes on when only some recipients are refused, and names them', async () => {
    const { variables } = await run({ cc: 'gone2@example.com' });
    expect(variables.send).toMatchObject({
      accepted: ['ada@example.com'],
      rejected: ['gone2@example.com'],
    });
  });

  it('keeps the password out of incidents, history and logs', async () => {
    const process = await run({ to: 'gone3@example.com' });
    expect(process.incidents[0]!.message).toContain('550 No such user, says [secret]');
    expect(JSON.stringify([process, app.warnings])).not.toContain(password);
  });

  it('refuses bad options when connecting', async () => {
    const email = { host: '127.0.0.1', from: 'a@example.com' };
    for (const [wrong, said] of [
      [{ from: 'Sales' }, 'email.from'],
      [{ host: `smtp://crm:${password}@127.0.0.1` }, 'email.host'],
      [{ password }, 'both "user" and "password"'],
    ] as const) {
      const connecting = Signalbox.connect({
        dataSource: app.dataSource,
        email: { ...email, ...wrong },
      });
      await expect(connecting).rejects.toThrow(said);
      await expect(connecting).rejects.not.toThrow(password);
    }
  });
});

describe('one attempt', () => {
  async function attempt(server: Parameters<typeof serveMail>[1] | undefined, options = {}) {
    const mail = server && (await serveMail(onTestFinished, server));
    const given = { to: ['ada@example.com'], subject: ['Hi'], text: ['Hello'] };
    return sendEmail({
      engine: {
        actionSettings: { email: mail && emailOptions.parse({ ...mail.email, ...options }) },
      },
      parameters: new Parameters(new Map(Object.entries(given))),
      idempotencyKey: 'key',
      signal: new AbortController().signal,
    }).catch((fault) => fault);
  }
  const login = { user: 'crm', password: 'pw1' };

  it('fails for good without a server in the options', async () => {
    expect(await attempt(undefined)).toMatchObject({ code: 'email-not-configured', retry: false });
  });

  it("tells a refused login from a refused email, and masks the login's echo", async () => {
    const echo = `Bad ${btoa('\0crm\0pw1')} ${btoa('pw1')}`;
    const fault = await attempt({ onAuth: (_, __, done) => done(refusal(535, echo)) }, login);
    expect(fault).toMatchObject({ code: 'email-not-allowed', retry: false });
    expect(fault.message).toMatch(/Bad \[secret\] \[secret\]$/);
    expect(fault.cause).toBeUndefined();
    expect(await attempt({ authOptional: false })).toMatchObject({ code: 'email-not-allowed' });
    const spam = (stream, _, done) => stream.on('end', () => done(refusal(554, 'Spam'))).resume();
    expect(await attempt({ onData: spam })).toMatchObject({ code: 'email-refused', retry: false });
  });

  it('sends no password to a server that lacks STARTTLS or a trusted certificate', async () => {
    const logins: unknown[] = [];
    const onAuth = (auth, _, done) => done(null, { user: logins.push(auth) });
    const options = { ...login, security: 'starttls' };
    const plain = await attempt({ onAuth }, options);
    expect(plain).toMatchObject({ code: 'email-not-allowed' });
    expect((await attempt({ onAuth, disabledCommands: [] }, options)).message).toMatch(
      /certificate/,
    );
    expect(logins).toEqual([]);
  });

  it('gives up on a silent server, to try again later', async () => {
    const fault = await attempt({ onMailFrom: () => undefined }, { timeout: 300 });
    expect(fault).toMatchObject({ code: 'email-timeout', retry: 0 });
  });
});

describe('a reply', () => {
  const replied = (id = 'replied') =>
    catchEvent(id, message('emailReply'), { 'sb:correlationKey': '$send.messageId' });
  const raw = (inReplyTo: string, ...headers: string[]) =>
    simpleParser(
      [`From: Ada <ada@example.com>`, `In-Reply-To: ${inReplyTo}`, ...headers, '', 'Yes.'].join(
        '\r\n',
      ),
    );

  it('resumes only the process whose email it answers, and only once', async () => {
    const asked = await run({}, { text: 'mine' }, [replied(), replied('again')]);
    const other = await run({}, {}, [replied()]);
    const reply = await raw(asked.sent[0].messageId, 'Message-ID: <r1@example.com>', 'Subject: Re');
    const outcomes = await Promise.all([1, 2].map(() => app.box.email.receive(reply)));
    expect(outcomes.sort()).toEqual(['duplicate', 'reply']);
    await app.settle();
    expect(await asked.now()).toMatchObject({
      path: ['start', 'send', 'replied'],
      variables: { text: 'mine', reply: { from: 'ada@example.com', subject: 'Re', text: 'Yes.' } },
    });
    expect((await other.now()).path).toEqual(['start', 'send']);
  });

  it('is kept until its wait opens, and is matched through its thread', async () => {
    const asked = await run({}, {}, [wait('go'), replied()]);
    const reply = {
      inReplyTo: '<colleague@example.com>',
      references: `<old@example.com> ${asked.sent[0].messageId} <colleague@example.com>`,
      from: '"Ada <x>" <ada@example.com>',
      text: `\0${'long'.repeat(2_000_000)}`,
    };
    expect(await app.box.email.receive(reply)).toBe('reply');
    expect(await app.box.email.receive(reply)).toBe('duplicate');
    await app.settle();
    await app.box.broadcast('go');
    await app.settle();
    const { status, variables } = await asked.now();
    expect([status, variables.reply.from, variables.reply.text.length]).toEqual([
      'ended',
      'ada@example.com',
      200_000,
    ]);
  });

  it('is no out-of-office answer, bounce or unrelated email, and is not for users to hand in', async () => {
    const { email } = app.box;
    const asked = await run({}, {}, [replied()]);
    const { messageId } = asked.sent[0];
    for (const header of [
      'Auto-Submitted: auto-replied',
      'Content-Type: multipart/report; boundary=b',
    ])
      expect(await email.receive(await raw(messageId, header))).toBe('automatic');
    expect(await email.receive(await raw('<else@example.com>'))).toBe('unrelated');
    await expect(email.receive('From: ada')).rejects.toMatchObject({ code: 'invalid-argument' });
    await expect(
      app.box.runAs({ id: 1 }, () => email.receive({ inReplyTo: messageId })),
    ).rejects.toMatchObject({ code: 'forbidden' });
    await app.settle();
    expect((await asked.now()).status).toBe('active');
  });
});

import { afterAll, beforeAll, expect, it } from 'vitest';
import { dataSource } from '../../examples/crm/data-source.js';
import type { TestApp } from '../../testing/index.js';
import { sharedStack } from '../support/kit.js';
import { linksIn, refusal, serveMail, serveWeb, visit } from '../support/mail.js';

const flowcharts = ['lead-capture', 'drip-campaign', 'opt-out'].map(
  (key) => `examples/crm/flowcharts/${key}.bpmn`,
);
const stack = sharedStack();
const undo: (() => Promise<void>)[] = [];
let app: TestApp;
let inbox;

beforeAll(async () => {
  const cleanup = (step) => undo.unshift(step);
  const mail = await serveMail(cleanup, {
    onRcptTo: ({ address }, _, done) =>
      done(address.startsWith('gone') ? refusal(550, 'No such user') : undefined),
  });
  inbox = mail.inbox;
  const url = await serveWeb(cleanup, (...call) => app.box.email.handler(...call));
  const links = { url, secret: 's'.repeat(32) };
  app = await stack().open(
    { dataSource, flowcharts, email: mail.email, links },
    { real: ['sb:email'] },
  );
});
afterAll(async () => {
  for (const step of undo) await step();
});

async function signUp(email: string | null, from = 'Newsletter') {
  const { manager } = app.dataSource;
  const { id } = await manager.save('Lead', { name: 'Ada', email, source: from });
  await app.settled();
  const target = { type: 'Lead', id };
  const mails = () => inbox.filter(({ recipients }) => recipients.includes(email));
  return {
    target,
    subjects: () => mails().map(({ subject }) => subject),
    isSubscribed: () => manager.existsBy('Lead', { id, subscribed: true }),
    process: (flowchart: string) => app.process(flowchart, target),
    /** Follows the nth link of the nth email. */
    async follow(mail: number, link: number, method: string) {
      const response = await visit(linksIn(mails()[mail].text)[link]!, method);
      await app.settled();
      return response;
    },
  };
}
const ASKED = 'Please confirm your subscription';

it('subscribes a lead only once they confirm, and hands them to Sales when they open the prices', async () => {
  const lead = await signUp('ada@example.com');
  await lead.follow(0, 0, 'GET');
  expect([lead.subjects(), await lead.isSubscribed()]).toEqual([[ASKED], false]);

  await lead.follow(0, 0, 'POST');
  expect([lead.subjects(), await lead.isSubscribed()]).toEqual([[ASKED, 'Welcome, Ada'], true]);
  (await lead.process('lead-capture')).expectEnded().expectPassed('subscribed');

  const click = await lead.follow(1, 0, 'GET');
  expect(click.headers.get('location')).toBe('https://example.com/pricing');
  (await lead.process('drip-campaign')).expectEnded().expectPassed('interested');
  expect(await app.dataSource.manager.find('Task')).toMatchObject([
    { name: 'Call Ada about prices', parentType: 'Lead', parentId: lead.target.id },
  ]);
});

it('stops the campaign at an opt-out, which the old confirmation link cannot undo', async () => {
  const lead = await signUp('bob@example.com');
  await lead.follow(0, 0, 'POST');
  await lead.follow(1, 1, 'POST');
  await lead.follow(0, 0, 'POST');
  (await lead.process('drip-campaign')).expectEnded().expectPassed('left');
  expect([lead.subjects(), await lead.isSubscribed()]).toEqual([[ASKED, 'Welcome, Ada'], false]);
});

it('gives up on a bad address, and leaves leads from elsewhere alone', async () => {
  for (const [email, ending] of [
    ['gone@example.com', 'unreachable'],
    ['not an address', 'no-address'],
    [null, 'no-address'],
  ] as const) {
    (await (await signUp(email)).process('lead-capture')).expectEnded().expectPassed(ending);
  }
  const { target } = await signUp('cy@example.com', 'Trade fair');
  expect(await app.box.processes.list({ target })).toEqual([]);
});

it('sends all three emails in order, and records an opt-out that comes after them', async () => {
  const lead = await signUp('di@example.com');
  await lead.follow(0, 0, 'POST');
  await app.clock.advance('P30D');
  (await lead.process('drip-campaign')).expectEnded().expectPassed('finished');
  expect(lead.subjects().slice(1)).toEqual([
    'Welcome, Ada',
    'Getting started',
    'Your first month is free',
  ]);
  expect(await lead.isSubscribed()).toBe(true);
  await lead.follow(3, 1, 'POST');
  expect(await lead.isSubscribed()).toBe(false);
});

it('sends nothing more to a lead who never confirms', async () => {
  const lead = await signUp('eve@example.com');
  await app.clock.advance('P30D');
  (await lead.process('lead-capture')).expectEnded().expectPassed('unconfirmed');
  expect([lead.subjects(), await lead.isSubscribed()]).toEqual([[ASKED], false]);
});

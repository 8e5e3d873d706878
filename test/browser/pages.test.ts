import { readdirSync, readFileSync } from 'node:fs';
import { expect, it } from 'vitest';
import { crmOptions } from '../../dist/examples/crm/data-source.js';
import crm from '../../dist/examples/crm/signalbox.config.js';
import { createApp } from '../support/app.js';
import {
  after,
  catchEvent,
  end,
  escape,
  flowchart,
  script,
  signal,
  start,
  userTask,
  wait,
} from '../support/bpmn.js';
import { serveStudio } from '../support/studio.js';
import { ask, button, field, fill, link, open, sees, shoot, tags, useChromium } from './browser.js';

const visit = useChromium();
const created = () => start('start', signal('@create'));

it('repairs incidents and a live process, and shows what a signal did', async () => {
  const app = await createApp();
  await app.deploy(
    flowchart('share', 'Lead', [
      created(),
      wait('go'),
      script('divide', '$share = 100 / ($parts ?? count);'),
      catchEvent('pause', after('P1D')),
      end(),
    ]),
  );
  await app.leads.save([{}, {}]);
  const { url } = await serveStudio(app);
  const page = await visit(url, 'signals');
  await ask(page, 'Broadcast', { Name: 'go' }, 'Broadcast');
  await link(page, 'go').waitFor();

  await open(page, 'Incidents');
  await link(page, '2 processes').waitFor();
  await shoot(page, 'incidents');
  await link(page, '2 processes').click();
  await sees(page, 'division-by-zero in share');
  await page.locator('tbody a').first().click();
  await sees(tags(page, 'divide'), 'failed');
  await shoot(page, 'incident');
  await ask(
    page,
    'Repair',
    { 'What to do': 'Set variables', Variables: '{"$parts": 4}' },
    'Repair',
  );
  await button(page, 'Retry').click();
  await sees(page.getByRole('region', { name: 'Variables' }), '25');
  await button(page, 'Fire now').click();
  await sees(tags(page, 'end'), '✓');
  await link(page.getByRole('region', { name: 'History' }), 'go').click();
  await sees(
    page.getByRole('region', { name: 'Processes that this event started or resumed' }),
    'ended',
  );

  await app.dataSource.query('UPDATE lead SET count = 1');
  await open(page, 'Incidents');
  await button(page, 'Retry all').click();
  await sees(page, 'No incident is open.');
  await open(page, 'Processes');
  await fill(page, { Status: 'active' });
  await button(page, 'Filter').click();
  const dialog = await ask(page, 'Repair all that match', { 'What to do': 'Stop' }, 'Repair');
  await sees(dialog, '1 process can be repaired');
  expect(await app.box.processes.list({ status: 'stopped' })).toEqual([]);
  await field(dialog, 'Only check, and change nothing').uncheck();
  await button(dialog, 'Repair').click();
  await sees(page, 'No process matches these filters.');
});

it('edits a rule, with its problems by line', async () => {
  const app = await createApp();
  const page = await visit((await serveStudio(app)).url, 'rules');
  await link(page, 'New rule').click();
  await sees(page.getByRole('region', { name: 'Problems' }), 'None.');
  const rule =
    'name: greet\nentity: Lead\ntrigger: manual\nactions: [{ formula: "status = name;" }]';
  await fill(page, { 'The rule, in YAML': rule.replace('Lead', 'Leed') });
  await sees(page, 'Did you mean "Lead"?');
  await fill(page, { 'The rule, in YAML': rule });
  await button(page, 'Deploy').click();
  await sees(page, 'Version 1 is deployed.');
  await app.leads.save({ name: 'Ada' });
  await open(page, 'Rules');
  await ask(page, 'Run', { 'Lead id': '1' }, 'Run');
  await sees(page.locator('header').first(), 'ended');
  expect(await app.leads.find()).toMatchObject([{ status: 'Ada' }]);
});

it('shows what is captured and why, and changes whose values were not stored', async () => {
  const markup = '<img src=x onerror=alert(1)>';
  const app = await createApp({
    capture: { entities: 'used', changeLog: ['Lead.status'], exclude: ['Lead.count'] },
  });
  await app.box.subscribers.add(markup, { entity: 'Lead', attributes: ['status'] }, () => {});
  const { id } = await app.leads.save({ name: 'Ada' });
  await app.leads.update(id, { name: 'Ada L.', status: 'Won' });
  await app.leads.update(id, { count: 5 });
  await app.settle();
  const { url } = await serveStudio(app);
  const page = await visit(url);
  await open(page, 'Capture');
  const row = (name: string) =>
    page.getByRole('row').filter({ has: page.getByRole('cell', { name, exact: true }) });
  await sees(row('Lead'), 'Keys, and status');
  await sees(row('Lead'), 'capture.changeLog');
  await sees(row('Lead'), `the subscriber "${markup}"`);
  await sees(row('Account'), 'not captured');
  expect(await page.locator('main img').count()).toBe(0);
  await app.deploy(flowchart('welcome', 'Account', [created()]));
  await sees(row('Account'), 'the flowchart "welcome"');
  await shoot(page, 'capture used');

  await page.goto(`${url}/#/records/Lead/${id}`);
  const changes = page.getByRole('region', { name: 'Changes' });
  await sees(changes, 'created');
  expect(await changes.locator('tbody td:last-child').allTextContents()).toEqual([
    'Only attributes that are not shown here changed.',
    expect.stringMatching(/^namechanged, value not storedstatus.*New.*Won/),
    'created',
  ]);
  await shoot(page, 'changes not stored');
});

it('keeps names and values text, and shows a user only what is theirs, by keyboard', async () => {
  const markup = '<img src=x onerror=alert(1)>';
  const app = await createApp({
    access: { roles: { reader: { entities: { Lead: { read: 'all' } } } } },
  });
  await app.deploy(
    flowchart('marked', 'Lead', [
      created(),
      script('copy', '$copy = name;', { name: markup }),
      userTask('ask', { name: '{$name}', 'sb:assignee': '2', 'sb:taskType': 'review' }),
    ]).replace('id="marked"', `id="marked" name="${escape(markup)}"`),
  );
  await app.leads.save({ name: markup });
  await app.settle();
  const { id } = await app.only();
  const { url } = await serveStudio(app);
  const page = await visit(url);
  for (const hash of [
    `processes/${id}`,
    'flowcharts/marked',
    'flowcharts/marked/edit',
    'records/Lead',
    'records/Lead/1',
    'inbox?all=1',
  ]) {
    await page.goto(`${url}/#/${hash}`);
    await page
      .locator(/^(proc|flow)/.test(hash) ? '.djs-shape' : 'tbody')
      .first()
      .waitFor();
    expect([hash, await page.locator('main img').count()]).toEqual([hash, 0]);
  }
  await sees(page, markup);

  await sees(await visit(url, '', null), 'Sign in to your application');
  const own = await visit(url, '', { id: 2, roles: ['reader'] });
  await button(own, 'Resolve').waitFor();
  expect(await own.locator('nav > a').allTextContents()).toEqual(['Inbox', 'Processes', 'Records']);
  for (const key of ['Tab', 'Tab', 'Tab', 'Enter']) await own.keyboard.press(key);
  await own.getByRole('dialog').waitFor();
  for (const key of ['Tab', 'Tab', 'Tab', 'Enter']) await own.keyboard.press(key);
  await sees(own, 'You have no open task.');
  await own.goto(`${url}/#/incidents`);
  await sees(own.getByRole('alert'), 'You may not');
});

it('shows every page of the example CRM, with nothing too wide for a laptop', async () => {
  const app = await createApp({
    orm: { entities: crmOptions.entities },
    capture: crm.capture,
    worker: false,
  });
  const { box } = app;
  crm.setup(box as never);
  box.actions.define('notify-team', { external: true }, () => undefined);
  await box.startWorker();
  const folder = new URL('../../examples/crm/flowcharts/', import.meta.url);
  for (const file of readdirSync(folder))
    await (file.endsWith('.bpmn') ? box.flowcharts : box.rules).deploy(
      readFileSync(new URL(file, folder)),
    );
  const team = await box.records.create('Team', { name: 'Sales' });
  await box.records.create('User', {
    name: 'Grace',
    email: 'grace@example.com',
    teamsIds: [team.id],
  });
  for (const [name, amount] of Object.entries({ Ada: 48_000, Alan: 900, Edsger: 30_000 }))
    await box.records.create('Lead', { name, amount, company: 'Engines Ltd' });
  await app.settle();
  await box.records.update({ type: 'Lead', id: 1 }, { status: 'Qualified' });
  await app.deploy(
    flowchart('call-back', 'Lead', [
      start(),
      userTask('call', {
        name: 'Call {$name} back',
        'sb:candidates': '1',
        'sb:due': 'P1D',
        'sb:instructions': 'Ask about the budget.',
      }),
    ]),
  );
  await box.processes.start('call-back', { target: { type: 'Lead', id: 3 } });
  await app.settle();
  const { id } = await app.only({ flowchart: 'lead-follow-up', target: { type: 'Lead', id: 1 } });
  const { position } = (await box.signals.list()).findLast(({ name }) => name === '@create')!;

  const { url } = await serveStudio(app);
  const page = await visit(url);
  const pages = {
    overview: 'steps in the last',
    flowcharts: 'lead-follow-up',
    'flowcharts/lead-follow-up': '✓ 3',
    'flowcharts/lead-follow-up/edit': 'No problems.',
    rules: 'Follow up on a won deal',
    'rules/won-deal': 'None.',
    processes: 'Lead 2',
    [`processes/${id}`]: 'approved.1',
    incidents: 'No incident is open.',
    signals: 'update.Lead.1',
    [`signals/${position}`]: 'All names of this event',
    capture: 'the flowchart "lead-follow-up"',
    inbox: 'Call Edsger back',
    'records/Lead': 'Edsger',
    'records/Lead/1': 'lead-follow-up',
    nowhere: 'No such page',
  };
  for (const [hash, text] of Object.entries(pages)) {
    await page.goto(`${url}/#/${hash}`);
    await page.locator('main').getByText(text).filter({ visible: true }).first().waitFor();
    await page.locator('.loading').first().waitFor({ state: 'detached' });
    if (hash.endsWith('edit')) await field(page, 'Element').selectOption({ index: 1 });
    expect(await page.getByRole('alert').allTextContents(), hash).toEqual([]);
    expect(
      await page.locator('main').evaluate((main) => main.scrollWidth - main.clientWidth),
      hash,
    ).toBe(0);
    await shoot(page, hash.replace(/\/[\d-][\w-]*$/, ' one').replaceAll('/', ' '));
  }
});

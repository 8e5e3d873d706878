import { expect, it } from 'vitest';
import { BUILTIN_ACTIONS, type Signature } from '../../flowcharts/builtin-actions.js';
import { contents, definitions, start, xml } from '../support/bpmn.js';
import { examples, page, run } from '../support/docs.js';
import { useHelpdesk } from '../support/helpdesk.js';

const desk = useHelpdesk();
const execute = (code: string, ticket?: object) => run(code, { box: desk.box, ticket });
const told = async (user: number) =>
  (await desk.box.notifications.list({ user, limit: 1 }))[0]?.message;
const related = async (record: object, link: string) =>
  (await desk.box.records.findRelated(record, link)).map((one) => one.toJSON());

it('the examples on the page about rules do what it says', async () => {
  const { box } = desk;
  const ticket = await desk.create('Ticket', { name: 'Leak', dueOn: '2020-01-01', tags: ['vip'] });
  const other = await desk.create('Ticket', { dueOn: '2020-01-01' });
  for (const text of examples('rules', 'yaml', 'json')) {
    // Nothing here waits for days.
    const soon = text.replace('P2D', 'PT0.01S').replace('0 9 * * MON-FRI', 'R1/PT0.01S');
    expect(await box.rules.deploy(text)).toMatchObject({ warnings: [] });
    await box.rules.deploy(soon);
  }
  await expect.poll(() => told(1), { timeout: 20_000 }).toBe('Leak is urgent.');
  await desk.create('Ticket', { name: 'Forgotten' });
  await expect.poll(() => told(2), { timeout: 20_000 }).toBe('Forgotten is urgent.');

  await box.broadcast('@callBack', { target: ticket, payload: { from: '2030-04-30' } });
  for (const code of examples('rules', 'ts')) await execute(code, ticket);
  await desk.settle();
  const [task] = await related(ticket, 'Task');
  expect(task).toMatchObject({ name: 'Call about Leak', dueOn: '2030-05-02' });
  expect(await desk.read(ticket)).toMatchObject({ status: 'Closed', note: `See task ${task!.id}` });
  expect(await desk.read(other)).toMatchObject({ status: 'New' });
});

it('the examples on the page about actions do what it says', async () => {
  const { box } = desk;
  const target = await desk.create('Ticket', { name: 'Fire', dueOn: '2030-05-01' });
  await box.records.createRelated(target, 'Task', { name: 'Undated' });
  for (const code of examples('actions', 'ts')) await execute(code);
  const inner = contents([start(), 'call']).xml + examples('actions', 'xml').join('');
  await desk.app.deploy(definitions(xml('process', { id: 'p', 'sb:targetType': 'Ticket' }, inner)));
  const actions = examples('actions', 'yaml').join('');
  await box.rules.deploy(`name: all\nentity: Ticket\ntrigger: manual\nactions:\n${actions}`);
  await box.processes.start('p', { target });
  await box.rules.run('all', { target });
  await desk.settle();

  const call = { name: 'Call about Fire', dueOn: '2030-04-30' };
  expect(await related(target, 'Task')).toMatchObject([{ dueOn: '2030-05-01' }, call, call]);
  expect(await related(target, 'contacts')).toMatchObject([{ name: 'Caller of Fire' }]);
  expect(await desk.read(target)).toMatchObject({ assignedUserId: 1, amount: '40.00' });
  expect(await told(2)).toBe('Fire has news.');
  expect(await box.signals.list({ limit: 10_000 })).toContainEqual(
    expect.objectContaining({ name: `answered.${target.id}` }),
  );
});

it('the page about actions names each built-in action and parameter', () => {
  const names = Object.entries<Signature>(BUILTIN_ACTIONS).flatMap(([name, signature]) => {
    const { required, optional, groups = [] } = signature;
    if (name === 'sb:http' || name === 'sb:email') return name;
    return [name, ...required, ...optional, ...groups.map((group) => `${group}.NAME`)];
  });
  expect(names.filter((name) => !page('actions').includes(`\`${name}\``))).toEqual([]);
});

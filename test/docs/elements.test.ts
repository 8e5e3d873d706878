import { DataSource, EntitySchema } from 'typeorm';
import { expect, it, onTestFinished } from 'vitest';
import { NODES } from '../../flowcharts/read/nodes.js';
import { BpmnError } from '../../index.js';
import type { TestApp } from '../../testing/index.js';
import * as bpmn from '../support/bpmn.js';
import { examples, page } from '../support/docs.js';
import { sharedStack } from '../support/kit.js';

const entity = (name: string, types: Record<string, string>, relations = {}) => {
  const columns = Object.entries(types).map(([key, type]) => [key, { type, nullable: true }]);
  const id = { type: 'int', primary: true, generated: true };
  return new EntitySchema({ name, columns: { id, ...Object.fromEntries(columns) }, relations });
};
const entities = [
  entity('Account', { type: 'text', industry: 'text' }),
  entity('Invoice', { status: 'text' }),
  entity(
    'Lead',
    { name: 'text', status: 'text', note: 'text', amount: 'numeric', closeDate: 'date' },
    { account: { type: 'many-to-one', target: 'Account' } },
  ),
];

const ROOTS = /^<(signal|message|error|escalation) .*\/>$/gm;

function wrap(source: string): string {
  if (source.startsWith('<definitions')) return source;
  const attributes = { id: 'example', 'sb:targetType': 'Lead' };
  const process = bpmn.xml('process', attributes, source.replace(ROOTS, ''));
  return bpmn.definitions(process, ...(source.match(ROOTS) ?? []));
}

const stack = sharedStack();
let app: TestApp;

async function create(type: string, values = {}) {
  const record = await app.box.records.create(type, { ...values });
  const read = async () => {
    await app.settled();
    return (await app.box.records.get(type, record.id))!.toJSON();
  };
  return { record, id: record.id, read };
}

/** Starts the example on a new lead. */
async function begin(values = {}, variables = {}) {
  const lead = await create('Lead', { name: 'Ada', ...values });
  await app.box.processes.start('example', { target: lead.record, variables });
  return { ...lead, process: () => app.process('example', lead.record) };
}

const outcome = async (values = {}, variables = {}) => (await begin(values, variables)).process();

async function openTasks() {
  await app.settled();
  return app.box.tasks.list();
}

async function resolve(resolution: string) {
  const [oldest] = await openTasks();
  await app.box.tasks.resolve(oldest!.id, { resolution });
}

/** What each example does, in the order of the page, named by the first id in it. */
const cases: Record<string, () => Promise<void>> = {
  async created() {
    expect(await (await create('Lead')).read()).toMatchObject({ status: 'Assigned' });
  },
  async total() {
    app.stub('price', { sum: 12 });
    expect((await outcome()).expectEnded().variables).toMatchObject({ total: 12 });
  },
  async qualify() {
    (await outcome({ amount: 1001 })).expectPath('qualify', 'large-deal');
    (await outcome({ amount: 1000 })).expectPath('qualify', 'small-deal');
  },
  async size() {
    (await outcome({ amount: 1001 })).expectPath('size', 'both');
    (await outcome({ amount: 1000 })).expectPath('size', 'some');
  },
  async paid() {
    const [prompt, late] = [await begin(), await begin()];
    await app.box.broadcast(`paid.${prompt.id}`);
    await app.clock.advance('P14D');
    (await prompt.process()).expectPath('race', 'payment');
    (await late.process()).expectPath('race', 'overdue');
  },
  async 'two-of-three'() {
    const voters = ['a', 'b', 'c'].map((id) => [bpmn.userTask(id), 'two-of-three']);
    await app.box.flowcharts.deploy(wrap(sourceOf('two-of-three') + bpmn.contents(...voters).xml));
    const { process } = await begin();
    await resolve('Completed');
    expect((await process()).path).not.toContain('two-of-three');
    await resolve('Completed');
    (await process()).expectPassed('two-of-three');
  },
  async won() {
    const { record } = await create('Lead', { status: 'Won' });
    await app.box.records.update(record, { status: 'Lost' });
    expect(await app.processes('example')).toEqual([]);
    await app.box.records.update(record, { status: 'Won' });
    (await app.process('example')).expectPath('won');
  },
  async scored() {
    await app.box.flowcharts.deploy(bpmn.flowchart('hears', undefined, [bpmn.wait('scored.1')]));
    await app.box.processes.start('hears');
    await begin({}, { score: 7 });
    expect((await app.process('hears')).variables).toMatchObject({ signal: { payload: 7 } });
  },
  async customer() {
    const account = await create('Account', { type: 'Prospect' });
    const { process } = await begin({ accountId: account.id });
    (await process()).expectWaitingAt('customer');
    await app.box.records.update(account.record, { type: 'Customer' });
    (await process()).expectEnded();
  },
  async declined() {
    app.stub('charge', new BpmnError('DECLINED'));
    (await outcome()).expectPath('on-declined', 'escalate').expectEnded();
  },
  async book() {
    app.stub('book');
    const unbook = app.stub('unbook');
    (await outcome()).expectPassed('book', 'unbook', 'undo').expectEnded();
    expect(unbook.calls).toHaveLength(1);
  },
  async start() {
    (await outcome()).expectPath('start', 'jump', 'land', 'stop').expectEnded();
  },
  async order() {
    const { process } = await begin({ amount: 5 }, { orderNumber: 'A1' });
    await app.clock.advance('PT23H');
    const heard = bpmn.element('receiveTask', 'heard', ...bpmn.messageRef('order'), {
      'sb:correlationKey': "'A1'",
    });
    await app.box.flowcharts.deploy(bpmn.flowchart('shop', undefined, [heard]));
    await app.box.processes.start('shop');
    expect((await app.process('shop')).variables).toMatchObject({ amount: 5 });
    await app.box.messages.send('receipt', { correlationKey: 'B2' });
    (await process()).expectWaitingAt('receive');
    await app.box.messages.send('receipt', { correlationKey: 'A1' });
    (await process()).expectEnded();
  },
  async 'before-close'() {
    const { process } = await begin({ closeDate: '2030-04-30' });
    await app.clock.advanceTo('2030-04-26T21:55:00Z');
    (await process()).expectWaitingAt('before-close');
    await app.clock.advance('PT5M');
    (await process()).expectEnded();
  },
  async daily() {
    const { id } = await create('Lead', { status: 'New' });
    await create('Lead', { status: 'Won' });
    // From Monday noon: Tuesday to Friday.
    await app.clock.advance('P6D');
    const targets = (await app.box.processes.list()).map(({ target }) => String(target?.id));
    expect(targets).toEqual(Array(4).fill(String(id)));
  },
  async score() {
    app.stub('score', () => 6);
    const { read, process } = await begin();
    (await process()).expectPath('score', 'rate', 'file');
    expect(await read()).toMatchObject({ status: 'Hot' });
  },
  async discount() {
    const lead = await (await begin({ amount: 200 })).read();
    expect(lead).toMatchObject({ status: 'Offered', note: '$200 before the discount' });
    expect(Number(lead.amount)).toBe(180);
  },
  async approve() {
    const approved = await begin();
    expect(await openTasks()).toMatchObject([{ name: 'Approve Ada', teams: ['sales'] }]);
    await resolve('Approved');
    const rejected = await begin();
    await resolve('Rejected');
    (await approved.process()).expectPath('approve', 'approved');
    (await rejected.process()).expectNotReached('approved').expectEnded();
  },
  async 'on-account'() {
    const billing = bpmn.flowchart('billing', 'Invoice', [bpmn.script('s', "status = 'Sent';")]);
    await app.box.flowcharts.deploy(billing);
    const [account, invoice] = [
      await create('Account', { industry: 'Tea' }),
      await create('Invoice'),
    ];
    const { variables } = await outcome({ accountId: account.id }, { invoiceId: invoice.id });
    expect(variables).toMatchObject({ industry: 'Tea' });
    expect(await invoice.read()).toMatchObject({ status: 'Sent' });
  },
  async call() {
    const remind = app.stub('remind');
    const { process } = await begin();
    await app.clock.advance('P2DT1H');
    await resolve('Completed');
    await app.clock.advance('P2D');
    (await process()).expectEnded();
    expect(remind.calls).toHaveLength(2);
  },
  async trip() {
    const { process } = await begin();
    await resolve('Completed');
    (await process()).expectPassed('book', 'cancelled').expectEnded();
  },
  async reach() {
    const { process } = await begin();
    (await process()).expectWaitingAt('phone', 'visit');
    await resolve('Completed');
    (await process()).expectEnded();
    expect(await openTasks()).toEqual([]);
  },
  async chase() {
    const { process } = await begin();
    await resolve('Failed');
    await resolve('Failed');
    (await process()).expectWaitingAt('chase');
    await resolve('Failed');
    (await process()).expectEnded();
  },
  async vote() {
    const { process } = await begin({}, { voters: ['a', 'b', 'c', 'd'] });
    expect((await openTasks()).map(({ assignee }) => assignee)).toEqual(['a', 'b', 'c', 'd']);
    const votes = ['Approved', 'Rejected', 'Approved'];
    for (const vote of votes) await resolve(vote);
    expect((await process()).expectEnded().variables).toMatchObject({ votes: [...votes, null] });
  },
  async charge() {
    const charge = app.stub('charge', { receipt: { id: 'R1' } });
    const { variables } = await outcome({}, { order: { total: 9 } });
    expect(charge.calls).toMatchObject([{ variables: { sum: 9 } }]);
    expect(variables).toEqual({ order: { total: 9 }, receiptId: 'R1' });
  },
};

const sources = examples('elements', 'xml');
const firstId = (source: string) => / id="(.*?)"/.exec(source)?.[1];
const sourceOf = (id: string) => sources.find((source) => firstId(source) === id)!;

it.each(Object.keys(cases))(
  'the example "%s" on the page on elements does what it says',
  async (id) => {
    const dataSource = new DataSource({ type: 'postgres', entities });
    app = await stack().open({ dataSource }, { now: '2030-04-01T12:00:00Z' });
    onTestFinished(app.close);
    expect(await app.box.flowcharts.deploy(wrap(sourceOf(id)))).toMatchObject([{ warnings: [] }]);
    await cases[id]!();
  },
);

it('the page on elements has no example that is not run', () => {
  expect(sources.map(firstId)).toEqual(Object.keys(cases));
});

it('the page on elements names every element that can be read', () => {
  const named = (name: string) =>
    [`<${name} `, `\`${name}\``].some((form) => page('elements').includes(form));
  expect(NODES.filter((name) => !named(name))).toEqual([]);
});

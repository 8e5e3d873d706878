import { afterAll, beforeAll, describe, expect, it, vi } from 'vitest';
import config from '../../examples/crm/signalbox.config.js';
import type { TestApp } from '../../testing/index.js';
import { sharedStack } from '../support/kit.js';

const flowcharts = ['discount-approval.bpmn', 'order-fulfilment.bpmn', 'won-deal.yaml'].map(
  (name) => `examples/crm/flowcharts/${name}`,
);
const stack = sharedStack();
const printed = vi.spyOn(console, 'log').mockImplementation(() => undefined);
const teams = new Map<string, string>();
let app: TestApp;

beforeAll(async () => {
  app = await stack().open({ ...config, flowcharts }, { real: ['charge-card', 'refund-card'] });
  for (const name of ['Sales managers', 'Directors'])
    teams.set(name, String((await app.box.records.create('Team', { name })).id));
});
afterAll(async () => {
  expect(await stack().unreached()).toEqual([]);
});

type Ref = { type: string; id: string | number };
const create = async (type: string, values: object): Promise<Ref> => ({
  type,
  id: (await app.box.records.create(type, values)).id!,
});
const read = async ({ type, id }: Ref) => (await app.box.records.get(type, id))!.toJSON();
const told = async (user: Ref) =>
  (await app.box.notifications.list({ user: user.id })).map(({ message }) => message);

async function resolve(target: Ref, resolution: string, team?: string, note?: string) {
  await app.settled();
  const tasks = await app.box.tasks.list({ target, team: team && teams.get(team) });
  expect(tasks).toHaveLength(1);
  await app.box.tasks.resolve(tasks[0]!.id, { resolution, note });
}

async function newDeal() {
  const owner = await create('User', {
    name: 'Grace',
    email: `${crypto.randomUUID()}@example.com`,
  });
  const account = await create('Account', { name: 'Engines Ltd', ownerId: owner.id });
  const values = { name: 'Gears', amount: '900', accountId: account.id, ownerId: owner.id };
  return { owner, deal: await create('Opportunity', values) };
}

describe('a discount', () => {
  it.each<[number, string, string[]]>([
    [10, 'granted', []],
    [12.5, 'granted', ['Approved']],
    [40, 'refused', ['Rejected']],
    [40, 'granted', ['Approved', 'Approved']],
    [40, 'refused', ['Approved', 'Rejected']],
  ])('of %s percent is %s after the answers %j', async (percent, outcome, answers) => {
    const { owner, deal } = await newDeal();
    await app.box.broadcast('@requestDiscount', { target: deal, payload: { percent } });
    for (const [index, answer] of answers.entries())
      await resolve(deal, answer, [...teams.keys()][index]);
    (await app.process('discount-approval', deal)).expectEnded();
    expect(Number((await read(deal)).discount)).toBe(outcome === 'granted' ? percent : 0);
    expect(await told(owner)).toEqual([`${percent}% off Gears is ${outcome}.`]);
  });

  it('goes to a director when no manager answers in time', async () => {
    const { deal } = await newDeal();
    const payload = { percent: 15, within: 'P3D' };
    await app.box.broadcast('@requestDiscount', { target: deal, payload });
    await app.clock.advance('P3D');
    expect(await app.box.tasks.list({ target: deal })).toMatchObject([
      { name: 'Decide on 15% off Gears' },
    ]);
    await resolve(deal, 'Approved', 'Directors');
    await app.settled();
    expect(await read(deal)).toMatchObject({ discount: '15.00' });
  });
});

describe('an order', () => {
  async function place(quantity: number, price: string, answer?: string) {
    printed.mockClear();
    const product = await create('Product', { name: 'Gear', price, stock: 5 });
    const order = await create('Order', { productId: product.id, quantity });
    if (answer) await resolve(order, answer, undefined, 'No such address.');
    const { path, variables } = (await app.process('order-fulfilment', order)).expectEnded();
    return {
      ...(await read(order)),
      stock: (await read(product)).stock,
      undone: path.filter((id) => id === 'refund' || id === 'release'),
      payments: printed.mock.calls.map(([line]) => line.replace(variables.chargeId, 'ID')),
    };
  }

  it('is reserved, charged and shipped', async () => {
    expect(await place(3, '19.99', 'Completed')).toMatchObject({
      status: 'Shipped',
      stock: 2,
      undone: [],
      payments: ['Charged 59.97 as ID.'],
    });
  });

  it('is refunded and then put back in stock when shipping fails', async () => {
    expect(await place(3, '10', 'Failed')).toMatchObject({
      status: 'Cancelled',
      reason: 'No such address.',
      stock: 5,
      undone: ['refund', 'release'],
      payments: ['Charged 30 as ID.', 'Refunded ID.'],
    });
  });

  it.each([
    ['The card was declined.', 3, '9000', ['release']],
    ['There is not enough in stock.', 6, '10', []],
  ])('undoes only what was done: %s', async (reason, quantity, price, undone) => {
    expect(await place(quantity, price)).toMatchObject({
      status: 'Cancelled',
      reason,
      stock: 5,
      undone,
      payments: [],
    });
  });
});

it('a won deal gets one task and tells its owner once', async () => {
  const { owner, deal } = await newDeal();
  for (const values of [{ stage: 'Proposal' }, { stage: 'Won' }, { amount: '950' }])
    await app.box.records.update(deal, values);
  await app.settled();
  const tasks = await app.box.records.findRelated(deal, 'Task');
  expect(tasks.map((task) => task.toJSON())).toMatchObject([
    { name: 'Send Engines Ltd the contract', assigneeId: owner.id },
  ]);
  expect(await told(owner)).toEqual(['Gears is won, at 0% off.']);
});

import { expect, it } from 'vitest';
import { useHelpdesk } from '../../support/helpdesk.js';

const desk = useHelpdesk({ worker: false });

/** Three workers with small batches contend for one rota. */
async function assignMany(rule: string, users: number[], count: number) {
  const { box, app } = desk;
  const actions = [{ action: 'sb:assign', parameters: { rule, users } }];
  await box.rules.deploy({ name: rule, entity: 'Ticket', trigger: 'created', actions });
  await box.records.insertMany('Ticket', Array<object>(count).fill({ name: rule }));
  const options = { batchSize: 10, concurrency: 2 };
  const workers = await Promise.all([1, 2, 3].map(() => box.startWorker(options)));
  await app.settle(55_000);
  await Promise.all(workers.map((worker) => worker.stop()));
  expect([await box.incidents.list(), app.warnings]).toEqual([[], []]);
  return Promise.all(
    users.map((assignedUserId) => box.records.count('Ticket', { where: { assignedUserId } })),
  );
}

it('gives each user the same share in turn, on several workers', async () => {
  expect(await assignMany('roundRobin', [1, 2, 3, 4, 5, 6, 7], 280)).toEqual(Array(7).fill(40));
});

it('levels unequal loads, on several workers', async () => {
  const before = [11, 11, 11, 11, 12].flatMap((id) => Array(8).fill({ assignedUserId: id }));
  await desk.box.records.insertMany('Ticket', before);
  expect(await assignMany('leastBusy', [11, 12, 13, 14], 240)).toEqual([70, 70, 70, 70]);
});

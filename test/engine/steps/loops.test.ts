import { expect, it } from 'vitest';
import { createApp } from '../../support/app.js';
import {
  exclusive,
  flowchart,
  script,
  signal,
  start,
  throwEvent,
  type Path,
} from '../../support/bpmn.js';

const onCreate = (path: Path, ...others: Path[]) =>
  flowchart('f', 'Lead', [start('start', signal('@create')), ...path], ...others);

it('stops a loop that never waits, and shows it', async () => {
  const app = await createApp();
  await app.deploy(onCreate([exclusive('again'), script('add', 'count = count + 1;'), 'again']));
  await app.leads.save({});
  await app.settle(50_000);
  expect((await app.only()).incidents[0].message).toMatch(
    /without waiting, through (add → again → add|again → add → again)/,
  );
  expect(await app.leads.countBy({ count: 0 })).toBe(1);
});

it('does not start a flowchart again by its own write', async () => {
  const app = await createApp();
  await app.deploy(
    flowchart('f', 'Lead', [
      start('start', signal('@update')),
      script('add', 'count = count + 1;'),
    ]),
  );
  const { id } = await app.leads.save({});
  await app.leads.update(id, { name: 'x' });
  await app.settle();
  expect(await app.only()).toMatchObject({ status: 'ended' });
});

it('makes an incident that shows the chain when two flowcharts keep starting each other', async () => {
  const app = await createApp();
  const bump = (key: string) =>
    flowchart(key, 'Lead', [
      start('start', signal(`@${key}`)),
      throwEvent('next', signal(key === 'ping' ? '@pong' : '@ping')),
    ]);
  await app.deploy(bump('ping'), bump('pong'));
  await app.box.broadcast('@ping', { target: await app.leads.save(app.leads.create()) });
  await app.settle();
  const { incidents } = await app.only({ status: 'active' });
  expect(incidents).toMatchObject([{ code: 'signal-chain' }]);
  expect(incidents[0].message).toContain('ping on Lead 1 (@ping) → pong on Lead 1 (@pong) → ping');
  expect(await app.box.processes.list({ status: 'ended' })).toHaveLength(100);
});

it.each([2, 3])('ends %i flowcharts that keep updating one record', async (count) => {
  const app = await createApp();
  for (const key of ['a', 'b', 'c'].slice(0, count)) {
    await app.deploy(
      flowchart(key, 'Lead', [
        start('start', signal('@update')),
        script('add', 'count = count + 1;'),
      ]),
    );
  }
  await app.leads.update((await app.leads.save({})).id, { name: 'x' });
  await app.settle(50_000);
  const codes = (await app.box.incidents.list()).map(({ code }) => code);
  expect(new Set(codes)).toEqual(new Set(['signal-chain']));
});

import { expect, it } from 'vitest';
import { BpmnError } from '../../../index.js';
import { createApp } from '../../support/app.js';
import {
  boundary,
  end,
  error,
  flowchart,
  script,
  service,
  signal,
  start,
  xml,
  type Path,
} from '../../support/bpmn.js';
import { eventually } from '../../support/waiting.js';

const onCreate = (path: Path, ...others: Path[]) =>
  flowchart('f', 'Lead', [start('start', signal('@create')), ...path], ...others);

it('runs an external action after the commit, under one key, until it succeeds or is an incident', async () => {
  const app = await createApp();
  const calls: unknown[][] = [];
  app.box.actions.define(
    'charge',
    { external: true, attempts: 3, backoff: 5 },
    ({ target, attempt, idempotencyKey }) => {
      if (calls.push([target.status, attempt, idempotencyKey]) < 5) throw new Error('gateway down');
      return { receipt: 'r1' };
    },
  );
  await app.deploy(
    onCreate([script('mark', "status = 'Charging';"), service('charge', 'charge'), end()]),
  );
  await app.leads.save({});
  await app.settle();
  const { id, incidents } = await app.only();
  expect(incidents[0].message).toContain('gateway down');
  await app.box.incidents.retry(id);
  await app.settle();
  expect(await app.only()).toMatchObject({ status: 'ended', variables: { receipt: 'r1' } });
  expect(calls).toEqual([1, 2, 3, 1, 2].map((attempt) => ['Charging', attempt, calls[0][2]]));
  expect(await app.dataSource.query('TABLE signalbox.jobs')).toEqual([]);
});

it('gives each run of an external action a key of its own, and does not retry a BPMN error', async () => {
  const app = await createApp();
  const keys: string[] = [];
  app.box.actions.define('charge', { external: true }, ({ idempotencyKey }) => {
    if (keys.push(idempotencyKey) === 3) throw new BpmnError('ENOUGH');
  });
  await app.deploy(
    onCreate(
      [service('charge', 'charge'), 'charge'],
      [boundary('enough', 'charge', error('ENOUGH')), end()],
    ),
  );
  await app.leads.save({});
  await eventually(() => app.only({ status: 'ended' }));
  expect(new Set(keys).size).toBe(3);
});

it('stores a large variable once for all the external actions that see it, and only while they run', async () => {
  const app = await createApp();
  const stored = async () => (await app.dataSource.query('TABLE signalbox.job_values')).length;
  const seen = new Set<string>();
  app.box.actions.define('each', { external: true }, async ({ variables }) => {
    const { items, item } = variables;
    seen.add(`${items.length} ${items.includes(item)} ${await stored()}`);
    items.pop();
  });
  const many = xml('multiInstanceLoopCharacteristics', { 'sb:collection': '$items' });
  await app.deploy(flowchart('f', undefined, [start(), service('each', 'each', many)]));
  const items = Array.from({ length: 40 }, (_, n) => String(n).repeat(100));
  await app.box.processes.start('f', { variables: { items } });
  await app.settle();
  expect(await app.only()).toMatchObject({ status: 'ended', variables: { items } });
  expect([[...seen], await stored()]).toEqual([['40 true 1'], 0]);
});

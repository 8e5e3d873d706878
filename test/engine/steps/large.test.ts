import { expect, it } from 'vitest';
import { createApp } from '../../support/app.js';
import {
  definitions,
  flowchart,
  process,
  script,
  service,
  signal,
  start,
  subProcess,
  task,
  wait,
  xml,
} from '../../support/bpmn.js';
import { catchUp } from '../../support/waiting.js';

it('undoes only the failing step of a process with many tokens, and keeps those before it', async () => {
  const app = await createApp({ worker: false });
  const many = xml(
    'multiInstanceLoopCharacteristics',
    {},
    '<loopCardinality>300</loopCardinality>',
  );
  const count = '$done = ($done ?? 0) + 1; count = count + 1; 1 / ($done - ($fatal ?? 150));';
  await app.deploy(
    flowchart('f', 'Lead', [
      start('start', signal('@create')),
      subProcess('each', [[wait('go'), script('count', count)]], many),
    ]),
  );
  await app.leads.save({});
  await app.box.broadcast('go');
  await catchUp(app);
  const held = await app.only();
  expect(held).toMatchObject({ variables: { done: 149 }, incidents: [{ elementId: 'count' }] });
  expect(await app.leads.find()).toMatchObject([{ count: 149 }]);

  await app.box.processes.repair(held.id, { action: 'setVariables', variables: { fatal: -1 } });
  await app.box.incidents.retry(held.id);
  await catchUp(app);
  expect(await app.only()).toMatchObject({ status: 'ended', variables: { done: 300 } });
  expect(await app.leads.find()).toMatchObject([{ count: 300 }]);
});

it('starts the same flowcharts whether or not the sequencer can judge their conditions', async () => {
  const app = await createApp({ worker: false });
  const conditions = [
    "name == 'a'",
    "name == '1'",
    'name == 1',
    'amount == 5',
    'amount > 5',
    'amount >= 5.5',
    'amount < 9007199254740992',
    'amount > 9007199254740991',
    'count <= 0',
    "count > 0 && name == 'b'",
    "name == 'b' || count > 0",
    "name > 'a'",
  ];
  const charts = conditions.flatMap((condition, n) =>
    [condition, `true && (${condition})`].map((text, opaque) =>
      process(
        `${opaque ? 'opaque' : 'plain'}${n}`,
        { 'sb:targetType': 'Lead', 'sb:concurrent': true },
        [
          start(`s${n}_${opaque}`, signal('@update'), { 'sb:condition': text }),
          task(`t${n}_${opaque}`),
        ],
      ),
    ),
  );
  await app.deploy(definitions(...charts));
  await catchUp(app);
  const { id } = await app.leads.save({});
  const amounts = [null, '5.00', '5.0000000000000000000001', '9007199254740991.5', '-1'];
  for (const [n, amount] of amounts.entries())
    await app.leads.update(id, { amount, name: ['a', 'b', '1'][n % 3], count: n % 2 });
  await catchUp(app);

  const starts = async (kind: string) => {
    const found = [];
    for (const n of conditions.keys())
      found.push((await app.box.processes.list({ flowchart: `${kind}${n}` })).length);
    return found;
  };
  expect(await starts('opaque')).toEqual([2, 1, 0, 1, 2, 1, 4, 1, 3, 1, 3, 2]);
  expect(await starts('plain')).toEqual(await starts('opaque'));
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

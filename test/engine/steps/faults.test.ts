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
  subProcess,
  throwEvent,
  wait,
  xml,
  type Path,
} from '../../support/bpmn.js';
import { Account } from '../../support/entities.js';
import { catchUp } from '../../support/waiting.js';

const onCreate = (path: Path, ...others: Path[]) =>
  flowchart('f', 'Lead', [start('start', signal('@create')), ...path], ...others);

it('undoes the whole step of a faulty process, spares the rest of its batch, and retries it', async () => {
  const app = await createApp({ worker: false });
  let broken = true;
  app.box.actions.define('act', async ({ manager, target }) => {
    await manager.save(Account, { name: target.name });
    if (broken && target.name === 'bad') throw new Error('no luck');
  });
  await app.deploy(
    onCreate([
      script('add', 'count = count + 1;'),
      throwEvent('tell', signal('told.{$name}')),
      service('act', 'act'),
      wait('go'),
      end(),
    ]),
  );
  await app.leads.save([{ name: 'a' }, { name: 'bad' }, { name: 'b' }]);
  await app.box.broadcast('go');
  await catchUp(app);

  const counts = async () =>
    (await app.leads.find({ order: { id: 'ASC' } })).map(({ count }) => count);
  const told = async () => (await app.box.signals.list()).filter(({ name }) => name === 'told.bad');
  expect(await counts()).toEqual([1, 0, 1]);
  expect(await app.accounts.countBy({ name: 'bad' })).toBe(0);
  expect(await told()).toEqual([]);
  const held = await app.only({ status: 'active' });
  expect(held.incidents).toMatchObject([
    { code: 'action-failed', elementId: 'act', flowchart: 'f' },
  ]);
  expect(held.incidents[0].message).toMatch(/^f:\d+ "act": The action "act" failed: no luck$/);

  await app.box.incidents.retry(held.incidents[0].id);
  await catchUp(app);
  const [again] = await app.box.incidents.list();
  expect(again.id).not.toBe(held.incidents[0].id);

  broken = false;
  await app.box.incidents.retry(held.id);
  await catchUp(app);
  expect(await app.box.processes.get(held.id)).toMatchObject({ status: 'ended', incidents: [] });
  expect(await counts()).toEqual([1, 1, 1]);
  expect(await told()).toHaveLength(1);
  await expect(app.box.incidents.retry(again.id)).rejects.toMatchObject({
    code: 'unknown-incident',
  });
});

it('takes up the same signal again when a failed resume is retried', async () => {
  const app = await createApp();
  await app.deploy(
    onCreate([wait('go'), script('divide', '$x = $signal.payload / count;'), end()]),
  );
  const { id } = await app.leads.save({});
  await app.box.broadcast('go', { payload: 12 });
  await app.box.broadcast('go', { payload: 99 });
  await app.settle();
  const [incident] = await app.box.incidents.list({ flowchart: 'f' });
  expect(incident).toMatchObject({ code: 'division-by-zero' });
  expect(incident.message).toContain('line 1, column 22');
  await app.leads.update(id, { count: 4 });
  await app.box.incidents.retry(incident.id);
  await app.settle();
  expect(await app.only()).toMatchObject({ status: 'ended', variables: { x: 3 } });
});

it.each([
  ['a constraint', 'ALTER TABLE lead ADD CHECK (count < 5)', 'violates check constraint'],
  [
    'a deferred constraint',
    'ALTER TABLE lead ADD EXCLUDE (count WITH =) WHERE (count > 5) DEFERRABLE INITIALLY DEFERRED',
    'exclusion constraint',
  ],
])('lays a write that breaks %s to its own process', async (_, ddl, message) => {
  const app = await createApp({ worker: false });
  await app.dataSource.query(ddl);
  if (message.includes('exclusion')) await app.leads.save({ count: 9 });
  await app.deploy(onCreate([script('set', 'count = amount;')]));
  await app.leads.save([{ amount: '1' }, { amount: '9' }, { amount: '2' }]);
  await catchUp(app);
  expect(await app.box.processes.list({ status: 'ended' })).toHaveLength(2);
  expect((await app.only({ status: 'active' })).incidents[0].message).toContain(message);
});

it('lets an error event catch a fault or a BPMN error, without the writes of the action', async () => {
  const app = await createApp();
  app.box.actions.define('act', async ({ manager, target }) => {
    await manager.save(Account, {});
    if (target.name === 'declined') throw new BpmnError('DECLINED', 'No funds');
    await manager.query('SELECT nonsense');
  });
  await app.deploy(
    onCreate(
      [script('before', 'count = 1;'), service('act', 'act'), end()],
      [boundary('declined', 'act', error('DECLINED')), script('why', 'trail = $error.message;')],
      [boundary('other', 'act', error()), script('code', 'trail = $error.code;')],
    ),
  );
  await app.leads.save([{ name: 'declined' }, { name: 'broken' }]);
  await app.settle();
  expect(await app.leads.find({ order: { id: 'ASC' } })).toMatchObject([
    { count: 1, trail: 'No funds' },
    { count: 1, trail: 'action-failed' },
  ]);
  expect(await app.accounts.count()).toBe(0);
});

it('fails a process over a BPMN error that nothing catches', async () => {
  const app = await createApp();
  app.box.actions.define('act', () => Promise.reject(new BpmnError('DECLINED')));
  await app.deploy(onCreate([service('act', 'act'), end()]));
  await app.leads.save({});
  await app.settle();
  expect(await app.only()).toMatchObject({
    status: 'failed',
    reason: 'Nothing caught the error "DECLINED".',
    incidents: [],
  });
});

it.each<[string, (context) => unknown, RegExp]>([
  ['hangs', () => new Promise(() => {}), /took more than 100 ms/],
  [
    'swallows a failed query',
    ({ manager }) => manager.query('SELECT nonsense').catch(() => {}),
    /transaction is aborted/,
  ],
  [
    'commits',
    ({ manager }) => manager.queryRunner.commitTransaction(),
    /cannot end the step's transaction/,
  ],
  ['returns what cannot be stored', () => ({ f: () => 1 }), /is a function/],
])('makes an incident of an action that %s', async (_, handler, message) => {
  const app = await createApp({ worker: false });
  app.box.actions.define('act', { timeout: 100 }, (context) =>
    context.target.id === 2 ? handler(context) : {},
  );
  await app.deploy(onCreate([service('act', 'act'), script('add', 'count = count + 1;')]));
  await app.leads.save([{}, {}, {}]);
  await catchUp(app);
  expect((await app.only({ status: 'active' })).incidents[0].message).toMatch(message);
  expect(await app.leads.countBy({ count: 1 })).toBe(2);
});

it('lets an action use nested transactions, and refuses its manager once it has ended', async () => {
  const app = await createApp();
  let kept;
  app.box.actions.define('act', async ({ manager }) => {
    kept = manager;
    await manager.transaction((inner) => inner.save(Account, { name: 'kept' }));
    const undone = manager.transaction((inner) =>
      inner.save(Account, {}).then(() => Promise.reject(new Error())),
    );
    await undone.catch(() => {});
  });
  await app.deploy(onCreate([service('act', 'act')]));
  await app.leads.save({});
  await app.settle();
  expect(await app.accounts.find()).toMatchObject([{ name: 'kept' }]);
  await expect(kept.query('SELECT 1')).rejects.toThrow(/after its action ended|released/);
});

it('names an action that is not defined, and goes on once it is', async () => {
  const app = await createApp();
  app.box.actions.define('score', () => {});
  await app.deploy(onCreate([service('act', 'scroe')], [boundary('any', 'act', error()), end()]));
  await app.leads.save({});
  await app.settle();
  const { id, incidents } = await app.only();
  expect(incidents[0].message).toContain('no action "scroe". Did you mean "score"?');
  app.box.actions.define('scroe', () => {});
  await app.box.incidents.retry(id);
  await app.settle();
  expect((await app.only()).path).toEqual(['start', 'act']);
});

it('makes an incident of a start condition that cannot be read', async () => {
  const app = await createApp();
  await app.deploy(
    flowchart('f', 'Lead', [
      start('start', signal('@create'), { 'sb:condition': 'name > 5' }),
      end(),
    ]),
  );
  await app.leads.save({ name: 'Ada' });
  await app.settle();
  expect((await app.only()).incidents).toMatchObject([
    { elementId: 'start', code: 'formula-type' },
  ]);
});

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

import { afterEach, beforeAll, expect, it } from 'vitest';
import type { Engine } from '../../../engine/engine.js';
import { Sequencer } from '../../../engine/sequencing/sequencer.js';
import { SHARED } from '../../../engine/steps/failure-policy.js';
import { runTargets, type BatchOutcome } from '../../../engine/steps/run-batch.js';
import { end, flowchart, script, signal, start } from '../../support/bpmn.js';
import { sharedApp } from '../../support/shared-app.js';
import { openTransaction } from '../../support/waiting.js';

const app = sharedApp({ worker: false });
const engine = () => (app.box as unknown as { engine: Engine }).engine;
const lockTimeout = 30_000;

beforeAll(async () => {
  await app.dataSource.query('ALTER TABLE lead ADD CHECK (count < 100)');
  const add = script('add', 'count = count + amount; 1 / amount;');
  await app.deploy(flowchart('f', 'Lead', [start('start', signal('@create')), add, end()]));
});
afterEach(() => app.dataSource.query('DROP FUNCTION IF EXISTS refuse CASCADE'));

/** Creates a lead for each amount, and gives the keys of these targets, whose starts are now due. */
async function due(...amounts: number[]) {
  const leads = await app.leads.save(amounts.map((amount) => ({ amount: String(amount) })));
  await new Sequencer(engine(), lockTimeout).round();
  const ids = leads.map(({ id }) => id);
  return {
    ids,
    keys: ids.map((id) => `Lead:${id}`),
    counts: () => Promise.all(ids.map(async (id) => (await app.leads.findOneBy({ id }))?.count)),
  };
}

async function run(keys: string[], outcomes: BatchOutcome[] = []) {
  for await (const outcome of runTargets(engine(), keys, { lockTimeout, isolation: SHARED }))
    outcomes.push(outcome);
  return outcomes;
}

const committed = (claimed: string[], delayed: string[] = []) => ({
  kind: 'committed',
  claimed,
  delayed,
});

const incidentsOf = async (id: number) =>
  (await app.only({ target: { type: 'Lead', id } })).incidents;

/** Runs `statement` when the target's process is stored, which is after all steps of its batch. */
const onStoring = (key: string, statement: string) =>
  app.dataSource.query(`
    CREATE FUNCTION refuse() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN ${statement}; RETURN NEW; END $$;
    CREATE TRIGGER refuse BEFORE INSERT ON signalbox.processes
      FOR EACH ROW WHEN (NEW.target_key = '${key}') EXECUTE FUNCTION refuse()`);

it('commits all targets in one batch, and finds nothing to do a second time', async () => {
  const { keys, counts } = await due(1, 2, 3);
  expect(await run(keys)).toMatchObject([committed(keys)]);
  expect(await run(keys)).toMatchObject([committed([])]);
  expect(await counts()).toEqual([1, 2, 3]);
});

it('skips a target that another worker has', async () => {
  const { keys, counts } = await due(1, 2);
  const other = await openTransaction(app);
  await other.manager.query('SELECT FROM signalbox.inbox WHERE target_key = $1 FOR UPDATE', [
    keys[0],
  ]);
  expect(await run(keys).finally(other.rollback)).toMatchObject([committed([keys[1]])]);
  expect(await counts()).toEqual([0, 2]);
});

it('delays a target whose record is locked, and runs it once the lock is gone', async () => {
  const { ids, keys, counts } = await due(1, 2);
  const other = await openTransaction(app);
  await other.manager.query('SELECT FROM lead WHERE id = $1 FOR UPDATE', [ids[0]]);
  expect(await run(keys).finally(other.rollback)).toMatchObject([committed(keys, [keys[0]])]);
  expect(await counts()).toEqual([0, 2]);
  expect(await run(keys)).toMatchObject([committed([keys[0]])]);
  expect(await counts()).toEqual([1, 2]);
});

it.each([
  ['a fault', 0, 'division-by-zero'],
  ['an SQL error in a shared write', 100, 'write-failed'],
])('makes an incident of %s, and commits the other targets once', async (_, amount, code) => {
  const { ids, keys, counts } = await due(1, amount, 3);
  expect(await run(keys)).toMatchObject([committed(keys)]);
  expect(await counts()).toEqual([1, 0, 3]);
  expect(await Promise.all(ids.map(incidentsOf))).toMatchObject([[], [{ code }], []]);
});

it('halves a batch that meets a conflict until only the one target is left over', async () => {
  const { keys, counts } = await due(1, 2, 3, 4, 5);
  await onStoring(keys[2], 'RAISE deadlock_detected');
  expect(await run(keys)).toMatchObject([
    committed(keys.slice(0, 2)),
    { kind: 'conflict', keys: [keys[2]] },
    committed(keys.slice(3)),
  ]);
  expect(await counts()).toEqual([1, 2, 0, 4, 5]);
});

it('reports a lost connection as an outage of the whole batch, whose work stays due', async () => {
  const { keys, counts } = await due(1, 2);
  await onStoring(keys[1], 'PERFORM pg_terminate_backend(pg_backend_pid())');
  expect(await run(keys)).toMatchObject([{ kind: 'outage', keys, error: { code: '57P01' } }]);
  expect(await counts()).toEqual([0, 0]);
  await app.dataSource.query('DROP FUNCTION refuse CASCADE');
  expect(await run(keys)).toMatchObject([committed(keys)]);
  expect(await counts()).toEqual([1, 2]);
});

it('throws an error that belongs to no step, after committing the targets before it', async () => {
  const { keys, counts } = await due(1, 2);
  await onStoring(keys[1], "RAISE 'cannot be stored'");
  const outcomes: BatchOutcome[] = [];
  await expect(run(keys, outcomes)).rejects.toThrow('cannot be stored');
  expect(outcomes).toMatchObject([committed([keys[0]])]);
  expect(await counts()).toEqual([1, 0]);
});

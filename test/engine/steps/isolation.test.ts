import { DataSource } from 'typeorm';
import { afterAll, beforeAll, beforeEach, describe, expect, it } from 'vitest';
import { Database, type Connection } from '../../../db/database.js';
import { PLAN_BY_KEY, idleLimit } from '../../../db/settings.js';
import { sql } from '../../../db/sql.js';
import { NotUndoable, Postponed } from '../../../engine/steps/errors.js';
import { SAVEPOINT_PER_STEP, SHARED } from '../../../engine/steps/failure-policy.js';
import { Isolation, type Attempt } from '../../../engine/steps/isolation.js';
import { Scheduler } from '../../../engine/steps/scheduler.js';
import { BpmnError, Fault } from '../../../errors.js';
import { ORIGIN_SETTING } from '../../../orm/capture/triggers.js';
import { createDatabase } from '../../support/app.js';

let database: Database;
const undos: (() => Promise<void>)[] = [];

beforeAll(async () => {
  const url = await createDatabase((undo) => undos.unshift(undo));
  const dataSource = await new DataSource({ type: 'postgres', url }).initialize();
  undos.unshift(() => dataSource.destroy());
  database = new Database(dataSource, 'public');
  await database.query(
    sql`CREATE TABLE note (text text CHECK (text <> '') UNIQUE DEFERRABLE INITIALLY DEFERRED)`,
  );
});
beforeEach(async () => void (await database.query(sql`DELETE FROM note`)));
afterAll(async () => {
  for (const undo of undos) await undo();
});

const notes = async () =>
  (await database.query<{ text: string }>(sql`TABLE note ORDER BY 1`)).map(({ text }) => text);

const origin = { process: 'p', tick: 1, flowchart: 'f', key: 'Lead:1', depth: 1, chain: ["it's"] };
const action: Attempt = { origin, code: 'action-failed', what: 'The action' };
const LOCK_TIMEOUT = 30_000;

interface Step {
  isolation: Isolation;
  transaction: Connection;
  add(text: string): Promise<void>;
}

/** Runs the steps side by side in one transaction, and commits it. */
function runBatch(steps: ((step: Step) => Promise<void>)[], settings = {}) {
  return database.transaction(async (transaction) => {
    await transaction.query(sql`${idleLimit(LOCK_TIMEOUT)}; ${PLAN_BY_KEY}`);
    const batch = {
      transaction,
      scheduler: new Scheduler(),
      isolation: SHARED,
      lockTimeout: LOCK_TIMEOUT,
      isOverdue: false,
      begun: false,
      timesForgotten: 0,
      rows: { forget: () => void batch.timesForgotten++ },
      ...settings,
    };
    const add = async (text: string) =>
      void (await transaction.query(sql`INSERT INTO note VALUES (${text})`));
    await batch.scheduler.run(
      steps.map((run, n) => () => {
        return run({ isolation: new Isolation(batch, `step ${n}`), transaction, add });
      }),
    );
    return batch;
  });
}

describe('a step that shares', () => {
  it('writes without taking a turn, and marks its batch as begun', async () => {
    const batch = await runBatch([
      async ({ isolation, add }) => {
        await isolation.write(() => add('a'));
        expect(isolation.isAlone).toBe(false);
        await isolation.commit();
      },
    ]);
    expect(await notes()).toEqual(['a']);
    expect(batch.begun).toBe(true);
  });

  it.each<[string, (step: Step) => unknown]>([
    ['written with the others', ({ isolation, add }) => isolation.write(() => add('a'))],
    ['changed state in memory', ({ isolation }) => isolation.markShared()],
  ])('cannot be undone once it has %s, even under a later savepoint', async (_, share) => {
    const batch = runBatch([
      async (step) => {
        await share(step);
        await step.isolation.openSavepoint();
        await step.isolation.undo();
      },
    ]);
    await expect(batch).rejects.toEqual(new NotUndoable('step 0'));
    expect(await notes()).toEqual([]);
  });

  it('is undone without forgetting any rows if it has written nothing', async () => {
    const batch = await runBatch([({ isolation }) => isolation.undo()]);
    expect(batch).toMatchObject({ begun: true, timesForgotten: 0 });
  });
});

describe('a step that is alone', () => {
  it('has all its writes undone, and none of the steps before and after it', async () => {
    const writing =
      (name: string, end: 'commit' | 'undo') =>
      async ({ isolation, add }: Step) => {
        await isolation.takeTurn();
        await isolation.write(() => add(`${name}1`));
        await isolation.write(() => add(`${name}2`));
        expect(isolation.isAlone).toBe(true);
        await isolation[end]();
        expect(isolation.isAlone).toBe(false);
      };
    const steps = [writing('a', 'commit'), writing('b', 'undo'), writing('c', 'commit')];
    expect(await runBatch(steps)).toMatchObject({ timesForgotten: 1 });
    expect(await notes()).toEqual(['a1', 'a2', 'c1', 'c2']);
  });

  it('is postponed in an overdue batch, unless it has already shared a write', async () => {
    await runBatch(
      [
        async ({ isolation }) => {
          await expect(isolation.takeTurn()).rejects.toEqual(new Postponed('out-of-time'));
          await isolation.undo();
        },
        async ({ isolation, add }) => {
          await isolation.write(() => add('a'));
          await isolation.attempt(action, () => add('b'));
          await isolation.commit();
        },
      ],
      { isOverdue: true },
    );
    expect(await notes()).toEqual(['a', 'b']);
  });
});

describe('a deferred constraint', () => {
  const adding =
    (text: string, refused: string[]) =>
    async ({ isolation, add }: Step) => {
      await isolation.openSavepoint();
      await add(text);
      await isolation.commit().catch(async (error) => {
        refused.push(`${text} ${error.code}`);
        await isolation.undo();
      });
    };

  it('fails the step that broke it when each step has a savepoint', async () => {
    const refused: string[] = [];
    const steps = ['a', 'a', 'b'].map((text) => adding(text, refused));
    await runBatch(steps, { isolation: SAVEPOINT_PER_STEP });
    expect(refused).toEqual(['a 23505']);
    expect(await notes()).toEqual(['a', 'b']);
  });

  it('fails only the commit of a shared batch', async () => {
    const refused: string[] = [];
    const steps = ['a', 'a'].map((text) => adding(text, refused));
    await expect(runBatch(steps)).rejects.toMatchObject({ code: '23505' });
    expect(refused).toEqual([]);
  });

  it('is still deferred for the step after a check', async () => {
    const breakAndMend = async ({ isolation, add, transaction }: Step) => {
      await isolation.openSavepoint();
      await add('a');
      await transaction.query(sql`DELETE FROM note`);
      await add('b');
      await isolation.commit();
    };
    await runBatch([adding('a', []), breakAndMend], { isolation: SAVEPOINT_PER_STEP });
    expect(await notes()).toEqual(['b']);
  });
});

describe('an attempt', () => {
  it('loses only its own writes when it fails, and the step goes on', async () => {
    const batch = await runBatch([
      async ({ isolation, add }) => {
        expect(await isolation.attempt(action, () => add('a').then(() => 7))).toBe(7);
        const failed = isolation.attempt(action, () => add('b').then(() => add('')));
        await expect(failed).rejects.toBeInstanceOf(Fault);
        await expect(failed).rejects.toMatchObject({
          code: 'action-failed',
          message: expect.stringMatching(/^The action failed: .*check constraint/),
        });
        await isolation.write(() => add('c'));
        await isolation.commit();
      },
    ]);
    expect(await notes()).toEqual(['a', 'c']);
    expect(batch.timesForgotten).toBe(2);
  });

  it('is undone with its step, though it succeeded', async () => {
    await runBatch([
      async ({ isolation, add }) => {
        await isolation.attempt(action, () => add('a'));
        await isolation.attempt(action, () => add('b'));
        await isolation.undo();
      },
    ]);
    expect(await notes()).toEqual([]);
  });

  it('passes a BPMN error on as it is', async () => {
    const error = new BpmnError('DECLINED');
    const batch = runBatch([
      ({ isolation }) => isolation.attempt(action, () => Promise.reject(error)),
    ]);
    await expect(batch).rejects.toBe(error);
  });

  it('postpones the step when it meets the lock of another transaction', async () => {
    await database.transaction(async (other) => {
      await other.query(sql`LOCK note`);
      const batch = runBatch([
        async ({ isolation, transaction }) => {
          await isolation.attempt(action, () => transaction.query(sql`LOCK note NOWAIT`));
        },
      ]);
      await expect(batch).rejects.toEqual(new Postponed('locked'));
    });
  });

  it('is no fault of the process when its connection is lost', async () => {
    const end = sql`SELECT pg_terminate_backend(pg_backend_pid())`;
    const error = await runBatch([
      async ({ isolation, transaction }) => {
        await isolation.attempt(action, () => transaction.query(end));
      },
    ]).catch((thrown) => thrown);
    expect(error).not.toBeInstanceOf(Fault);
    expect(error.message).toMatch(/connection/i);
  });

  it.each(['succeeds', 'fails'])(
    "has its origin, its time limit and the application's planner settings only until it %s",
    async (outcome) => {
      const seen: unknown[] = [];
      await runBatch([
        async ({ isolation, transaction }) => {
          const look = async (more = sql``) =>
            seen.push(
              ...(await transaction.query(sql`
                SELECT ${more} current_setting('statement_timeout') AS statement,
                  current_setting('idle_in_transaction_session_timeout') AS idle,
                  current_setting('enable_seqscan') AS seqscan`)),
            );
          const work = async () => {
            await look(sql`current_setting(${ORIGIN_SETTING})::json AS origin,`);
            if (outcome === 'fails') throw new Error('no luck');
          };
          await isolation.attempt({ ...action, timeout: 20_000 }, work).catch(() => undefined);
          await look();
          await isolation.commit();
        },
      ]);
      expect(seen).toEqual([
        { origin: { '*': origin }, statement: '20s', idle: '50s', seqscan: 'on' },
        { statement: '0', idle: '30s', seqscan: 'off' },
      ]);
    },
  );
});

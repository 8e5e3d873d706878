import { isConflict } from '../../db/database.js';
import { idleLimit, PLAN_AS_USUAL, PLAN_BY_KEY } from '../../db/settings.js';
import { quoted, sql } from '../../db/sql.js';
import { ORIGIN_SETTING } from '../../orm/capture/triggers.js';
import { asProcessError } from '../actions/invoke.js';
import { limit } from '../interpreter/limits.js';
import type { Origin } from '../store/items.js';
import type { Batch } from './batch.js';
import { NotUndoable, Postponed } from './errors.js';
import type { RecordCache } from './record-cache.js';

type SharedByBatch = Pick<
  Batch,
  | 'transaction'
  | 'scheduler'
  | 'isolation'
  | 'lockTimeout'
  | 'isOverdue'
  | 'isOutOfTime'
  | 'begun'
  | 'lastStep'
> & { readonly rows: Pick<RecordCache, 'forget'> };

/** A step that has shared a write can only be undone with its batch. That is worth it after this long. */
const HEAVY_MS = 100;
/** How long one step may compute, unless `lockTimeout` is longer. It holds its target's lock meanwhile. */
const MAX_COMPUTING_MS = 60_000;

export interface Attempt {
  readonly origin: Origin;
  /** The code of a failure, and what is said to have failed. */
  readonly code: string;
  readonly what: string;
  readonly timeout?: number;
}

/**
 * Keeps one step's effects apart from the others' in its batch. Most steps never fail, so a step
 * shares statements until it needs more: then it takes a turn, and a savepoint.
 */
export class Isolation {
  private hasTurn = false;
  private hasSavepoint = false;
  private hasShared = false;
  private computedMs = 0;

  constructor(
    private readonly batch: SharedByBatch,
    private readonly step: string,
  ) {}

  get isAlone(): boolean {
    return this.hasTurn;
  }

  /** The step changes what earlier ones left in memory. */
  markShared(): void {
    this.hasShared = true;
  }

  /** No other step runs from here to the end of this one. */
  async takeTurn(): Promise<void> {
    if (this.hasTurn) return;
    await this.batch.scheduler.takeTurn();
    this.hasTurn = true;
    const { isOverdue, lastStep } = this.batch;
    if (isOverdue && !this.hasShared && lastStep !== this.step) throw new Postponed('out-of-time');
  }

  /** Lets the worker's other work run, if the batch has computed for long. */
  async giveWay(): Promise<void> {
    const { batch } = this;
    if (!batch.scheduler.isSliceOver) return;
    this.computedMs += batch.scheduler.sliceMs;
    const most = Math.max(MAX_COMPUTING_MS, batch.lockTimeout);
    if (this.computedMs > most)
      throw limit(
        `computed for more than ${most / 1000} seconds in one step`,
        'Give it less to do between two waits.',
      );
    await batch.scheduler.nextSlice();
    if (!batch.isOutOfTime || (batch.lastStep ??= this.step) === this.step) return;
    if (!this.hasShared || this.computedMs > HEAVY_MS) throw new Postponed('out-of-time');
  }

  /** From here on, what the step writes can be undone. */
  async openSavepoint(): Promise<void> {
    await this.takeTurn();
    if (this.hasSavepoint) return;
    await this.batch.transaction.query(sql`SAVEPOINT step`);
    this.hasSavepoint = true;
  }

  /** A write that cannot fail by itself: with the others, unless the step is already alone. */
  async write(work: () => Promise<void>): Promise<void> {
    if (this.hasTurn) await this.openSavepoint();
    else this.hasShared = true;
    await work();
  }

  /**
   * Runs work that may fail and leave the step to go on, as when an error event catches that. Work
   * with a `timeout` may leave the connection idle for that long, and its statements end with it.
   */
  async attempt<T>({ origin, code, what, timeout }: Attempt, work: () => Promise<T>): Promise<T> {
    const { transaction, rows, lockTimeout } = this.batch;
    await this.takeTurn();
    const outer = this.hasSavepoint ? sql`` : sql`SAVEPOINT step;`;
    const setting = quoted(JSON.stringify({ '*': origin }));
    const [limits, usual] =
      timeout === undefined
        ? [sql``, sql``]
        : [
            sql`${idleLimit(lockTimeout + timeout)}; SET LOCAL statement_timeout = ${quoted(String(timeout))};`,
            sql`${idleLimit(lockTimeout)}; SET LOCAL statement_timeout TO DEFAULT;`,
          ];
    await transaction.query(
      sql`${outer} SAVEPOINT effect; ${PLAN_AS_USUAL}; ${limits} SELECT set_config(${quoted(ORIGIN_SETTING)}, ${setting}, true)`,
    );
    this.hasSavepoint = true;
    try {
      const result = await work();
      await transaction.query(sql`${PLAN_BY_KEY}; ${usual} RELEASE effect`);
      return result;
    } catch (error) {
      // If the connection is lost, this fails too, and with it the batch: that is no incident.
      await transaction.query(sql`ROLLBACK TO effect; RELEASE effect`);
      // No error event may catch a conflict, which is not the process's doing.
      throw isConflict(error) ? new Postponed('locked') : asProcessError(error, code, what);
    } finally {
      rows.forget();
      this.batch.scheduler.beginSlice();
    }
  }

  async commit(): Promise<void> {
    if (this.hasSavepoint) {
      // Deferred constraints would otherwise fail the commit, with no telling whose they were.
      const check = sql`SAVEPOINT checked; SET CONSTRAINTS ALL IMMEDIATE; ROLLBACK TO checked;`;
      const isChecked = this.batch.isolation.kind === 'savepoint-per-step';
      await this.batch.transaction.query(sql`${isChecked ? check : sql``} RELEASE step`);
    }
    this.end();
  }

  async undo(): Promise<void> {
    if (this.hasShared) throw new NotUndoable(this.step);
    if (this.hasSavepoint) {
      await this.batch.transaction.query(sql`ROLLBACK TO step; RELEASE step`);
      this.batch.rows.forget();
    }
    this.end();
  }

  private end(): void {
    if (this.hasTurn) this.batch.scheduler.endTurn();
    this.hasTurn = this.hasSavepoint = false;
    this.batch.begun = true;
  }
}

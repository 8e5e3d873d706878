import type { Transaction } from '../../db/database.js';
import { sql } from '../../db/sql.js';
import type { ActionServices } from '../actions/builtin/builtin.js';
import type { Engine } from '../engine.js';
import type { Version, Versions } from '../interpreter/ports.js';
import { timeAt, type Position } from '../interpreter/state.js';
import type { Cause, Origin } from '../store/items.js';
import { incrementLaps } from '../store/laps.js';
import { insertOutboxItems, type OutboxWrite } from '../store/outbox.js';
import { hasAbleWorker } from '../store/workers.js';
import type { IsolationMode } from './failure-policy.js';
import { findCauses, type Lookup } from './lookups.js';
import { RecordCache } from './record-cache.js';
import { memoised, Scheduler } from './scheduler.js';

/** After this long a batch begins no further step, since it holds locks on the application's rows. */
const BUDGET_MS = 1000;

export type StepServices = ActionServices &
  Pick<Engine, 'actions' | 'functions' | 'triggered' | 'definitions'>;

export interface BatchOptions {
  /** The milliseconds after which a frozen worker loses its locks. */
  readonly lockTimeout: number;
  readonly isolation: IsolationMode;
}

/** What the steps of one transaction share. */
export class Batch implements Versions {
  readonly scheduler = new Scheduler(() => this.keepAlive());
  readonly rows: RecordCache;
  readonly lookUp: (lookups: readonly Lookup[]) => Promise<(Cause | undefined)[]>;
  readonly countLap: (origin: Origin) => Promise<number>;
  readonly addToOutbox: (writes: readonly OutboxWrite[]) => Promise<void>;
  readonly hasAbleWorker: (abilities: readonly string[]) => Promise<boolean>;
  readonly lockTimeout: number;
  readonly isolation: IsolationMode;
  /** Whether any step has been tried. One always is, however late. */
  begun = false;
  /** The step that was computing when the batch's time ran out. It alone is finished. */
  lastStep: string | undefined;
  private readonly began = performance.now();
  private keptAlive = this.began;
  private readonly load: (id: number) => Promise<Version>;

  constructor(
    readonly engine: StepServices,
    readonly transaction: Transaction,
    private readonly openedAt: Position,
    readonly head: Position,
    { lockTimeout, isolation }: BatchOptions,
  ) {
    const { scheduler } = this;
    this.lockTimeout = lockTimeout;
    this.isolation = isolation;
    this.hasAbleWorker = scheduler.grouped(async (needs: readonly (readonly string[])[]) => {
      const ask = memoised((all: string) => hasAbleWorker(transaction, all.split('\n')));
      const answers: boolean[] = [];
      for (const abilities of needs) answers.push(await ask(abilities.join('\n')));
      return answers;
    });
    this.rows = new RecordCache(transaction, engine.entities, scheduler);
    this.lookUp = scheduler.grouped(async (lists: readonly (readonly Lookup[])[]) => {
      const causes = await findCauses(transaction, lists.flat());
      let from = 0;
      return lists.map(({ length }) => causes.slice(from, (from += length)));
    }, 'last');
    this.addToOutbox = scheduler.grouped(
      async (lists: readonly (readonly OutboxWrite[])[]): Promise<undefined[]> => {
        await transaction.query(insertOutboxItems(lists.flat()));
        return [];
      },
    );
    this.countLap = scheduler.grouped((origins) => incrementLaps(transaction, origins));
    this.load = scheduler.grouped(async (ids: readonly number[]) => {
      const versions: Version[] = [];
      for (const id of ids) versions.push(await engine.versions.get(transaction, id));
      return versions;
    });
  }

  async version(id: number): Promise<Version> {
    return this.engine.versions.cached(id) ?? this.load(id);
  }

  /** The database's time, in milliseconds. */
  now(): number {
    return timeAt(this.openedAt) + Math.floor(performance.now() - this.began);
  }

  get isOutOfTime(): boolean {
    return performance.now() - this.began > BUDGET_MS;
  }

  get isOverdue(): boolean {
    return this.begun && this.isOutOfTime;
  }

  /** PostgreSQL takes a worker that sends nothing for `lockTimeout` to be frozen. */
  private async keepAlive(): Promise<void> {
    if (performance.now() - this.keptAlive < this.lockTimeout / 4) return;
    await this.transaction.query(sql`SELECT`);
    this.keptAlive = performance.now();
  }
}

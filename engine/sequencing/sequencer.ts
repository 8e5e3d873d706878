import type { Engine } from '../engine.js';
import { lockHead } from '../store/head.js';
import { claimOutboxRows } from '../store/outbox.js';
import { SourceCache } from '../store/sources.js';
import { reachCrashPoint } from '../telemetry/crash-points.js';
import { commitRound } from './commit.js';
import { interpretChanges } from './links.js';
import { Round } from './round.js';
import { StartListeners } from './start-listeners.js';

export interface RoundResult {
  /** The targets that now have something in their inboxes. */
  readonly keys: readonly string[];
  /** How many outbox rows it took, and whether it had to leave some. */
  readonly claimed: number;
  readonly more: boolean;
}

/** Moves committed outbox rows into the order of signals, and wakes the targets that they concern. */
export class Sequencer {
  private readonly sources = new SourceCache();
  private cached: { revision: number; listeners: StartListeners } | undefined;

  constructor(
    private readonly engine: Pick<Engine, 'database' | 'entities' | 'counters'>,
    private readonly lockTimeout: number,
  ) {}

  async round(): Promise<RoundResult> {
    // Taken out while in use, so that a round that fails leaves no half-applied deployment behind.
    const { cached } = this;
    this.cached = undefined;
    const { database, entities } = this.engine;
    const { result, next, signals } = await database.ownTransaction(async (transaction) => {
      const head = await lockHead(transaction, this.lockTimeout);
      const listeners =
        cached?.revision === head.revision
          ? cached.listeners
          : await StartListeners.load(transaction, entities);
      const { rows, now, more } = await claimOutboxRows(transaction, listeners.columns);
      const round = new Round(head.position, listeners);
      const captured = rows.filter((row) => row.source !== null);
      const changes = await interpretChanges(transaction, this.sources, captured);
      for (const row of rows) {
        if (row.source === null) round.item(row, row.data);
        else for (const { spec, change } of changes.get(row) ?? []) round.change(row, spec, change);
      }

      // Time only moves on once all that came before it is in order.
      if (!more) round.position = Math.max(round.position, now);
      const revision = head.revision + Number(await listeners.save(transaction));
      const ids = rows.map(({ id }) => id);
      const keys = await commitRound(transaction, round, ids, head.position, revision);
      reachCrashPoint('round:written');
      return {
        result: { keys, claimed: ids.length, more },
        next: { revision, listeners },
        signals: round.signals.length,
      };
    });
    reachCrashPoint('round:committed');
    this.cached = next;
    this.engine.counters.signals += signals;
    return result;
  }
}

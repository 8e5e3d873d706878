import type { Database } from '../../db/database.js';
import { codeOf } from '../../errors.js';
import { currentActor, type Actor } from '../../orm/capture/actor.js';
import { currentTrace } from '../../orm/capture/trace.js';
import type { OutboxItem } from '../store/items.js';
import { insertOutboxItemsAs } from '../store/outbox.js';

/** A commit that takes longer than this holds up no others. */
const SLOW_COMMIT_MS = 50;
/** With payloads at their limit, this still fits in one parameter. */
const MAX_PER_COMMIT = 32;

interface PendingWrite {
  readonly actor: Actor | undefined;
  readonly item: OutboxItem;
  resolve(): void;
  reject(error: unknown): void;
}

/** Writes items that belong to no transaction. Those that come during one commit share the next. */
export class OutboxWriter {
  private readonly waiting: PendingWrite[] = [];
  private isWriting = false;

  constructor(private readonly database: Database) {}

  /** Resolves once the item is committed. */
  write(item: OutboxItem): Promise<void> {
    return new Promise((resolve, reject) => {
      const actor = currentActor(currentTrace());
      this.waiting.push({ actor, item, resolve, reject });
      if (!this.isWriting) void this.drain();
    });
  }

  private async drain(): Promise<void> {
    this.isWriting = true;
    while (this.waiting.length > 0) {
      await new Promise<void>((next) => {
        const timer = setTimeout(next, SLOW_COMMIT_MS);
        void this.commit(this.waiting.splice(0, MAX_PER_COMMIT)).then(() => {
          clearTimeout(timer);
          next();
        });
      });
    }
    this.isWriting = false;
  }

  private async commit(writes: readonly PendingWrite[]): Promise<void> {
    try {
      await this.database.query(insertOutboxItemsAs(writes), 1);
      for (const write of writes) write.resolve();
    } catch (error) {
      // A value that PostgreSQL refuses must fail only the call that brought it.
      const isBadValue = codeOf(error)?.startsWith('22') && writes.length > 1;
      for (const write of writes) {
        if (isBadValue) await this.commit([write]);
        else write.reject(error);
      }
    }
  }
}

import { codeOf } from '../errors.js';
import { currentActor, type Actor } from '../orm/capture/actor.js';
import { currentTrace } from '../orm/capture/trace.js';
import type { Database } from '../orm/database.js';
import { insert, sql } from '../orm/sql.js';
import type { OutboxItem } from './items.js';

/** A commit that takes longer than this holds up no others. */
const PATIENCE_MS = 50;
/** With payloads at their limit, this still fits in one parameter. */
const MOST = 32;

interface Letter {
  readonly kind: OutboxItem['kind'];
  readonly actor: Actor | undefined;
  readonly data: OutboxItem;
  resolve(): void;
  reject(error: unknown): void;
}

/** Posts items that belong to no transaction. Those that come during one commit share the next. */
export class Courier {
  private readonly waiting: Letter[] = [];
  private isOut = false;

  constructor(private readonly database: Database) {}

  /** Resolves once the item is committed. */
  post(data: OutboxItem): Promise<void> {
    return new Promise((resolve, reject) => {
      const actor = currentActor(currentTrace());
      this.waiting.push({ kind: data.kind, actor, data, resolve, reject });
      if (!this.isOut) void this.makeRounds();
    });
  }

  private async makeRounds(): Promise<void> {
    this.isOut = true;
    while (this.waiting.length > 0) {
      await new Promise<void>((goOn) => {
        const timer = setTimeout(goOn, PATIENCE_MS);
        void this.commit(this.waiting.splice(0, MOST)).then(() => {
          clearTimeout(timer);
          goOn();
        });
      });
    }
    this.isOut = false;
  }

  private async commit(letters: readonly Letter[]): Promise<void> {
    try {
      const columns = { kind: 'text', actor: 'jsonb', data: 'json' } as const;
      await this.database.query(insert(sql`sb.outbox`, columns, letters), 1);
      for (const letter of letters) letter.resolve();
    } catch (error) {
      // A value that PostgreSQL refuses must fail only the call that brought it.
      const isBadValue = codeOf(error)?.startsWith('22') && letters.length > 1;
      for (const letter of letters) {
        if (isBadValue) await this.commit([letter]);
        else letter.reject(error);
      }
    }
  }
}

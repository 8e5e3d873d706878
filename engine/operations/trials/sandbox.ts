import type { EntityManager } from 'typeorm';
import { Database, type Connection, type Transaction } from '../../../db/database.js';
import { quoted, sql, type Fragment } from '../../../db/sql.js';
import { ORIGIN_SETTING } from '../../../orm/capture/triggers.js';
import { stopCaching } from '../../../orm/query-cache.js';
import { VersionCache } from '../../deployment/version-cache.js';
import type { Engine } from '../../engine.js';
import { OutboxWriter } from '../../signals/outbox-writer.js';
import { TemporaryCopies } from '../../store/temporary-copies.js';
import { Counters } from '../../telemetry/counters.js';

// A trial runs the real sequencer and the real steps, on temporary copies of Signalbox's tables and
// the application's own records, all in one transaction. It takes no lock that workers share.

/** All its statements run on one connection, where a transaction is a savepoint. */
class SavepointDatabase extends Database {
  constructor(
    outer: Database,
    private readonly host: Transaction,
  ) {
    super(outer.dataSource, outer.schema);
  }

  override query<Row>(statement: Fragment): Promise<Row[]> {
    return this.host.query(statement);
  }

  override async transaction<T>(work: (transaction: Transaction) => Promise<T>): Promise<T> {
    await this.query(sql`SAVEPOINT nested`);
    try {
      const result = await work({
        runner: this.host.runner,
        query: (statement) => this.query(statement),
      });
      // A commit would end the setting, and what follows is not the doing of the last step.
      await this.query(sql`RELEASE nested; SELECT set_config(${quoted(ORIGIN_SETTING)}, '', true)`);
      return result;
    } catch (error) {
      await this.query(sql`ROLLBACK TO nested; RELEASE nested`).catch(() => undefined);
      throw error;
    }
  }

  override ownTransaction<T>(work: (connection: Connection) => Promise<T>): Promise<T> {
    return this.transaction(work);
  }
}

export interface Sandbox {
  /** Works on the copies. */
  readonly engine: Engine;
  /** For the application's records. */
  readonly manager: EntityManager;
  readonly copies: TemporaryCopies;
}

class RolledBack<T> extends Error {
  constructor(readonly result: T) {
    super('The trial is over.');
  }
}

/** Runs `work`, and undoes all of it. `drafts` are the keys of the flowcharts that it will deploy. */
export async function inSandbox<T>(
  engine: Engine,
  drafts: readonly string[],
  work: (sandbox: Sandbox) => Promise<T>,
): Promise<T> {
  const temporary = new Database(engine.database.dataSource, 'pg_temp');
  let over: RolledBack<T> | undefined;
  return temporary
    .transaction(async (host) => {
      const copies = new TemporaryCopies(host, engine.database.schema);
      await copies.create(drafts);
      const database = new SavepointDatabase(temporary, host);
      const own: Pick<Engine, 'database' | 'outboxWriter' | 'versions' | 'counters'> = {
        database,
        outboxWriter: new OutboxWriter(database),
        versions: new VersionCache(),
        counters: new Counters(),
      };
      const { manager } = stopCaching(host.runner);
      over = new RolledBack(await work({ engine: { ...engine, ...own }, manager, copies }));
      throw over;
    })
    .catch((error: unknown) => {
      if (over && error === over) return over.result;
      throw error;
    });
}

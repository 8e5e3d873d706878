import { Context } from '../../api/context.js';
import { Courier } from '../../engine/courier.js';
import type { Engine } from '../../engine/engine.js';
import { namesMadeBy, SCHEMA_VERSION } from '../../engine/schema/migrate.js';
import { Tally } from '../../engine/tally.js';
import { VersionCache } from '../../engine/versions.js';
import { ORIGIN_SETTING } from '../../orm/capture/triggers.js';
import { Database, type Connection, type Transaction } from '../../orm/database.js';
import { identifier, join, quoted, sql, type Fragment } from '../../orm/sql.js';

// A trial runs the real sequencer and the real steps, on temporary copies of Signalbox's tables and
// the application's own records, all in one transaction. It takes no lock that workers share.

/** The other tables begin empty. */
const COPIED = ['sources', 'rotas'];
const OUTBOX = sql`at, kind, source, before, after, unresolved, origin, data, actor`;

/** All its statements run on one connection, where a transaction is a savepoint. */
class Nested extends Database {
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

export class Sandbox extends Context {
  constructor(
    engine: Engine,
    readonly host: Transaction,
    private readonly real: (table: string) => Fragment,
    private readonly lastId: string,
  ) {
    super(engine, () => undefined);
  }

  override ready(): Promise<void> {
    return Promise.resolve();
  }

  /** There can be many, so only those of the records that a trial names are copied. */
  async copyFollowers(key: string): Promise<void> {
    await this.host.query(
      sql`INSERT INTO sb.followers SELECT * FROM ${this.real('followers')} WHERE target_key = ${key}`,
    );
  }

  /** The triggers write to the real outbox. This moves their rows here, in order with what was thrown. */
  async collect(): Promise<void> {
    const resolve = this.real('resolve');
    await this.host.query(
      sql`SET CONSTRAINTS ${resolve} IMMEDIATE; SET CONSTRAINTS ${resolve} DEFERRED`,
    );
    // A row that we can see, of a transaction that is still in progress, is ours.
    const writer = sql`(pg_current_xact_id()::text::bigint - age(xmin))::text::xid8`;
    await this.host.query(sql`
      WITH captured AS (
        DELETE FROM ${this.real('outbox')}
        WHERE id > ${this.lastId} AND CASE WHEN age(xmin) <= 0 THEN pg_xact_status(${writer}) = 'in progress' END
        RETURNING *
      ), thrown AS (DELETE FROM sb.outbox RETURNING *)
      INSERT INTO sb.outbox (${OUTBOX})
      SELECT ${OUTBOX} FROM (TABLE captured UNION ALL TABLE thrown) every ORDER BY at, id`);
  }
}

async function furnish(
  host: Transaction,
  schema: string,
  drafts: readonly string[],
): Promise<void> {
  const real = (table: string): Fragment => identifier(schema, table);
  // The application may keep tables of its own in this schema.
  const tables = await host.query<{ name: string }>(sql`
    SELECT tablename AS name FROM pg_tables
    WHERE schemaname = ${schema} AND tablename = ANY(${namesMadeBy(SCHEMA_VERSION)}::text[])`);
  const create = tables.map(
    ({ name }) =>
      sql`CREATE TEMPORARY TABLE ${identifier(name)} (LIKE ${real(name)} INCLUDING DEFAULTS INCLUDING IDENTITY INCLUDING INDEXES)`,
  );
  const copy = COPIED.map((name) => sql`INSERT INTO sb.${identifier(name)} TABLE ${real(name)}`);
  await host.query(join([...create, ...copy, sql`INSERT INTO sb.head VALUES (0, 0)`], ';'));
  // The other flowcharts can be called and started by name. Their start events do not listen.
  await host.query(sql`
    WITH copied AS (
      INSERT INTO sb.versions (flowchart, number, name, target_type, hash, xml, bytes)
      SELECT flowchart, number, name, target_type, hash, xml, ''
      FROM ${real('versions')} v JOIN ${real('flowcharts')} f ON f.version = v.id WHERE f.key <> ALL(${drafts})
      RETURNING id, flowchart
    )
    INSERT INTO sb.flowcharts SELECT key, id, active FROM copied JOIN ${real('flowcharts')} ON key = flowchart`);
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
  const real = (table: string): Fragment => identifier(engine.database.schema, table);
  const temporary = new Database(engine.database.dataSource, 'pg_temp');
  let over: RolledBack<T> | undefined;
  return temporary
    .transaction(async (host) => {
      // Unless it is named, the temporary schema comes first, and would hide an application's own "tasks".
      await host.query(sql`
        SET LOCAL lock_timeout = '2s';
        SELECT set_config('search_path', concat_ws(', ', nullif(current_setting('search_path'), ''), 'pg_temp'), true)`);
      await furnish(host, engine.database.schema, drafts);
      const [last] = await host.query<{ id: string | null }>(
        sql`SELECT max(id)::text AS id FROM ${real('outbox')}`,
      );
      const database = new Nested(temporary, host);
      const own = {
        database,
        courier: new Courier(database),
        versions: new VersionCache(),
        tally: new Tally(),
      };
      over = new RolledBack(
        await work(new Sandbox({ ...engine, ...own }, host, real, last?.id ?? '0')),
      );
      throw over;
    })
    .catch((error: unknown) => {
      if (over && error === over) return over.result;
      throw error;
    });
}

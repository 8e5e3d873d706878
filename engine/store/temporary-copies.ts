import type { Connection } from '../../db/database.js';
import { identifier, join, sql, type Fragment } from '../../db/sql.js';
import { CAPTURE_EVERYTHING } from '../../orm/capture/triggers.js';
import { namesMadeBy, SCHEMA_VERSION } from './schema/migrate.js';

/** The other tables begin empty. */
const COPIED = ['sources', 'rotas'];
const OUTBOX = sql`at, kind, source, before, after, changed, xid, wanted, origin, data, actor`;

/** Copies of Signalbox's tables for a trial, on a connection for which `sb.` is the temporary schema. */
export class TemporaryCopies {
  private lastOutboxId = '0';

  constructor(
    private readonly connection: Connection,
    /** Where the real tables are. */
    private readonly schema: string,
  ) {}

  /** Every flowchart but the `drafts` is copied, to be called and started by name. No start event listens. */
  async create(drafts: readonly string[]): Promise<void> {
    const { connection } = this;
    // Unless it is named, the temporary schema comes first, and would hide an application's own "tasks".
    await connection.query(sql`
      SET LOCAL lock_timeout = '2s';
      ${CAPTURE_EVERYTHING};
      SELECT set_config('search_path', concat_ws(', ', nullif(current_setting('search_path'), ''), 'pg_temp'), true)`);
    // The application may keep tables of its own in this schema.
    const tables = await connection.query<{ name: string }>(sql`
      SELECT tablename AS name FROM pg_tables
      WHERE schemaname = ${this.schema} AND tablename = ANY(${namesMadeBy(SCHEMA_VERSION)}::text[])`);
    const create = tables.map(
      ({ name }) =>
        sql`CREATE TEMPORARY TABLE ${identifier(name)} (LIKE ${this.real(name)} INCLUDING DEFAULTS INCLUDING IDENTITY INCLUDING INDEXES)`,
    );
    const copy = COPIED.map(
      (name) => sql`INSERT INTO sb.${identifier(name)} TABLE ${this.real(name)}`,
    );
    await connection.query(join([...create, ...copy, sql`INSERT INTO sb.head VALUES (0, 0)`], ';'));
    await connection.query(sql`
      WITH copied AS (
        INSERT INTO sb.versions (flowchart, number, name, target_type, hash, xml, bytes)
        SELECT flowchart, number, name, target_type, hash, xml, ''
        FROM ${this.real('versions')} v JOIN ${this.real('flowcharts')} f ON f.version = v.id WHERE f.key <> ALL(${drafts})
        RETURNING id, flowchart
      )
      INSERT INTO sb.flowcharts SELECT key, id, active FROM copied JOIN ${this.real('flowcharts')} ON key = flowchart`);
    const [last] = await connection.query<{ id: string | null }>(
      sql`SELECT max(id)::text AS id FROM ${this.real('outbox')}`,
    );
    this.lastOutboxId = last?.id ?? '0';
  }

  /** There can be many, so only those of the records that a trial names are copied. */
  async copyFollowers(key: string): Promise<void> {
    await this.connection.query(
      sql`INSERT INTO sb.followers SELECT * FROM ${this.real('followers')} WHERE target_key = ${key}`,
    );
  }

  /** The triggers write to the real outbox. This moves their rows to the copy, in order with what was thrown. */
  async moveCapturedRows(): Promise<void> {
    await this.connection.query(sql`
      WITH captured AS (
        DELETE FROM ${this.real('outbox')} WHERE id > ${this.lastOutboxId} AND xid = pg_current_xact_id() RETURNING *
      ), retired AS (
        DELETE FROM ${this.real('retired_keys')} WHERE xid = pg_current_xact_id() RETURNING *
      ), moved AS (
        INSERT INTO sb.retired_keys TABLE retired
      ), thrown AS (DELETE FROM sb.outbox RETURNING *)
      INSERT INTO sb.outbox (${OUTBOX})
      SELECT ${OUTBOX} FROM (TABLE captured UNION ALL TABLE thrown) every ORDER BY at, id`);
  }

  private real(name: string): Fragment {
    return identifier(this.schema, name);
  }
}

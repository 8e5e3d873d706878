import type { Connection } from '../../db/database.js';
import { idleLimit } from '../../db/settings.js';
import { identifier, quoted, sql, table, type Fragment } from '../../db/sql.js';
import type { Layout } from '../../orm/capture/merge.js';

// What is captured of each table, and why. The triggers go by a sequence per table, which is set from here.

/** What is wanted of one entity or link. Names are of attributes and to-one links; `*` stands for all. */
export interface Need {
  readonly values: readonly string[];
  /** Wanted as well when a record is deleted. */
  readonly lastValues: readonly string[];
  /** Another record's process may read those. */
  readonly isShared: boolean;
  readonly reasons: readonly string[];
}

/** By the name of a spec. A stored format. */
export type Needs = Readonly<Record<string, Need>>;

export interface CaptureRow {
  readonly id: string;
  readonly layout: Layout;
  readonly needs: Needs;
  /** Null while the table is not captured. */
  readonly source: string | null;
  /** The one that stores all that is not hidden. */
  readonly full_source: string;
  readonly settled: boolean;
}

/** Whoever changes what is captured takes turns. Triggers only read, and do not wait. */
export const LOCK_CAPTURES = sql`${idleLimit(20_000)}; LOCK sb.captures IN SHARE ROW EXCLUSIVE MODE`;

export const listCaptures = (connection: Connection): Promise<CaptureRow[]> =>
  connection.query(sql`SELECT * FROM sb.captures ORDER BY id`);

export const upsertCapture = (row: CaptureRow): Fragment => sql`
  INSERT INTO sb.captures SELECT * FROM json_populate_record(NULL::sb.captures, ${quoted(JSON.stringify(row))})
  ON CONFLICT (id) DO UPDATE SET layout = excluded.layout, needs = excluded.needs, source = excluded.source,
    full_source = excluded.full_source, settled = excluded.settled`;

export const createSwitch = (id: string): Fragment =>
  sql`CREATE SEQUENCE IF NOT EXISTS sb.${identifier(id)} MINVALUE 0`;

export const deleteCapture = (id: string): Fragment =>
  sql`DELETE FROM sb.captures WHERE id = ${quoted(id)}; DROP SEQUENCE IF EXISTS sb.${identifier(id)}`;

const SWITCH = sql`('sb.' || id)::regclass`;
const WANTED = sql`coalesce(source::bigint, 0)`;
const IS_BEHIND = sql`pg_sequence_last_value(${SWITCH}) IS DISTINCT FROM ${WANTED}`;

/**
 * Makes the triggers follow the table. It takes effect at once, and is never rolled back, so it must
 * come after the sources have been committed. Asking for the transaction's id makes its commit durable.
 */
export const SET_SWITCHES = sql`
  ${LOCK_CAPTURES};
  SELECT setval(${SWITCH}, ${WANTED}), pg_current_xact_id() FROM sb.captures WHERE ${IS_BEHIND}`;

export const listSwitches = (
  connection: Connection,
): Promise<{ source: string | null; isBehind: boolean }[]> =>
  connection.query(sql`SELECT source, ${IS_BEHIND} AS "isBehind" FROM sb.captures ORDER BY id`);

export interface Writer {
  /** The transaction. A prepared one has no `pid`. */
  readonly id: string;
  readonly pid: number | null;
  readonly capture: string;
}

/** The open transactions that have written these tables: reading a sequence locks it until the end. */
export const listWriters = (
  connection: Connection,
  captures: readonly string[],
): Promise<Writer[]> =>
  connection.query(sql`
    SELECT l.virtualtransaction AS id, l.pid, c.id AS capture FROM sb.captures c JOIN pg_locks l ON l.relation = ${SWITCH}
    WHERE c.id = ANY(${captures}) AND l.mode = 'RowExclusiveLock'
      AND l.database = (SELECT oid FROM pg_database WHERE datname = current_database())`);

export async function markSettled(
  connection: Connection,
  rows: readonly CaptureRow[],
): Promise<void> {
  await connection.query(sql`
    UPDATE sb.captures c SET settled = true FROM ${table({ id: 'text', source: 'text' }, rows)}
    WHERE c.id = r.id AND c.source = r.source`);
}

/** Whether a start from before the latest deployment may still be on its way to a worker. */
export async function isDeploymentInFlight(connection: Connection): Promise<boolean> {
  const found = await connection.query(sql`
    SELECT WHERE EXISTS (SELECT FROM sb.outbox WHERE kind = 'deploy')
      OR EXISTS (SELECT FROM sb.inbox WHERE needs < (SELECT max(position) FROM sb.starts))`);
  return found.length > 0;
}

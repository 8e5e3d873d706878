import type { Connection } from '../../db/database.js';
import { quoted, sql, table, type Fragment } from '../../db/sql.js';
import { fromNow } from './clock.js';

// An attempt at an external action takes a permit of each limit that applies to it. One for a rate
// expires with the rate's duration. One for concurrency is a lease, renewed until the attempt ends.

/** `actionRate` is over all actions, and its permits have an empty action and key. */
export type LimitKind = 'concurrency' | 'rate' | 'actionRate';

export interface Permit {
  readonly kind: LimitKind;
  readonly action: string;
  readonly key: string;
  readonly holder: string;
  readonly size: number;
  /** The milliseconds that it lasts. */
  readonly ms: number;
}

/** Whoever counts permits in order to take some holds this until the transaction ends. */
export const tryLockPermits = (schema: string): Fragment =>
  sql`SELECT pg_try_advisory_xact_lock(hashtextextended(${quoted(`signalbox permits ${schema}`)}, 0)) AS "isLocked"`;

/** Reads the permits of one limit that have not expired, as `p`. */
export const livePermits = (kind: LimitKind, action: Fragment, key: Fragment): Fragment => sql`
  sb.permits p
  WHERE p.kind = ${quoted(kind)} AND p.action = ${action} AND p.limit_key = ${key} AND p.expires > statement_timestamp()`;

const rowsOf = (permits: readonly Permit[]): Fragment =>
  table(
    { kind: 'text', action: 'text', key: 'text', holder: 'uuid', size: 'integer', ms: 'bigint' },
    permits,
  );

const SAME = sql`(t.kind, t.action, t.limit_key, t.holder) = (r.kind, r.action, r.key, r.holder)`;

export async function insertPermits(
  connection: Connection,
  permits: readonly Permit[],
): Promise<void> {
  await connection.query(
    sql`
    INSERT INTO sb.permits (kind, action, limit_key, holder, size, expires)
    SELECT kind, action, key, holder, size, ${fromNow(sql`ms`)} FROM ${rowsOf(permits)}`,
    1,
  );
}

export async function renewPermit(connection: Connection, permit: Permit): Promise<void> {
  await connection.query(
    sql`UPDATE sb.permits t SET expires = ${fromNow(permit.ms)} FROM ${rowsOf([permit])} WHERE ${SAME}`,
  );
}

export async function deletePermit(connection: Connection, permit: Permit): Promise<void> {
  await connection.query(sql`DELETE FROM sb.permits t USING ${rowsOf([permit])} WHERE ${SAME}`);
}

import type { Connection } from '../../db/database.js';
import { sql, table, type Fragment } from '../../db/sql.js';
import type { Position } from '../interpreter/state.js';
import { NOW } from './clock.js';
import { DEFINITION_COUNT } from './definitions.js';
import type { Delivered, InboxItem, OutboxItem } from './items.js';

// Each target's pending work. Only the sequencer inserts, so a target's oldest row is the same for all
// workers, and serves as its lock.

export interface InboxWrite {
  readonly key: string;
  readonly item: InboxItem;
  /** It is delivered only to a target that has processes or other items. */
  readonly optional: boolean;
}

export interface InboxRef {
  readonly key: string;
  readonly id: string;
}

/** Also adds a row without an item for each target that `woken` selects. Gives each row's `key`. */
export function insertInboxRows(
  deliveries: readonly InboxWrite[],
  woken: Fragment,
  needs: Position,
): Fragment {
  const rows = table(
    { key: 'text', item: 'json', optional: 'boolean', n: 'integer' },
    deliveries.map(({ key, item, optional }, n) => ({ key, item, optional, n: n + 1 })),
  );
  // A step turns inbox rows into processes in one commit, so one snapshot sees one or the other.
  return sql`
    INSERT INTO sb.inbox (target_key, needs, content)
    SELECT key, ${needs}, item FROM (
      SELECT key, item, n FROM ${rows}
      WHERE NOT optional
        OR (SELECT true FROM sb.processes WHERE target_key = r.key AND ended_at IS NULL LIMIT 1)
        OR (SELECT true FROM sb.inbox WHERE target_key = r.key LIMIT 1)
      UNION ALL SELECT key, NULL, 0 FROM (${woken}) woken
    ) every
    ORDER BY n
    RETURNING target_key AS key`;
}

/** Locks those of these targets that have work and that no other worker has, and gives their keys. */
export async function lockInboxes(
  connection: Connection,
  keys: readonly string[],
): Promise<string[]> {
  const locked = await connection.query<{ key: string }>(
    sql`
    SELECT i.key FROM unnest(${keys}::text[]) k(key), LATERAL (
      SELECT target_key AS key FROM sb.inbox
      WHERE target_key = k.key AND id = (SELECT min(id) FROM sb.inbox WHERE target_key = k.key)
      FOR UPDATE SKIP LOCKED
    ) i`,
    keys.length,
  );
  return locked.map(({ key }) => key);
}

/** The head and the rows must come from one snapshot, or an item before the head could be missed. */
export const readInboxes = (
  connection: Connection,
  keys: readonly string[],
  rowsEach: number,
): Promise<
  (InboxRef & { item: InboxItem | null; head: Position; now: Position; definitions: number })[]
> =>
  connection.query(
    sql`
    SELECT k.key, i.id::text, i.item, (SELECT position::float8 FROM sb.head) AS head, ${NOW}::float8 AS now,
      ${DEFINITION_COUNT} AS definitions
    FROM unnest(${keys}::text[]) k(key), LATERAL (
      SELECT id, content AS item FROM sb.inbox WHERE target_key = k.key ORDER BY id LIMIT ${rowsEach}
    ) i
    ORDER BY i.id`,
    keys.length,
  );

const ofRows = (rows: readonly InboxRef[]): Fragment =>
  sql`${table({ key: 'text', id: 'bigint' }, rows)} WHERE t.target_key = r.key AND t.id = r.id`;

export const deleteInboxRows = (rows: readonly InboxRef[]): Fragment =>
  sql`DELETE FROM sb.inbox t USING ${ofRows(rows)}`;

export const clearInboxItems = (rows: readonly InboxRef[]): Fragment =>
  sql`UPDATE sb.inbox t SET content = NULL FROM ${ofRows(rows)}`;

/** Of these targets, those that have something in their inboxes. */
export async function findTargetsWithWork(
  connection: Connection,
  keys: readonly string[],
): Promise<string[]> {
  const rows = await connection.query<{ key: string }>(
    sql`
    SELECT key FROM unnest(${keys}::text[]) key WHERE (SELECT true FROM sb.inbox WHERE target_key = key LIMIT 1)`,
    keys.length,
  );
  return rows.map(({ key }) => key);
}

/** The next targets, after the key `after`, whose work has waited for over a second. */
export async function findOverdueTargets(
  connection: Connection,
  after: string,
  limit: number,
): Promise<string[]> {
  const rows = await connection.query<{ key: string }>(sql`
    SELECT DISTINCT target_key AS key FROM sb.inbox
    WHERE target_key > ${after} AND at < now() - interval '1 second'
    ORDER BY 1 LIMIT ${limit}`);
  return rows.map(({ key }) => key);
}

/** A target's items that may be from `position` or before. */
export async function listInboxItems(
  connection: Connection,
  key: string,
  position: Position,
): Promise<InboxItem[]> {
  const rows = await connection.query<{ item: InboxItem | null }>(sql`
    SELECT content AS item FROM sb.inbox WHERE target_key = ${key} AND needs <= ${position}`);
  return rows.flatMap(({ item }) => item ?? []);
}

/** What is on its way to these processes or their targets, whether it is in the outbox or the inbox. */
export async function listPendingItems(
  connection: Connection,
  processes: readonly { readonly id: string; readonly key: string }[],
): Promise<Delivered[]> {
  // Searched as text, since PostgreSQL refuses to take apart JSON that holds NUL.
  const found = await connection.query<{
    data: Extract<OutboxItem, { kind: 'deliver' }> | InboxItem;
  }>(sql`
    SELECT data FROM sb.outbox
    WHERE kind = 'deliver'
      AND substring(data::text FROM '"process":"([^"]+)"') = ANY(${processes.map(({ id }) => id)}::text[])
    UNION ALL
    SELECT content FROM sb.inbox WHERE target_key = ANY(${processes.map(({ key }) => key)}::text[]) AND content IS NOT NULL`);
  return found.map(({ data }) => (data.kind === 'deliver' ? data.item : data));
}

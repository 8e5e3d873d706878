import type { Connection } from '../../db/database.js';
import { sql, together } from '../../db/sql.js';
import { deleteChildRows, LOG_NEEDED_FROM } from './retention.js';
import { RETIRED_KEY_IS_SPENT } from './retired-keys.js';
import { deleteSignalsOf } from './signals.js';

// Removes one record from every table.

/** Gives how many there were. Locks are taken in a batch's order, so a step in hand ends first and is erased too. */
export async function deleteProcessesOf(transaction: Connection, key: string): Promise<number> {
  await transaction.query(
    sql`SELECT FROM sb.inbox WHERE target_key = ${key} ORDER BY id FOR UPDATE`,
  );
  await transaction.query(sql`SELECT FROM sb.processes WHERE target_key = ${key} FOR UPDATE`);
  const removed = await transaction.query(
    together(
      [
        sql`DELETE FROM sb.processes WHERE target_key = ${key} RETURNING id`,
        sql`DELETE FROM sb.inbox WHERE target_key = ${key}`,
        sql`DELETE FROM sb.notifications WHERE process = ANY(ARRAY(TABLE write0))`,
        ...deleteChildRows(sql`TABLE write0`),
      ],
      sql`TABLE write0`,
    ),
  );
  return removed.length;
}

/**
 * Gives the number of log entries. One that a wait or a subscriber has yet to hear keeps its signals'
 * names, and nothing else.
 */
export async function deleteMentionsOf(
  connection: Connection,
  key: string,
  types: readonly string[],
  id: string,
): Promise<number> {
  const ours = sql`target_key = ${key}`;
  const entries = await connection.query(
    together(
      [
        sql`DELETE FROM sb.log WHERE ${ours} AND position < ${LOG_NEEDED_FROM} RETURNING position`,
        sql`
          UPDATE sb.log SET before = NULL, after = NULL, changed = NULL, payload = NULL, actor = NULL, origin = origin - 'chain' || '{"chain": []}'
          WHERE ${ours} AND position >= ${LOG_NEEDED_FROM} RETURNING position`,
        deleteSignalsOf(sql`TABLE write0`),
        sql`DELETE FROM sb.retired_keys t WHERE ${RETIRED_KEY_IS_SPENT}`,
        sql`DELETE FROM sb.messages WHERE ${ours}`,
        sql`DELETE FROM sb.followers WHERE ${ours}`,
        sql`DELETE FROM sb.laps WHERE ${ours}`,
        sql`DELETE FROM sb.notifications WHERE target_type = ANY(${types}) AND target_id = ${id}`,
        // These belong to processes of other records, which still wait for the open ones.
        sql`DELETE FROM sb.tasks WHERE ${ours} AND status <> 'open'`,
        sql`UPDATE sb.tasks SET name = element, instructions = NULL WHERE ${ours} AND status = 'open'`,
      ],
      sql`TABLE write0 UNION ALL TABLE write1`,
    ),
  );
  return entries.length;
}

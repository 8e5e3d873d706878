import type { Connection } from '../../db/database.js';
import { sql } from '../../db/sql.js';
import { fromNow } from './clock.js';

// The workers that are alive, and what each can do. They differ during a rolling deployment.

export interface LiveWorker {
  readonly host: string;
  readonly pid: number;
  /** Such as `action convert`, `entity Lead` and `function crm\score`. */
  readonly abilities: readonly string[];
}

/** The worker counts as alive for the next `ms`. */
export async function upsertWorker(
  connection: Connection,
  id: string,
  { host, pid, abilities }: LiveWorker,
  ms: number,
): Promise<void> {
  await connection.query(sql`
    INSERT INTO sb.workers (id, host, pid, abilities, expires)
    VALUES (${id}, ${host}, ${pid}, ${abilities}, ${fromNow(ms)})
    ON CONFLICT (id) DO UPDATE SET abilities = excluded.abilities, expires = excluded.expires`);
}

export async function deleteWorker(connection: Connection, id: string): Promise<void> {
  await connection.query(sql`DELETE FROM sb.workers WHERE id = ${id}`);
}

export const listLiveWorkers = (connection: Connection): Promise<LiveWorker[]> =>
  connection.query(sql`
    SELECT host, pid, abilities FROM sb.workers WHERE expires > statement_timestamp() ORDER BY started_at`);

/** Whether one live worker has all of these. */
export async function hasAbleWorker(
  connection: Connection,
  abilities: readonly string[],
): Promise<boolean> {
  const able = await connection.query(sql`
    SELECT FROM sb.workers WHERE expires > statement_timestamp() AND abilities @> ${abilities}::text[] LIMIT 1`);
  return able.length > 0;
}

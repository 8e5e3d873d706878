import type { Connection } from '../../db/database.js';
import { sql } from '../../db/sql.js';
import { fromNow } from './clock.js';
import type { Subscription } from './subscriptions.js';

// The workers that are alive, and what each can do. They differ during a rolling deployment.

export interface LiveWorker {
  readonly host: string;
  readonly pid: number;
  /** Such as `action convert`, `entity Lead` and `function crm\score`. */
  readonly abilities: readonly string[];
}

export const definitionAbility = (id: string): string => `definition ${id}`;

export const subscriberAbility = (subscription: Subscription): string =>
  `subscriber ${JSON.stringify(subscription)}`;

/** What follows the kind, in the live workers' abilities of that kind. */
export async function listLiveAbilities(
  connection: Connection,
  kind: 'definition' | 'subscriber',
): Promise<string[]> {
  const rows = await connection.query<{ name: string }>(sql`
    SELECT DISTINCT substr(ability, ${kind.length + 2}::int) AS name FROM sb.workers, unnest(abilities) ability
    WHERE expires > statement_timestamp() AND starts_with(ability, ${`${kind} `}) ORDER BY 1`);
  return rows.map(({ name }) => name);
}

/** The worker counts as alive for the next `ms`. */
export async function upsertWorker(
  connection: Connection,
  id: string,
  { host, pid, abilities }: LiveWorker,
  ms: number,
): Promise<void> {
  await connection.query(sql`
    INSERT INTO sb.workers AS t (id, host, pid, abilities, expires)
    VALUES (${id}, ${host}, ${pid}, ${abilities}, ${fromNow(ms)})
    ON CONFLICT (id) DO UPDATE SET expires = excluded.expires,
      -- A long list that is assigned to itself is not written again.
      abilities = CASE WHEN t.abilities = excluded.abilities THEN t.abilities ELSE excluded.abilities END`);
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

import type { Connection } from '../../db/database.js';
import { insert, sql } from '../../db/sql.js';

// Who follows which record.

export async function addFollowers(
  connection: Connection,
  key: string,
  users: readonly string[],
): Promise<void> {
  const rows = users.map((follower) => ({ target_key: key, follower }));
  await connection.query(
    sql`${insert(sql`sb.followers`, { target_key: 'text', follower: 'text' }, rows)} ON CONFLICT DO NOTHING`,
  );
}

export async function deleteFollower(
  connection: Connection,
  key: string,
  user: string,
): Promise<void> {
  await connection.query(
    sql`DELETE FROM sb.followers WHERE target_key = ${key} AND follower = ${user}`,
  );
}

export async function listFollowers(connection: Connection, key: string): Promise<string[]> {
  const rows = await connection.query<{ follower: string }>(sql`
    SELECT follower FROM sb.followers WHERE target_key = ${key} ORDER BY follower`);
  return rows.map(({ follower }) => follower);
}

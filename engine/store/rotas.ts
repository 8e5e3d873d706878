import type { Connection } from '../../db/database.js';
import { sql } from '../../db/sql.js';

// Whose turn it was last in an assignment.

/** Locks a rota until the transaction ends, so that choices are made one at a time. Gives the last choice. */
export async function lockRota(connection: Connection, key: string): Promise<string | null> {
  const [rota] = await connection.query<{ last: string | null }>(sql`
    INSERT INTO sb.rotas AS t (key) VALUES (${key}) ON CONFLICT (key) DO UPDATE SET last = t.last RETURNING last`);
  return rota?.last ?? null;
}

export async function updateRota(connection: Connection, key: string, last: string): Promise<void> {
  await connection.query(sql`UPDATE sb.rotas SET last = ${last} WHERE key = ${key}`);
}

import type { Connection } from '../../db/database.js';
import { sql } from '../../db/sql.js';
import type { Needs } from './captures.js';
import { fromNow } from './clock.js';

// What a deployment or a subscription that is under way will need captured.

export async function insertReservation(
  connection: Connection,
  id: string,
  needs: Needs,
  ms: number,
): Promise<void> {
  await connection.query(
    sql`INSERT INTO sb.reservations VALUES (${id}, ${JSON.stringify(needs)}, ${fromNow(ms)})`,
  );
}

/** Also deletes those of programs that died. */
export async function deleteReservation(connection: Connection, id: string): Promise<void> {
  await connection.query(sql`DELETE FROM sb.reservations WHERE id = ${id} OR expires < now()`);
}

export async function listReservations(connection: Connection): Promise<Needs[]> {
  const rows = await connection.query<{ needs: Needs }>(
    sql`SELECT needs FROM sb.reservations WHERE expires > now() ORDER BY id`,
  );
  return rows.map(({ needs }) => needs);
}

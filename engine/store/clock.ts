import type { Connection } from '../../db/database.js';
import { sql, type Fragment } from '../../db/sql.js';
import type { Position } from '../interpreter/state.js';

// The database's clock is the only one that all machines share.

export const positionOf = (timestamp: Fragment): Fragment =>
  sql`(date_part('epoch', ${timestamp}) * 1000000)::bigint`;

export const NOW = positionOf(sql`statement_timestamp()`);

export const ago = (ms: number): Fragment =>
  sql`(now() - ${ms}::float8 * interval '1 millisecond')`;

export const fromNow = (ms: number | Fragment): Fragment =>
  sql`statement_timestamp() + ${ms} * interval '1 millisecond'`;

export const secondsSince = (time: Fragment): Fragment =>
  sql`greatest(0, extract(epoch FROM now() - ${time}))::float8`;

export const secondsSincePosition = (position: Fragment): Fragment =>
  sql`greatest(0, (${NOW} - ${position}) / 1e6)::float8`;

export async function readNow(connection: Connection): Promise<Position> {
  const [row] = await connection.query<{ now: Position }>(sql`SELECT ${NOW}::float8 AS now`);
  return row?.now ?? 0;
}

import type { Connection } from '../../db/database.js';
import { insert, sql } from '../../db/sql.js';
import type { Origin } from './items.js';

// How often a chain of signals that has looped has come to each flowchart and target.

/** Adds one for each origin, and gives the counts. No two may be of one target. */
export async function incrementLaps(
  connection: Connection,
  origins: readonly Origin[],
): Promise<number[]> {
  const laps = origins.map(({ key, flowchart, loop }) => ({ target_key: key, flowchart, loop }));
  const rows = await connection.query<{ key: string; count: number }>(sql`
    ${insert(sql`sb.laps AS t`, { target_key: 'text', flowchart: 'text', loop: 'text' }, laps)}
    ON CONFLICT (target_key, flowchart, loop) DO UPDATE SET count = t.count + 1
    RETURNING target_key AS key, count`);
  const counts = new Map(rows.map(({ key, count }) => [key, count]));
  return origins.map(({ key }) => counts.get(key) ?? 0);
}

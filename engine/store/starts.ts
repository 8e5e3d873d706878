import type { Connection } from '../../db/database.js';
import { insert, sql } from '../../db/sql.js';
import type { Position } from '../interpreter/state.js';
import type { StartListener } from './items.js';

// What starts a flowchart after a position, until its next row. Only the sequencer writes it.

export interface StartsRow {
  readonly flowchart: string;
  readonly position: Position;
  readonly active: boolean;
  readonly starts: readonly StartListener[];
}

export async function insertStarts(
  connection: Connection,
  rows: readonly StartsRow[],
): Promise<void> {
  const columns = {
    flowchart: 'text',
    position: 'bigint',
    active: 'boolean',
    starts: 'json',
  } as const;
  await connection.query(insert(sql`sb.starts`, columns, rows));
}

export const listLatestStarts = (
  connection: Connection,
): Promise<Pick<StartsRow, 'flowchart' | 'starts'>[]> =>
  connection.query(sql`
    SELECT DISTINCT ON (flowchart) flowchart, starts FROM sb.starts ORDER BY flowchart DESC, position DESC`);

export async function findStartsAt(
  connection: Connection,
  flowchart: string,
  position: Position,
): Promise<Pick<StartsRow, 'active' | 'starts'> | undefined> {
  const [row] = await connection.query<Pick<StartsRow, 'active' | 'starts'>>(sql`
    SELECT starts, active FROM sb.starts WHERE flowchart = ${flowchart} AND position < ${position}
    ORDER BY position DESC LIMIT 1`);
  return row;
}

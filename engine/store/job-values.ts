import type { Connection } from '../../db/database.js';
import { insert, sql, type Cells, type Fragment } from '../../db/sql.js';
import type { StoredValue } from '../../flowcharts/formula/stored.js';

// The large variables of a process's jobs, each stored once, until it has no job left.

const COLUMNS = { process: 'uuid', hash: 'text', value: 'json' } as const;

export const insertJobValues = (rows: readonly Cells<typeof COLUMNS>[]): Fragment =>
  sql`${insert(sql`sb.job_values`, COLUMNS, rows)} ON CONFLICT DO NOTHING`;

export const deleteJobValues = (processes: readonly string[]): Fragment =>
  sql`DELETE FROM sb.job_values WHERE process = ANY(${processes}::uuid[])`;

export async function findJobValue(
  connection: Connection,
  process: string,
  hash: string,
): Promise<{ value: StoredValue } | undefined> {
  const [row] = await connection.query<{ value: StoredValue }>(sql`
    SELECT value FROM sb.job_values WHERE process = ${process} AND hash = ${hash}`);
  return row;
}

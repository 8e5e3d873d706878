import { createHash } from 'node:crypto';
import type { Connection } from '../../db/database.js';
import { allOf, sql } from '../../db/sql.js';
import type { Flowchart } from '../../flowcharts/model.js';

// Every version of every flowchart. A row never changes.

export interface VersionRef {
  readonly id: number;
  /** Counts from 1 within its flowchart. */
  readonly number: number;
}

/** Content that is already stored keeps its number. */
export async function insertVersion(
  connection: Connection,
  { id: key, name, targetType }: Flowchart,
  xml: string,
  bytes: Uint8Array,
): Promise<VersionRef> {
  const hash = createHash('sha256').update(xml).digest('hex');
  const known = sql`SELECT id, number FROM sb.versions WHERE flowchart = ${key} AND hash = ${hash}`;
  const [version] = await connection.query<VersionRef>(sql`
    WITH added AS (
      INSERT INTO sb.versions (flowchart, number, name, target_type, hash, xml, bytes)
      SELECT ${key}, (SELECT coalesce(max(number), 0) + 1 FROM sb.versions WHERE flowchart = ${key}),
        ${name}, ${targetType}, ${hash}, ${xml}, ${Buffer.from(bytes)}
      WHERE NOT EXISTS (${known})
      RETURNING id, number
    )
    TABLE added UNION ALL ${known}`);
  if (!version) throw new Error(`No version of "${key}" was stored.`);
  return version;
}

export async function readVersionXml(
  connection: Connection,
  id: number,
): Promise<{ flowchart: string; xml: string } | undefined> {
  const [row] = await connection.query<{ flowchart: string; xml: string }>(sql`
    SELECT flowchart, xml FROM sb.versions WHERE id = ${id}`);
  return row;
}

/** By its number or, without one, the current version. */
export async function findVersion(
  connection: Connection,
  key: string,
  number: number | undefined,
): Promise<VersionRef | undefined> {
  const current = sql`id = (SELECT version FROM sb.flowcharts WHERE key = ${key})`;
  const [row] = await connection.query<VersionRef>(sql`
    SELECT id, number FROM sb.versions WHERE flowchart = ${key} AND ${number === undefined ? current : sql`number = ${number}`}`);
  return row;
}

/** Of these flowcharts or of all, by key and then oldest first. */
export const listVersions = (
  connection: Connection,
  keys?: readonly string[],
): Promise<VersionRef[]> =>
  connection.query(sql`
    SELECT id, number FROM sb.versions WHERE ${allOf(keys && sql`flowchart = ANY(${keys})`)} ORDER BY flowchart, id`);

/** Newest first. */
export const listVersionsBefore = (
  connection: Connection,
  key: string,
  before: number | undefined,
  limit: number,
): Promise<(VersionRef & { name: string; deployedAt: Date })[]> =>
  connection.query(sql`
    SELECT id, number, name, deployed_at AS "deployedAt" FROM sb.versions
    WHERE ${allOf(sql`flowchart = ${key}`, before !== undefined && sql`number < ${before}`)}
    ORDER BY number DESC LIMIT ${limit}`);

/** Those of active flowcharts, and those that a process still runs on. */
export const listVersionsInUse = (connection: Connection): Promise<VersionRef[]> =>
  connection.query(sql`
    SELECT id, number FROM sb.versions WHERE id IN (
      SELECT version FROM sb.flowcharts WHERE active
      UNION SELECT version FROM sb.processes WHERE ended_at IS NULL)
    ORDER BY flowchart, number`);

import { createHash } from 'node:crypto';
import type { Connection } from '../../db/database.js';
import { allOf, isUuid, sql } from '../../db/sql.js';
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

export interface VersionInUse extends VersionRef {
  readonly flowchart: string;
  readonly isCurrent: boolean;
  readonly isActive: boolean;
  readonly isRunning: boolean;
}

/** Names the advisory lock that a start by hand holds on its version until it commits. */
export const STARTING = sql`hashtext('signalbox start')`;

/** Every version that is current, that a process runs on, or that is among `also`. By key, and then oldest first. */
export const listVersionsInUse = (
  connection: Connection,
  also: readonly number[] = [],
): Promise<VersionInUse[]> =>
  connection.query(sql`
    WITH RECURSIVE running(id) AS (
      SELECT min(version) FROM sb.processes WHERE ended_at IS NULL
      UNION ALL
      SELECT (SELECT min(version) FROM sb.processes WHERE ended_at IS NULL AND version > r.id) FROM running r WHERE r.id IS NOT NULL
    ), busy(id) AS (SELECT id FROM running WHERE id IS NOT NULL UNION SELECT unnest(${also}::int[]))
    SELECT v.id, v.number, v.flowchart, v.id = f.version AS "isCurrent", v.id = f.version AND f.active AS "isActive",
      v.id IN (TABLE busy) AS "isRunning"
    FROM sb.versions v JOIN sb.flowcharts f ON f.key = v.flowchart
    WHERE v.id = f.version OR v.id IN (TABLE busy) ORDER BY v.flowchart, v.number`);

/** The versions of the processes that transactions have started by hand, and not yet committed. */
export async function listVersionsBeingStarted(connection: Connection): Promise<number[]> {
  const rows = await connection.query<{ id: number }>(sql`
    SELECT DISTINCT objid::int AS id FROM pg_locks
    WHERE locktype = 'advisory' AND objsubid = 2 AND classid = ${STARTING}::oid
      AND database = (SELECT oid FROM pg_database WHERE datname = current_database())`);
  return rows.map(({ id }) => id);
}

/** The versions that these processes are on. */
export const listVersionsOfProcesses = (
  connection: Connection,
  ids: readonly string[],
): Promise<{ id: number; flowchart: string }[]> =>
  connection.query(sql`
    SELECT DISTINCT version AS id, flowchart FROM sb.processes WHERE id = ANY(${ids.filter(isUuid)}::uuid[])`);

/** Of one flowchart or, without a key, of all. */
export const listCallableVersions = (
  connection: Connection,
  key: string | undefined,
  which: 'current' | 'all',
): Promise<{ id: number }[]> =>
  connection.query(sql`
    SELECT id FROM sb.versions
    WHERE ${allOf(key !== undefined && sql`flowchart = ${key}`, which === 'current' && sql`id IN (SELECT version FROM sb.flowcharts)`)}
    ORDER BY id`);

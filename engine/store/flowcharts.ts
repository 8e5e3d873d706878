import type { Connection } from '../../db/database.js';
import { allOf, sql } from '../../db/sql.js';
import type { VersionRef } from './versions.js';

// Each flowchart's current version, and whether it may start.

export interface FlowchartInfo {
  readonly key: string;
  readonly name: string;
  readonly version: number;
  readonly targetType: string | null;
  readonly active: boolean;
  readonly deployedAt: Date;
}

export interface FlowchartSource extends FlowchartInfo {
  readonly xml: string;
  /** The file exactly as it was deployed. */
  readonly bytes: Uint8Array;
}

const INFO = sql`f.key, v.name, v.number AS version, v.target_type AS "targetType", f.active, v.deployed_at AS "deployedAt"`;

/** Deployments take turns, so that their order in the outbox is the order of their commits. */
export async function lockDeployments(connection: Connection): Promise<void> {
  await connection.query(sql`LOCK sb.flowcharts IN SHARE ROW EXCLUSIVE MODE`);
}

export async function upsertFlowchart(
  connection: Connection,
  key: string,
  version: number,
  active: boolean,
): Promise<void> {
  await connection.query(sql`
    INSERT INTO sb.flowcharts VALUES (${key}, ${version}, ${active})
    ON CONFLICT (key) DO UPDATE SET version = excluded.version, active = excluded.active`);
}

export async function findCurrentVersion(
  connection: Connection,
  key: string,
): Promise<(VersionRef & { active: boolean }) | undefined> {
  const [row] = await connection.query<VersionRef & { active: boolean }>(sql`
    SELECT id, number, active FROM sb.flowcharts JOIN sb.versions v ON v.id = version WHERE key = ${key}`);
  return row;
}

/** By key. */
export const listFlowcharts = (connection: Connection): Promise<FlowchartInfo[]> =>
  connection.query(
    sql`SELECT ${INFO} FROM sb.flowcharts f JOIN sb.versions v ON v.id = f.version ORDER BY f.key`,
  );

/** By key. Without `version`, in their current versions. */
export function listFlowchartSources(
  connection: Connection,
  { key, prefix, version }: { key?: string; prefix?: string; version?: number },
): Promise<FlowchartSource[]> {
  const where = allOf(
    key && sql`f.key = ${key}`,
    prefix && sql`starts_with(f.key, ${prefix})`,
    version === undefined ? sql`v.id = f.version` : sql`v.number = ${version}`,
  );
  return connection.query(sql`
    SELECT ${INFO}, v.xml, v.bytes FROM sb.flowcharts f JOIN sb.versions v ON v.flowchart = f.key
    WHERE ${where} ORDER BY f.key`);
}

/** The flowcharts whose current versions came from the same file as this one's, itself included. */
export const listFlowchartsOfSameFile = (
  connection: Connection,
  key: string,
): Promise<{ key: string; number: number }[]> =>
  connection.query(sql`
    SELECT f.key, v.number FROM sb.flowcharts f JOIN sb.versions v ON v.id = f.version
    WHERE v.hash = (SELECT hash FROM sb.flowcharts f JOIN sb.versions v ON v.id = f.version WHERE f.key = ${key})`);

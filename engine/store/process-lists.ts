import type { Connection } from '../../db/database.js';
import { allOf, isUuid, sql, type Fragment } from '../../db/sql.js';
import type { Position, State } from '../interpreter/state.js';
import type { TargetColumns } from '../targets.js';
import type { ProcessRow, Status } from './processes.js';

// Lists and counts of processes, for people.

export interface ProcessSelection {
  readonly id?: string;
  readonly flowchart?: string;
  /** The number of the flowchart's version. */
  readonly version?: number;
  readonly key?: string;
  readonly status?: Status;
  /** Those with an open incident, or with one of this code. */
  readonly incident?: true | string;
  /** For the next page: the start and the id of the last. */
  readonly before?: readonly [Position, string];
}

/** The condition on `processes p`. */
export function matchingProcesses(selection: ProcessSelection): Fragment {
  const { id, flowchart, version, key, status, incident, before } = selection;
  return allOf(
    id !== undefined && sql`p.id = ${isUuid(id) ? id : null}`,
    flowchart && sql`p.flowchart = ${flowchart}`,
    version !== undefined &&
      (flowchart
        ? sql`p.version = (SELECT id FROM sb.versions WHERE flowchart = ${flowchart} AND number = ${version})`
        : sql`p.version IN (SELECT id FROM sb.versions WHERE number = ${version})`),
    status && sql`p.status = ${status}`,
    key && sql`p.target_key = ${key} AND p.target_type IS NOT NULL`,
    incident &&
      sql`p.id IN (SELECT process FROM sb.incidents WHERE ${allOf(sql`closed_at IS NULL`, incident !== true && sql`code = ${incident}`)})`,
    before && sql`(p.started, p.id) < (${before[0]}, ${before[1]})`,
  );
}

export const NEWEST_PROCESSES = sql`ORDER BY p.started DESC, p.id DESC`;
const HAS_INCIDENT = sql`EXISTS (SELECT FROM sb.incidents WHERE process = p.id AND closed_at IS NULL)`;

interface Listed
  extends TargetColumns, Pick<ProcessRow, 'id' | 'flowchart' | 'status' | 'started'> {
  /** The version's number. */
  readonly version: number;
  readonly endedAt: Date | null;
}

export interface ProcessDetails extends Listed {
  readonly reason: string | null;
  readonly state: State;
}

export interface ProcessSummary extends Listed {
  readonly hasIncident: boolean;
}

const LISTED = sql`
  p.id, p.flowchart, (SELECT number FROM sb.versions v WHERE v.id = p.version) AS version, target_type, target_id,
  status, started::float8, ended_at AS "endedAt"`;

/** Newest first. */
export const listProcesses = (
  connection: Connection,
  selection: ProcessSelection,
  limit: number | undefined,
  offset: number,
): Promise<ProcessDetails[]> =>
  connection.query(sql`
    SELECT ${LISTED}, reason, state FROM sb.processes p
    WHERE ${matchingProcesses(selection)} ${NEWEST_PROCESSES} LIMIT ${limit} OFFSET ${offset}`);

/** Newest first, without their states. */
export const listProcessSummaries = (
  connection: Connection,
  selection: ProcessSelection,
  limit: number,
): Promise<ProcessSummary[]> =>
  connection.query(sql`
    SELECT ${LISTED}, ${HAS_INCIDENT} AS "hasIncident" FROM sb.processes p
    WHERE ${matchingProcesses(selection)} ${NEWEST_PROCESSES} LIMIT ${limit}`);

export type ProcessOfSignal = Pick<
  ProcessSummary,
  'flowchart' | 'status' | 'hasIncident' | keyof TargetColumns
> & {
  readonly processId: string;
};

const listByIds = (connection: Connection, ids: Fragment): Promise<ProcessOfSignal[]> =>
  connection.query(sql`
    SELECT id AS "processId", flowchart, target_type, target_id, status, ${HAS_INCIDENT} AS "hasIncident"
    FROM sb.processes p WHERE id = ANY(ARRAY(${ids})) ORDER BY started, id`);

/** Those that took a step, from `since` on, because of the signal at `position`. */
export const listProcessesMovedBy = (
  connection: Connection,
  position: Position,
  since: Date,
  limit: number,
): Promise<ProcessOfSignal[]> =>
  listByIds(
    connection,
    sql`SELECT process FROM sb.history
        WHERE at >= ${since} AND cause = (SELECT entry FROM sb.signals WHERE position = ${position}) LIMIT ${limit}`,
  );

export const listProcessesWaitingFor = (
  connection: Connection,
  channel: string,
  limit: number,
): Promise<ProcessOfSignal[]> =>
  listByIds(
    connection,
    sql`SELECT process FROM sb.waits
        WHERE hashtextextended(channel, 0) = hashtextextended(${channel}, 0) AND channel = ${channel} LIMIT ${limit}`,
  );

/** A further condition on a selection. `other-version`: running on any but this number, or the current one. */
export type ProcessScope =
  | { readonly only: 'running' | 'over' | 'stopped' | 'active' | 'paused' | 'held' }
  | { readonly only: 'other-version'; readonly version: number | undefined };

function within(scope: ProcessScope): Fragment {
  switch (scope.only) {
    case 'running':
      return sql`p.ended_at IS NULL`;
    case 'over':
      return sql`p.ended_at IS NOT NULL`;
    case 'held':
      return matchingProcesses({ incident: true });
    case 'other-version':
      return scope.version === undefined
        ? sql`p.ended_at IS NULL AND p.version NOT IN (SELECT version FROM sb.flowcharts)`
        : sql`p.ended_at IS NULL AND p.version NOT IN (SELECT id FROM sb.versions WHERE number = ${scope.version})`;
    default:
      return matchingProcesses({ status: scope.only });
  }
}

/** Newest first. */
export async function listProcessIds(
  connection: Connection,
  selection: ProcessSelection,
  scope: ProcessScope,
  limit: number | undefined,
): Promise<string[]> {
  const rows = await connection.query<{ id: string }>(sql`
    SELECT id FROM sb.processes p WHERE ${matchingProcesses(selection)} AND ${within(scope)}
    ${NEWEST_PROCESSES} LIMIT ${limit}`);
  return rows.map(({ id }) => id);
}

/** Newest first. */
export const listRunningStates = (
  connection: Connection,
  selection: ProcessSelection,
  limit: number,
): Promise<{ state: State }[]> =>
  connection.query(sql`
    SELECT state FROM sb.processes p WHERE ${matchingProcesses(selection)} AND ended_at IS NULL
    ${NEWEST_PROCESSES} LIMIT ${limit}`);

export const countProcessesByStatus = (
  connection: Connection,
  selection: ProcessSelection,
): Promise<{ status: Status; count: number }[]> =>
  connection.query(sql`
    SELECT status, count(*)::float8 FROM sb.processes p WHERE ${matchingProcesses(selection)} GROUP BY status`);

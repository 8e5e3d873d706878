import type { Connection } from '../../db/database.js';
import { allOf, insert, isUuid, join, sql, type Cells, type Fragment } from '../../db/sql.js';
import { matchingProcesses, type ProcessSelection } from './process-lists.js';

/** A fault that holds a process until it is retried. */
export interface IncidentInfo {
  readonly id: string;
  readonly processId: string;
  readonly flowchart: string;
  readonly elementId: string | null;
  readonly code: string;
  readonly message: string;
  readonly at: Date;
}

const COLUMNS = {
  id: 'uuid',
  process: 'uuid',
  element: 'text',
  code: 'text',
  message: 'text',
} as const;

export const insertIncidents = (rows: readonly Cells<typeof COLUMNS>[]): Fragment =>
  insert(sql`sb.incidents`, COLUMNS, rows);

export const closeIncidents = (processes: readonly string[]): Fragment =>
  sql`UPDATE sb.incidents SET closed_at = now() WHERE process = ANY(${processes}::uuid[]) AND closed_at IS NULL`;

export interface IncidentSelection {
  /** An incident's, or its process's. */
  readonly id?: string;
  readonly processes?: readonly string[];
  readonly flowchart?: string;
  /** Empty for those at no element. */
  readonly elementId?: string;
  readonly code?: string;
  /** For the next page: the id of the last. */
  readonly before?: string;
}

const ELEMENT = sql`coalesce(i.element, '')`;
const OPEN = sql`sb.incidents i JOIN sb.processes p ON p.id = i.process WHERE i.closed_at IS NULL`;

const matching = ({
  id,
  processes,
  flowchart,
  elementId,
  code,
  before,
}: IncidentSelection): Fragment =>
  allOf(
    id !== undefined && sql`${isUuid(id) ? id : null}::uuid IN (i.id, i.process)`,
    processes && sql`i.process = ANY(${processes}::uuid[])`,
    flowchart && sql`p.flowchart = ${flowchart}`,
    elementId !== undefined && sql`${ELEMENT} = ${elementId}`,
    code && sql`i.code = ${code}`,
    before && sql`i.id < ${before}`,
  );

/** Newest first. */
export const listOpenIncidents = (
  connection: Connection,
  selection: IncidentSelection,
  limit?: number,
): Promise<IncidentInfo[]> =>
  connection.query(sql`
    SELECT i.id, i.process AS "processId", p.flowchart, i.element AS "elementId", i.code, i.message, i.at
    FROM ${OPEN} AND ${matching(selection)} ORDER BY i.id DESC LIMIT ${limit}`);

export async function listHeldProcessIds(
  connection: Connection,
  selection: IncidentSelection,
): Promise<string[]> {
  const rows = await connection.query<{ id: string }>(
    sql`SELECT p.id FROM ${OPEN} AND ${matching(selection)}`,
  );
  return rows.map(({ id }) => id);
}

/** The open incidents of one flowchart, element and code. */
interface IncidentGroup extends Pick<IncidentInfo, 'flowchart' | 'elementId' | 'code'> {
  readonly count: number;
}

/** In the order of flowchart, element and code. `at` and `message` are those of a group's latest. */
export function listIncidentGroups(
  connection: Connection,
  after: readonly [flowchart: string, element: string, code: string] | undefined,
  limit: number,
): Promise<(IncidentGroup & { since: Date; at: Date; message: string })[]> {
  const group = sql`p.flowchart, ${ELEMENT}, i.code`;
  return connection.query(sql`
    SELECT c.flowchart, nullif(c.element, '') AS "elementId", c.code, c.count, c.since, latest.at, latest.message
    FROM (
      SELECT ${group}, count(*)::float8, min(i.at), max(i.id::text COLLATE "C")::uuid
      FROM ${OPEN} AND ${allOf(after && sql`(${group}) > (${join(after)})`)}
      GROUP BY 1, 2, 3 ORDER BY 1, 2, 3 LIMIT ${limit}
    ) c(flowchart, element, code, count, since, id) JOIN sb.incidents latest USING (id)
    ORDER BY c.flowchart, c.element, c.code`);
}

/** The largest group first. `example` is one of its processes. */
export const countOpenIncidents = (
  connection: Connection,
  processes: ProcessSelection,
): Promise<(IncidentGroup & { example: string })[]> =>
  connection.query(sql`
    SELECT p.flowchart, i.element AS "elementId", i.code, count(*)::int, min(p.id::text) AS example
    FROM ${OPEN} AND ${matchingProcesses(processes)}
    GROUP BY 1, 2, 3 ORDER BY 4 DESC, 1, 2, 3`);

import type { Connection } from '../../db/database.js';
import { insert, sql, type Cells, type Fragment } from '../../db/sql.js';
import type { HistoryEntry } from '../interpreter/ports.js';
import type { Position } from '../interpreter/state.js';
import { matchingProcesses, NEWEST_PROCESSES, type ProcessSelection } from './process-lists.js';

// What happened at each element: a row per step or repair.

export interface HistoryRow {
  readonly at: Date;
  /** The position of the event that the step handled. A repair has none. */
  readonly cause: Position | null;
  readonly entries: readonly HistoryEntry[];
}

const COLUMNS = { process: 'uuid', at: 'timestamptz', cause: 'bigint', entries: 'json' } as const;

export const insertHistory = (rows: readonly Cells<typeof COLUMNS>[]): Fragment =>
  insert(sql`sb.history`, COLUMNS, rows);

/** Oldest first. */
export const readHistory = (connection: Connection, process: string): Promise<HistoryRow[]> =>
  connection.query(
    sql`SELECT at, cause::float8, entries FROM sb.history WHERE process = ${process} ORDER BY id`,
  );

/** Newest first. */
export const listHistoryBefore = (
  connection: Connection,
  process: string,
  beforeId: number | undefined,
  limit: number,
): Promise<(HistoryRow & { id: number })[]> =>
  connection.query(sql`
    SELECT h.id::float8, at, cause::float8, entries FROM sb.history h
    WHERE process = ${process} AND h.id < ${beforeId ?? Number.MAX_SAFE_INTEGER}
    ORDER BY h.id DESC LIMIT ${limit}`);

/** The latest `steps` of the newest `processes` that are selected, each one's newest first. */
export const listLatestHistory = (
  connection: Connection,
  selection: ProcessSelection,
  limits: { readonly processes: number; readonly steps: number },
): Promise<(Omit<HistoryRow, 'cause'> & { process: string })[]> =>
  connection.query(sql`
    SELECT h.* FROM (SELECT id FROM sb.processes p WHERE ${matchingProcesses(selection)} ${NEWEST_PROCESSES} LIMIT ${limits.processes}) p,
      LATERAL (SELECT process, at, entries FROM sb.history WHERE process = p.id ORDER BY id DESC OFFSET 0) h
    LIMIT ${limits.steps}`);

export const listAllHistory = (
  connection: Connection,
): Promise<{ flowchart: string; entries: HistoryEntry[] }[]> =>
  connection.query(
    sql`SELECT p.flowchart, h.entries FROM sb.history h JOIN sb.processes p ON p.id = h.process`,
  );

/** A minute with more steps than this is not counted, but estimated from the ids at its ends. */
const COUNTED = 2000;

export function countStepsPerMinute(
  connection: Connection,
  minutes: number,
): Promise<{ minute: Date; steps: number }[]> {
  const within = sql`FROM sb.history WHERE at >= minute AND at < minute + interval '1 minute'`;
  return connection.query(sql`
    SELECT minute, (
      CASE WHEN counted < ${COUNTED} THEN counted ELSE greatest(counted,
        (SELECT id ${within} ORDER BY at DESC LIMIT 1) - (SELECT id ${within} ORDER BY at LIMIT 1)) END
    )::float8 AS steps
    FROM generate_series(${minutes - 1}, 0, -1) ago,
      date_trunc('minute', now() - ago * interval '1 minute') minute,
      LATERAL (SELECT count(*) AS counted FROM (SELECT ${within} ORDER BY at LIMIT ${COUNTED}) few) c
    ORDER BY minute`);
}

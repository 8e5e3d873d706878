import type { Connection } from '../../db/database.js';
import { insert, isUuid, sql, table, type Cells, type Fragment } from '../../db/sql.js';
import { codeOf } from '../../errors.js';
import type { Target } from '../../flowcharts/signal-name.js';
import type { HistoryEntry } from '../interpreter/ports.js';
import { timeAt, type Position, type State } from '../interpreter/state.js';
import { NOW, positionOf, secondsSincePosition } from './clock.js';
import type { Command, OutboxItem } from './items.js';
import { insertOutboxItem } from './outbox.js';
import { STARTING } from './versions.js';

// One row per process, with its whole state as JSON. The lists for people are in process-lists.ts.

export type Status = 'active' | 'paused' | 'ended' | 'failed' | 'stopped';

/** What a process has to do besides hearing signals. A stored format. */
export interface Agenda {
  readonly commands?: readonly { readonly position: Position; readonly command: Command }[];
  /** An incident holds it: it does nothing, and misses nothing, until that is retried. */
  readonly held?: boolean;
  /** Chains of signals up to here were retried by hand, so they count from zero again. */
  readonly retriedAt?: Position;
  /** The element whose fault the next step passes over. */
  readonly skip?: string;
}

export interface ProcessRow {
  readonly id: string;
  readonly flowchart: string;
  readonly version: number;
  readonly key: string;
  readonly target: Target | null;
  readonly exclusive: boolean;
  readonly started: Position;
  readonly status: Status;
  readonly state: State;
  readonly agenda: Agenda;
  /** Where it is behind, the position from which it needs the log. */
  readonly needs: Position | null;
}

export const PROCESS_ROW = sql`
  id, flowchart, version, target_key AS key, exclusive, started::float8, status, state, agenda, needs::float8,
  CASE WHEN target_type IS NOT NULL THEN json_build_object('type', target_type, 'id', target_id) END AS target`;

/** The columns that steps change. */
const PROGRESS = {
  id: 'uuid',
  status: 'text',
  reason: 'text',
  ended_at: 'timestamptz',
  state: 'json',
  agenda: 'json',
  needs: 'bigint',
} as const;
const COLUMNS = {
  ...PROGRESS,
  flowchart: 'text',
  version: 'integer',
  target_type: 'text',
  target_id: 'text',
  target_key: 'text',
  exclusive: 'boolean',
  started: 'bigint',
} as const;

export const insertProcesses = (rows: readonly Cells<typeof COLUMNS>[]): Fragment =>
  insert(sql`sb.processes`, COLUMNS, rows);

export const updateProcesses = (rows: readonly Cells<typeof PROGRESS>[]): Fragment => sql`
  UPDATE sb.processes t
  SET status = r.status, reason = r.reason, ended_at = r.ended_at, state = r.state, agenda = r.agenda, needs = r.needs
  FROM ${table(PROGRESS, rows)} WHERE t.id = r.id`;

export type VersionMove = Pick<ProcessRow, 'id' | 'version' | 'exclusive'>;

export const moveProcesses = (rows: readonly VersionMove[]): Fragment => sql`
  UPDATE sb.processes t SET version = r.version, exclusive = r.exclusive
  FROM ${table({ id: 'uuid', version: 'integer', exclusive: 'boolean' }, rows)} WHERE t.id = r.id`;

/**
 * Inserts a process with the item that starts it, unless its flowchart has an active one on the target.
 * It is one statement, so it needs no transaction and cannot spoil the caller's.
 */
export async function insertProcessUnlessActive(
  connection: Connection,
  row: ProcessRow,
  start: OutboxItem,
): Promise<boolean> {
  const inserted = await connection.query(sql`
    WITH created AS (
      INSERT INTO sb.processes (id, flowchart, version, target_type, target_id, target_key, exclusive, status, started, state, agenda)
      SELECT ${row.id}, ${row.flowchart}, ${row.version}, ${row.target?.type}, ${row.target?.id}, ${row.key}, ${row.exclusive},
        'active', ${NOW}, ${JSON.stringify(row.state)}, '{}'
      FROM pg_advisory_xact_lock_shared(${STARTING}, ${row.version}::int)
      ON CONFLICT DO NOTHING RETURNING 1
    )
    ${insertOutboxItem(start, sql`FROM created`)} RETURNING 1`);
  return inserted.length > 0;
}

/** Whether an insert failed because another process is active for its flowchart and target. */
export const isAlreadyActive = (error: unknown): boolean =>
  codeOf(error) === '23505' && String(error).includes('one_active_process');

/** Oldest first. */
export const lockActiveProcesses = (
  connection: Connection,
  keys: readonly string[],
): Promise<ProcessRow[]> =>
  connection.query(
    sql`
    SELECT p.* FROM unnest(${keys}::text[]) k(key), LATERAL (
      SELECT ${PROCESS_ROW} FROM sb.processes
      WHERE target_key = k.key AND (ended_at IS NULL) = true FOR UPDATE
    ) p
    ORDER BY started, id`,
    keys.length,
  );

/** In the order of their ids, which is also the order of the locks. */
export const readProcesses = (
  connection: Connection,
  ids: readonly string[],
  lock: 'none' | 'for-update',
): Promise<ProcessRow[]> =>
  connection.query(sql`
    SELECT ${PROCESS_ROW} FROM sb.processes WHERE id = ANY(${ids.filter(isUuid)}::uuid[])
    ORDER BY id ${lock === 'none' ? sql`` : sql`FOR UPDATE`}`);

export async function hasExclusiveProcess(
  connection: Connection,
  flowchart: string,
  key: string,
): Promise<boolean> {
  const found = await connection.query(sql`
    SELECT FROM sb.processes WHERE target_key = ${key} AND flowchart = ${flowchart} AND exclusive AND ended_at IS NULL`);
  return found.length > 0;
}

interface ProcessInContext extends ProcessRow {
  readonly reason: string | null;
  /** Its version's. */
  readonly number: number;
  readonly head: Position;
  /** The time of the oldest work that no worker has done, and that could concern it. */
  readonly backlog: Date | null;
}

export async function findProcessInContext(
  connection: Connection,
  id: string,
): Promise<ProcessInContext | undefined> {
  const [row] = await connection.query<ProcessInContext>(sql`
    SELECT ${PROCESS_ROW}, reason,
      (SELECT number FROM sb.versions v WHERE v.id = p.version),
      (SELECT position::float8 FROM sb.head) AS head,
      CASE WHEN ended_at IS NULL THEN least(
        (SELECT at FROM sb.outbox WHERE kind <> 'opened' ORDER BY id LIMIT 1),
        (SELECT min(at) FROM sb.inbox i WHERE i.target_key = p.target_key)
      ) END AS backlog
    FROM sb.processes p WHERE id = ${isUuid(id) ? id : null}`);
  return row;
}

export interface ProcessAtStart extends Pick<
  ProcessRow,
  'id' | 'started' | 'status' | 'state' | 'agenda'
> {
  readonly ended: Position | null;
  /** The first step that history still has. */
  readonly cause: Position | null;
  readonly entries: readonly HistoryEntry[] | null;
}

/** A flowchart's processes on a target, oldest first, by how they lie to a position. */
export function listProcessesAround(
  connection: Connection,
  { flowchart, key, position }: { flowchart: string; key: string; position: Position },
  which: 'started-then' | 'started-later' | 'maybe-active',
): Promise<ProcessAtStart[]> {
  const where = {
    'started-then': sql`started = ${position}`,
    'started-later': sql`started > ${position}`,
    'maybe-active': sql`started <= ${position} AND (ended_at IS NULL OR ended_at > ${new Date(timeAt(position) - 60_000)})`,
  }[which];
  return connection.query(sql`
    SELECT p.id, started::float8, status, ${positionOf(sql`ended_at`)}::float8 AS ended, state, agenda,
      h.cause::float8, h.entries
    FROM sb.processes p LEFT JOIN LATERAL (
      SELECT cause, entries FROM sb.history WHERE process = p.id AND cause IS NOT NULL ORDER BY id LIMIT 1
    ) h ON true
    WHERE target_key = ${key} AND flowchart = ${flowchart} AND ${where}
    ORDER BY p.started, p.id`);
}

interface LaggingProcess extends Pick<ProcessRow, 'id' | 'flowchart' | 'status'> {
  readonly held: boolean | null;
  /** In seconds. */
  readonly age: number;
  /** How many lag in all. */
  readonly count: number;
}

/** Of the processes that need signals older than `ms`, the one that needs the oldest. */
export async function findLaggingProcess(
  connection: Connection,
  ms: number,
): Promise<LaggingProcess | undefined> {
  const isBehind = sql`needs < ${NOW} - ${Math.round(ms * 1000)}::bigint`;
  const [oldest] = await connection.query<LaggingProcess>(sql`
    SELECT id, flowchart, status, (agenda ->> 'held')::boolean AS held, ${secondsSincePosition(sql`needs`)} AS age,
      (SELECT count(*)::int FROM sb.processes WHERE ${isBehind}) AS count
    FROM sb.processes WHERE ${isBehind} ORDER BY needs LIMIT 1`);
  return oldest;
}

import type { Connection } from '../../db/database.js';
import { allOf, insert, isUuid, sql, table, type Cells, type Fragment } from '../../db/sql.js';
import type { User } from '../../orm/acting.js';
import type { TargetColumns, TargetRef } from '../targets.js';
import { ofWaits, WAIT_COLUMNS, type WaitRef } from './waits.js';

// The work that user tasks give to people.

export interface TaskInfo {
  readonly id: string;
  readonly processId: string;
  readonly elementId: string;
  readonly target: TargetRef | null;
  readonly name: string;
  readonly instructions: string | null;
  /** `approve`, `review` or `accomplish`. */
  readonly type: string;
  readonly resolutions: readonly string[];
  readonly assignee: string | null;
  /** The teams and the users that may claim it. */
  readonly teams: readonly string[];
  readonly candidates: readonly string[];
  readonly dueAt: Date | null;
  readonly status: 'open' | 'resolved' | 'cancelled';
  readonly resolution: string | null;
  readonly note: string | null;
  readonly resolvedBy: string | null;
  readonly createdAt: Date;
}

export type TaskRow = Omit<TaskInfo, 'target'> & TargetColumns;

const COLUMNS = {
  id: 'uuid',
  ...WAIT_COLUMNS,
  element: 'text',
  target_type: 'text',
  target_id: 'text',
  target_key: 'text',
  name: 'text',
  instructions: 'text',
  type: 'text',
  resolutions: 'json',
  assignee: 'text',
  teams: 'jsonb',
  candidates: 'jsonb',
  due_at: 'timestamptz',
} as const;

export const insertTasks = (rows: readonly Cells<typeof COLUMNS>[]): Fragment =>
  insert(sql`sb.tasks`, COLUMNS, rows);

export const cancelTasks = (waits: readonly WaitRef[]): Fragment =>
  sql`UPDATE sb.tasks t SET status = 'cancelled', closed_at = now() FROM ${ofWaits(waits)}`;

export const reopenTasks = (waits: readonly WaitRef[]): Fragment => sql`
  UPDATE sb.tasks t SET status = 'open', closed_at = NULL, resolution = NULL, note = NULL, resolved_by = NULL
  FROM ${ofWaits(waits)}`;

export const moveTasks = (rows: readonly (WaitRef & { element: string })[]): Fragment => sql`
  UPDATE sb.tasks t SET element = r.element
  FROM ${table({ ...WAIT_COLUMNS, element: 'text' }, rows)} WHERE t.process = r.process AND t.wait = r.wait`;

export interface TaskSelection {
  readonly id?: string;
  readonly status?: TaskInfo['status'];
  readonly assignee?: string;
  /** Unclaimed, and offered to this team or this user. */
  readonly team?: string;
  readonly candidate?: string;
  /** Assigned to this user, or unclaimed and offered to them or their teams. */
  readonly of?: User;
  readonly processId?: string;
  readonly key?: string;
  /** For the next page: the id of the last. */
  readonly after?: string;
}

function belongingTo(user: User): Fragment {
  const [id, teams] = [String(user.id), (user.teams ?? []).map(String)];
  return sql`(assignee = ${id} OR assignee IS NULL AND (candidates ? ${id} OR teams ?| ${teams}))`;
}

function selectTasks(selection: TaskSelection): Fragment {
  const { id, status, assignee, team, candidate, of, processId, key, after } = selection;
  const where = allOf(
    'id' in selection && sql`id = ${isUuid(id) ? id : null}`,
    status && sql`status = ${status}`,
    assignee && sql`assignee = ${assignee}`,
    team && sql`assignee IS NULL AND teams ? ${team}`,
    candidate && sql`assignee IS NULL AND candidates ? ${candidate}`,
    of && belongingTo(of),
    after && sql`id > ${after}`,
    processId && sql`process = ${processId}`,
    key && sql`target_key = ${key}`,
  );
  return sql`
    SELECT id, process AS "processId", element AS "elementId", target_type, target_id, name, instructions,
      type, resolutions, assignee, teams, candidates, due_at AS "dueAt", status, resolution, note,
      resolved_by AS "resolvedBy", created_at AS "createdAt"
    FROM sb.tasks WHERE ${where}`;
}

/** Oldest first. */
export const listTasks = (
  connection: Connection,
  selection: TaskSelection,
  limit?: number,
): Promise<TaskRow[]> =>
  connection.query(sql`${selectTasks(selection)} ORDER BY id LIMIT ${limit}`);

export const lockTasks = (connection: Connection, selection: TaskSelection): Promise<TaskRow[]> =>
  connection.query(sql`${selectTasks(selection)} FOR UPDATE`);

export async function assignTask(
  connection: Connection,
  id: string,
  assignee: string,
): Promise<void> {
  await connection.query(sql`UPDATE sb.tasks SET assignee = ${assignee} WHERE id = ${id}`);
}

/** Gives the wait that the task belongs to, and the key of its process. */
export async function markTaskResolved(
  connection: Connection,
  id: string,
  { resolution, note, by }: { resolution: string; note: string | null; by: string | null },
): Promise<{ key: string; wait: number } | undefined> {
  const [row] = await connection.query<{ key: string; wait: number }>(sql`
    UPDATE sb.tasks t
    SET status = 'resolved', resolution = ${resolution}, note = ${note}, resolved_by = ${by}, closed_at = now()
    FROM sb.processes p WHERE t.id = ${id} AND p.id = t.process
    RETURNING p.target_key AS key, t.wait`);
  return row;
}

export const listTasksOfProcess = (
  connection: Connection,
  process: string,
): Promise<
  (Pick<TaskInfo, 'id' | 'name' | 'status' | 'assignee' | 'teams'> & { wait: number })[]
> =>
  connection.query(
    sql`SELECT wait, id, name, status, assignee, teams FROM sb.tasks WHERE process = ${process}`,
  );

export interface TaskResolution {
  readonly element: string;
  readonly user: string | null;
  readonly at: Date;
}

/** Oldest first. */
export const listTaskResolutions = (
  connection: Connection,
  process: string,
): Promise<TaskResolution[]> =>
  connection.query(sql`
    SELECT element, resolved_by AS "user", closed_at AS at FROM sb.tasks
    WHERE process = ${process} AND resolution IS NOT NULL ORDER BY closed_at`);

import type { Connection } from '../../db/database.js';
import { sql } from '../../db/sql.js';
import type { Position } from '../interpreter/state.js';
import { NOW } from './clock.js';

/** What is waiting for a worker, all as of one snapshot. */
export interface Backlog {
  readonly now: Position;
  readonly outbox: boolean;
  readonly inbox: boolean;
  readonly jobs: boolean;
  /** When the next timer of a process is due, and the next timer start. */
  readonly timer: Position | null;
  readonly schedule: Position | null;
}

export async function readBacklog(connection: Connection): Promise<Backlog> {
  const [backlog] = await connection.query<Backlog>(
    sql`
    SELECT ${NOW}::float8 AS now,
      (SELECT min(id) FROM sb.outbox) IS NOT NULL AS outbox,
      (SELECT min(target_key) FROM sb.inbox) IS NOT NULL AS inbox,
      (SELECT min(due) FROM sb.jobs) IS NOT NULL AS jobs,
      (SELECT min(due) FROM sb.waits WHERE due > (SELECT position FROM sb.head))::float8 AS timer,
      (SELECT min(due) FROM sb.schedules)::float8 AS schedule`,
    1,
  );
  if (!backlog) throw new Error('The backlog query gave no row.');
  return backlog;
}

export const isDue = (due: Position | null, { now }: Backlog): boolean =>
  due !== null && due <= now;

/** Text that changes whenever a worker gets further. */
export async function readProgressMark(connection: Connection): Promise<string> {
  const rows = await connection.query(sql`
    SELECT (SELECT position FROM sb.head), (SELECT count(*) FROM sb.inbox), (SELECT sum(attempts) FROM sb.jobs),
      (SELECT sum(position) FROM sb.subscriptions) AS heard`);
  return JSON.stringify(rows);
}

/** Text that changes with each signal, step and incident. It reads only the ends of indexes. */
export async function readActivityMark(connection: Connection): Promise<string> {
  const rows = await connection.query(sql`
    SELECT (SELECT position FROM sb.head), (SELECT max(at)::text FROM sb.history) AS step,
      (SELECT min(target_key) FROM sb.inbox) AS pending,
      (SELECT id FROM sb.incidents WHERE closed_at IS NULL ORDER BY id DESC LIMIT 1) AS incident`);
  return JSON.stringify(rows);
}

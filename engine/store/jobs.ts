import type { Connection } from '../../db/database.js';
import { insert, sql, together, type Cells, type Fragment } from '../../db/sql.js';
import type { StoredValue } from '../../flowcharts/formula/stored.js';
import type { Target } from '../../flowcharts/signal-name.js';
import { fromNow } from './clock.js';
import { commandFor, type Origin, type Outcome } from './items.js';
import { insertOutboxItem } from './outbox.js';
import { ofWaits, WAIT_COLUMNS, type WaitRef } from './waits.js';

// External actions. A job with no due time has an outcome that its process has yet to take, or the
// process is stopped.

/** One attempt at an external action. Of its copies in the queue, only the first to claim it runs. */
export interface JobRef extends WaitRef {
  /** The attempts made before this one. */
  readonly attempts: number;
}

/** What an action is to be called with. A stored format. */
export interface StoredRequest {
  readonly action: string;
  readonly element: string;
  readonly target?: Target;
  /** A variable with a hash is in `job_values`. */
  readonly variables: [name: string, value: StoredValue, hash?: string][];
  readonly headers: [string, string][];
  readonly parameters: [string, (string | [StoredValue])[]][];
  readonly origin: Origin;
}

export interface ClaimedJob extends WaitRef {
  readonly key: string;
  readonly request: StoredRequest;
}

const COLUMNS = { ...WAIT_COLUMNS, target_key: 'text', request: 'json' } as const;
const CLAIMED = sql`process, wait, target_key AS key, request`;

export const insertJobs = (rows: readonly Cells<typeof COLUMNS>[]): Fragment =>
  insert(sql`sb.jobs`, COLUMNS, rows);

export const deleteJobs = (waits: readonly WaitRef[]): Fragment =>
  sql`DELETE FROM sb.jobs t USING ${ofWaits(waits)}`;

export const suspendJobs = (waits: readonly WaitRef[]): Fragment =>
  sql`UPDATE sb.jobs t SET due = NULL FROM ${ofWaits(waits)}`;

export const requeueJobs = (waits: readonly WaitRef[]): Fragment =>
  sql`UPDATE sb.jobs t SET attempts = 0, due = now() FROM ${ofWaits(waits)}`;

const pending = ({ process, wait }: WaitRef): Fragment =>
  sql`process = ${process} AND wait = ${wait} AND due IS NOT NULL`;

/** Sets a job's attempts and makes it due in `ms`, unless another worker has counted an attempt since. */
export async function rescheduleJob(
  connection: Connection,
  job: JobRef,
  attempts: number,
  ms: number,
): Promise<ClaimedJob | undefined> {
  const [row] = await connection.query<ClaimedJob>(
    sql`
    UPDATE sb.jobs SET attempts = ${attempts}, due = ${fromNow(ms)}
    WHERE ${pending(job)} AND attempts = ${job.attempts}
    RETURNING ${CLAIMED}`,
    1,
  );
  return row;
}

/** Sends a job's outcome to its process. Of two attempts that finish, only the first is taken. */
export async function completeJob(
  connection: Connection,
  job: ClaimedJob,
  outcome: Outcome,
): Promise<void> {
  const { process, wait, key, request } = job;
  const command = { kind: 'resume', wait, outcome, origin: request.origin } as const;
  await connection.query(
    together(
      [sql`UPDATE sb.jobs SET due = NULL WHERE ${pending(job)} RETURNING 1`],
      insertOutboxItem(commandFor({ id: process, key }, command), sql`FROM write0`),
    ),
    1,
  );
}

export const listPendingJobs = (connection: Connection): Promise<ClaimedJob[]> =>
  connection.query(
    sql`SELECT ${CLAIMED} FROM sb.jobs WHERE due IS NOT NULL ORDER BY process, wait`,
  );

/** Jobs that the queue should have delivered by now: lost from it, or left by a worker that died. */
export const findOverdueJobs = (connection: Connection, limit: number): Promise<JobRef[]> =>
  connection.query(sql`
    SELECT process, wait, attempts FROM sb.jobs
    WHERE due < now() - interval '1 second' ORDER BY due LIMIT ${limit}`);

/** The request is not taken apart in SQL, which refuses JSON that holds NUL. */
export const listJobsOfProcess = (
  connection: Connection,
  process: string,
): Promise<{ wait: number; request: StoredRequest; attempts: number; due: Date | null }[]> =>
  connection.query(
    sql`SELECT wait, request, attempts, due FROM sb.jobs WHERE process = ${process}`,
  );

import type { Connection } from '../../db/database.js';
import { insert, quoted, sql, together, type Cells, type Fragment } from '../../db/sql.js';
import type { StoredValue } from '../../flowcharts/formula/stored.js';
import type { Target } from '../../flowcharts/signal-name.js';
import { fromNow } from './clock.js';
import { commandFor, type Origin, type Outcome } from './items.js';
import { insertOutboxItem } from './outbox.js';
import { livePermits, type LimitKind } from './permits.js';
import { ofWaits, WAIT_COLUMNS, type WaitRef } from './waits.js';

// External actions. A job with no due time has an outcome that its process has yet to take, or the
// process is stopped.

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

export interface Job extends WaitRef {
  /** The key of the process's target. */
  readonly key: string;
  readonly request: StoredRequest;
  readonly action: string;
  readonly limitKey: string;
  /** Both count an attempt from when it begins. */
  readonly attempts: number;
  readonly interruptions: number;
}

const COLUMNS = {
  ...WAIT_COLUMNS,
  target_key: 'text',
  request: 'json',
  action: 'text',
  limit_key: 'text',
  queued: 'boolean',
} as const;
export const JOB_FIELDS = sql`
  process, wait, target_key AS key, request, action, limit_key AS "limitKey", attempts, interruptions`;

export const insertJobs = (rows: readonly Cells<typeof COLUMNS>[]): Fragment =>
  insert(sql`sb.jobs`, COLUMNS, rows);

export const deleteJobs = (waits: readonly WaitRef[]): Fragment =>
  sql`DELETE FROM sb.jobs t USING ${ofWaits(waits)}`;

export const suspendJobs = (waits: readonly WaitRef[]): Fragment =>
  sql`UPDATE sb.jobs t SET due = NULL FROM ${ofWaits(waits)}`;

export const requeueJobs = (waits: readonly WaitRef[]): Fragment =>
  sql`UPDATE sb.jobs t SET attempts = 0, interruptions = 0, queued = true, due = now() FROM ${ofWaits(waits)}`;

const pending = ({ process, wait }: WaitRef): Fragment =>
  sql`process = ${process} AND wait = ${wait} AND due IS NOT NULL`;

/** Makes a job due in `ms`, unless another worker has begun an attempt since. */
export async function rescheduleJob(
  connection: Connection,
  job: Job,
  ms: number,
  { attempts, interruptions }: Pick<Job, 'attempts' | 'interruptions'> = job,
): Promise<void> {
  await connection.query(
    sql`
    UPDATE sb.jobs SET attempts = ${attempts}, interruptions = ${interruptions}, queued = false, due = ${fromNow(ms)}
    WHERE ${pending(job)} AND attempts = ${job.attempts}`,
    1,
  );
}

/** Sends a job's outcome to its process. Of two attempts that finish, only the first is taken. */
export async function completeJob(
  connection: Connection,
  job: Job,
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

export const listPendingJobs = (connection: Connection): Promise<Job[]> =>
  connection.query(
    sql`SELECT ${JOB_FIELDS} FROM sb.jobs WHERE due IS NOT NULL ORDER BY process, wait`,
  );

const ifReached = (kind: LimitKind, action: Fragment, key: Fragment): Fragment =>
  sql`(SELECT ${quoted(kind)} FROM ${livePermits(kind, action, key)} HAVING count(*) >= max(size))`;

/** The request is not taken apart in SQL, which refuses JSON that holds NUL. */
export const listJobsOfProcess = (
  connection: Connection,
  process: string,
): Promise<(Job & { due: Date | null; limit: LimitKind | null })[]> =>
  connection.query(sql`
    SELECT ${JOB_FIELDS}, due, CASE WHEN queued AND due IS NOT NULL THEN coalesce(
      ${ifReached('concurrency', sql`j.action`, sql`j.limit_key`)},
      ${ifReached('rate', sql`j.action`, sql`j.limit_key`)},
      ${ifReached('actionRate', sql`''`, sql`''`)}
    ) END AS "limit"
    FROM sb.jobs j WHERE process = ${process}`);

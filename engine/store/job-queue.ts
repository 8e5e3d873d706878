import type { Connection } from '../../db/database.js';
import { sql, table, type Fragment } from '../../db/sql.js';
import { fromNow } from './clock.js';
import { JOB_FIELDS, type Job } from './jobs.js';
import { livePermits } from './permits.js';

// The jobs that wait for a worker. They form one queue for each action and key, and a look at the
// queues costs the same however long they are.

export interface QueueLimit {
  readonly action: string;
  readonly concurrency?: number;
  readonly rate?: number;
}

export interface Queue {
  readonly action: string;
  readonly key: string;
  /** How many of its jobs its limits allow to begin. */
  readonly ready: number;
}

export interface Queues {
  readonly queues: Queue[];
  /** The live permits of `actionRate`. */
  readonly begun: number;
  /** The milliseconds until a job that is not queued is due. Below 0 if it is due already. */
  readonly untilDue: number | null;
  /** The same until a permit expires, if any job is queued. */
  readonly untilPermit: number | null;
}

const QUEUED = sql`queued AND due IS NOT NULL`;
const QUEUED_AT_ONCE = 1000;

const until = (time: Fragment): Fragment =>
  sql`(date_part('epoch', ${time} - statement_timestamp()) * 1000)`;

/** Queues the jobs whose pause is over, or whose worker's lease is. */
export async function queueDueJobs(connection: Connection): Promise<void> {
  await connection.query(sql`
    UPDATE sb.jobs SET queued = true WHERE ctid = ANY(ARRAY(
      SELECT ctid FROM sb.jobs WHERE NOT queued AND due <= statement_timestamp()
      ORDER BY due LIMIT ${QUEUED_AT_ONCE} FOR UPDATE SKIP LOCKED
    ))`);
}

/**
 * Up to `most` queues of each action, each counted up to `most`. An action's keys are read in a circle
 * that begins at `from`, so that where there are more, each has its turn.
 */
export async function readQueues(
  connection: Connection,
  limits: readonly QueueLimit[],
  most: number,
  from: string,
): Promise<Queues> {
  const ofAction = sql`sb.jobs WHERE ${QUEUED} AND action = a.action`;
  const keyAfter = (key: Fragment): Fragment => sql`coalesce(
    (SELECT min(limit_key) FROM ${ofAction} AND limit_key > ${key}), (SELECT min(limit_key) FROM ${ofAction}))`;
  const left = (kind: 'concurrency' | 'rate', size: Fragment): Fragment =>
    sql`CASE WHEN ${size} IS NOT NULL THEN ${size} - (SELECT count(*) FROM ${livePermits(kind, sql`a.action`, sql`keys.key`)}) END`;
  const [found] = await connection.query<Queues>(
    sql`
    WITH RECURSIVE actions(action) AS (
      SELECT min(action) FROM sb.jobs WHERE ${QUEUED}
      UNION ALL
      SELECT (SELECT min(action) FROM sb.jobs WHERE ${QUEUED} AND action > a.action) FROM actions a WHERE a.action IS NOT NULL
    ), queues AS (
      SELECT a.action, q.key, q.ready
      FROM actions a
      LEFT JOIN ${table({ action: 'text', concurrency: 'integer', rate: 'integer' }, limits)} ON r.action = a.action,
      LATERAL (
        WITH RECURSIVE keys(key, first) AS (
          SELECT key, key FROM (SELECT ${keyAfter(sql`${from}::text`)} AS key OFFSET 0) one
          UNION ALL
          SELECT next.key, first FROM keys, LATERAL (SELECT ${keyAfter(sql`keys.key`)} AS key OFFSET 0) next WHERE next.key <> first
        )
        SELECT * FROM (
          SELECT key, least(
            (SELECT count(*) FROM (SELECT FROM ${ofAction} AND limit_key = keys.key AND due <= statement_timestamp() ORDER BY due LIMIT ${most}) due),
            ${left('concurrency', sql`r.concurrency`)}, ${left('rate', sql`r.rate`)}
          ) AS ready FROM keys OFFSET 0
        ) counted WHERE ready > 0 LIMIT ${most}
      ) q
    )
    SELECT (SELECT coalesce(json_agg(queues), '[]') FROM queues) AS queues,
      (SELECT count(*)::int FROM ${livePermits('actionRate', sql`''`, sql`''`)}) AS begun,
      ${until(sql`(SELECT min(due) FROM sb.jobs WHERE NOT queued AND due IS NOT NULL)`)} AS "untilDue",
      ${until(sql`(SELECT min(expires) FROM sb.permits WHERE expires > statement_timestamp() AND (SELECT action FROM actions LIMIT 1) IS NOT NULL)`)} AS "untilPermit"`,
    1,
  );
  if (!found) throw new Error('The query for the queues gave no row.');
  return found;
}

/** Begins an attempt at the first `ready` jobs of each queue. Each is due again when its `lease` ends. */
export const claimJobs = (
  connection: Connection,
  queues: readonly Queue[],
  lease: number,
): Promise<Job[]> =>
  connection.query(
    sql`
    UPDATE sb.jobs SET queued = false, attempts = attempts + 1, interruptions = interruptions + 1, due = ${fromNow(lease)}
    WHERE ctid = ANY(ARRAY(
      SELECT first.ctid FROM ${table({ action: 'text', key: 'text', ready: 'integer' }, queues)}, LATERAL (
        SELECT ctid FROM sb.jobs
        WHERE ${QUEUED} AND action = r.action AND limit_key = r.key AND due <= statement_timestamp()
        ORDER BY due LIMIT r.ready FOR UPDATE SKIP LOCKED
      ) first
    ))
    RETURNING ${JOB_FIELDS}`,
    1,
  );

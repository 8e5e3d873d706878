import type { Database } from '../../db/database.js';
import { identifier, sql } from '../../db/sql.js';
import { secondsSince, secondsSincePosition } from './clock.js';
import { listSubscriberLags, type SubscriberLag } from './subscriptions.js';
import { listLiveWorkers, type LiveWorker } from './workers.js';

// How an installation is doing. No statement here takes longer as the tables grow.

/** Up to this many rows are counted. Beyond that, a sample of so many pages gives an estimate. */
const EXACT = 10_000;
const SAMPLED_PAGES = 500;

/** Rows that wait for something. */
export interface QueueDepth {
  readonly size: number;
  /** The seconds that the oldest has waited. */
  readonly age: number;
  readonly isEstimate: boolean;
}

export interface Health {
  readonly outbox: QueueDepth;
  readonly inbox: QueueDepth;
  /** External actions that are due, and that no worker has taken. */
  readonly jobs: QueueDepth;
  readonly incidents: QueueDepth;
  /** The seconds that the first due timer has waited. */
  readonly timerLag: number;
  readonly workers: readonly LiveWorker[];
  readonly groups: readonly SubscriberLag[];
}

/** `order` is that of an index, which passes over the empty pages that a backlog leaves behind. */
async function measure(
  database: Database,
  name: string,
  { since = sql`at`, where = sql`true`, order = sql`id` },
): Promise<QueueDepth> {
  const table = identifier(database.schema, name);
  const [first = { size: 0, age: 0 }] = await database.query<{ size: number; age: number }>(sql`
    SELECT count(*)::float8 AS size, ${secondsSince(sql`min(since)`)} AS age
    FROM (SELECT ${since} AS since FROM ${table} WHERE ${where} ORDER BY ${order} LIMIT ${EXACT + 1}) page`);
  if (first.size <= EXACT) return { ...first, isEstimate: false };
  const pages = sql`(pg_relation_size(${table.render('', [])}::regclass) / current_setting('block_size')::int)`;
  const share = sql`least(1, ${SAMPLED_PAGES}::float8 / greatest(1, ${pages}))`;
  const [sample = first] = await database.query<typeof first>(sql`
    SELECT round(count(*) / ${share})::float8 AS size, ${secondsSince(sql`min(${since})`)} AS age
    FROM ${table} TABLESAMPLE SYSTEM (100 * ${share}) WHERE ${where}`);
  return {
    size: Math.max(first.size, sample.size),
    age: Math.max(first.age, sample.age),
    isEstimate: true,
  };
}

/** One statement after another, so as to take only one of the pool's connections. */
export async function readHealth(database: Database): Promise<Health> {
  const [timers] = await database.query<{ lag: number }>(sql`
    SELECT ${secondsSincePosition(sql`least(
      (SELECT min(due) FROM sb.waits WHERE due > (SELECT position FROM sb.head)),
      (SELECT min(due) FROM sb.schedules))`)} AS lag`);
  return {
    outbox: await measure(database, 'outbox', {}),
    inbox: await measure(database, 'inbox', { order: sql`target_key, id` }),
    jobs: await measure(database, 'jobs', {
      since: sql`due`,
      where: sql`due <= now()`,
      order: sql`due`,
    }),
    incidents: await measure(database, 'incidents', { where: sql`closed_at IS NULL` }),
    timerLag: timers?.lag ?? 0,
    workers: await listLiveWorkers(database),
    groups: await listSubscriberLags(database),
  };
}

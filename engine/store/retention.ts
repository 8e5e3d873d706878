import type { Connection } from '../../db/database.js';
import { sql, together, type Fragment } from '../../db/sql.js';
import { ago, positionOf } from './clock.js';
import { RETIRED_KEY_IS_SPENT } from './retired-keys.js';
import { deleteSignalsOf } from './signals.js';

/** How old each kind of thing gets before it is removed. */
export interface Retention<Age = number> {
  /** Signals, and with them the change log. */
  readonly signals?: Age;
  /** History entries, also those of a process that is still running. */
  readonly history?: Age;
  /** Ended processes with all that belongs to them, closed tasks and notifications. */
  readonly processes?: Age;
  /** The once-only keys of broadcasts and messages. A removed key works again. */
  readonly keys?: Age;
}

const BATCH = 1000;

/**
 * No process will look at anything before this position. A need is handed from one of these tables to
 * the next within a commit, so one snapshot cannot miss it.
 */
const NEEDED_FROM = sql`least(
  (SELECT position FROM sb.head),
  (SELECT min((data ->> 'horizon')::bigint) FROM sb.outbox WHERE kind = 'opened'),
  (SELECT min(needs) FROM sb.inbox),
  (SELECT min(needs) FROM sb.processes)
)`;

/** The same, for subscribers too. */
export const LOG_NEEDED_FROM = sql`least(${NEEDED_FROM}, (SELECT min(position) + 1 FROM sb.subscriptions))`;

/** Deletes a batch of rows, passing over those that others hold. */
const remove = (table: Fragment, rest: Fragment, returned = sql`1`): Fragment => sql`
  DELETE FROM ${table} WHERE ctid = ANY(ARRAY(
    SELECT ctid FROM ${table} t WHERE ${rest} LIMIT ${BATCH} FOR UPDATE SKIP LOCKED
  )) RETURNING ${returned}`;

/** Deletes the rows that other tables have for the processes whose ids `processes` selects. */
export const deleteChildRows = (processes: Fragment): Fragment[] =>
  [
    sql`sb.history`,
    sql`sb.incidents`,
    sql`sb.tasks`,
    sql`sb.jobs`,
    sql`sb.job_values`,
    sql`sb.waits`,
  ].map((table) => sql`DELETE FROM ${table} WHERE process = ANY(ARRAY(${processes}))`);

/** Each cleanup is a list of writes for one statement, of which the first says how many rows went. */
function cleanups({ signals, history, processes, keys }: Retention): Fragment[][] {
  const aged = (ms: number | undefined, writes: (before: Fragment) => Fragment[]): Fragment[][] =>
    ms === undefined ? [] : [writes(ago(ms))];
  return [
    [remove(sql`sb.messages`, sql`expires < ${NEEDED_FROM} ORDER BY expires`)],
    [remove(sql`sb.retired_keys`, RETIRED_KEY_IS_SPENT)],
    [remove(sql`sb.permits`, sql`expires < now() ORDER BY expires`)],
    [remove(sql`sb.laps`, sql`at < now() - interval '1 day'`)],
    [remove(sql`sb.workers`, sql`expires < now() - interval '1 day'`)],
    ...aged(signals, (before) => [
      remove(
        sql`sb.log`,
        // A deletion holds the last values of its record, which a process may still read.
        sql`position < least(${positionOf(before)}, ${LOG_NEEDED_FROM})
          AND (action = 'delete' AND (
            SELECT true FROM sb.processes WHERE target_key = t.target_key AND (ended_at IS NULL) = true LIMIT 1
          )) IS NOT TRUE
          ORDER BY position`,
        sql`position, action, target_key`,
      ),
      deleteSignalsOf(sql`SELECT position FROM write0`),
      // A record with a later change has been restored, or made again.
      sql`DELETE FROM sb.followers WHERE target_key = ANY(ARRAY(
        SELECT target_key FROM write0 w WHERE action = 'delete' AND (
          SELECT true FROM sb.log WHERE target_key = w.target_key AND position > w.position AND action IS NOT NULL LIMIT 1
        ) IS NULL
      ))`,
    ]),
    ...aged(history, (before) => [remove(sql`sb.history`, sql`at < ${before} ORDER BY at`)]),
    ...aged(processes, (before) => [
      remove(sql`sb.processes`, sql`ended_at < ${before} ORDER BY ended_at`, sql`id`),
      ...deleteChildRows(sql`TABLE write0`),
    ]),
    // A process that is behind has perhaps not taken the task's outcome, and a stopped one can reopen its tasks.
    ...aged(processes, (before) => [
      remove(
        sql`sb.tasks`,
        sql`closed_at < ${before}
          AND (SELECT needs IS NULL AND ended_at IS NULL FROM sb.processes WHERE id = t.process) ORDER BY closed_at`,
      ),
    ]),
    ...aged(processes, (before) => [remove(sql`sb.notifications`, sql`read_at < ${before}`)]),
    ...aged(processes, (before) => [
      remove(sql`sb.notifications`, sql`read_at IS NULL AND created_at < ${before}`),
    ]),
    ...aged(keys, (before) => [remove(sql`sb.once`, sql`at < ${before} ORDER BY at`)]),
  ];
}

/** Deletes one batch of each kind, each in a transaction of its own. Tells whether there is more. */
export async function deleteExpired(database: Connection, retention: Retention): Promise<boolean> {
  let more = false;
  for (const writes of cleanups(retention)) {
    const [done] = await database.query<{ count: number }>(
      together(writes, sql`SELECT count(*)::int FROM write0`),
    );
    more ||= done?.count === BATCH;
  }
  return more;
}

import type { Connection } from '../../db/database.js';
import { sql, type Fragment } from '../../db/sql.js';
import type { Position } from '../interpreter/state.js';
import { restricted } from './log.js';

// Removes stored values from changes, and leaves their keys and the names of what changed.

/** Either drops some columns of a source's changes, or keeps only some. */
export interface PurgeRule {
  readonly source: string;
  readonly dropped?: readonly string[];
  readonly kept?: readonly string[];
}

const PAGE = 5000;

const rulesOf = (rules: readonly PurgeRule[]): Fragment =>
  sql`jsonb_to_recordset(${JSON.stringify(rules)}) r(source text, dropped text[], kept text[])`;

const purged = (image: Fragment): Fragment =>
  sql`CASE WHEN r.kept IS NULL THEN ${image} - r.dropped ELSE ${restricted(image, sql`r.kept`)} END`;

const HOLDS_VALUES = sql`t.source = r.source AND (${purged(sql`t.before`)} <> t.before OR ${purged(sql`t.after`)} <> t.after)`;

/** In the log and in the outbox. */
export async function countPurgeable(
  connection: Connection,
  rules: readonly PurgeRule[],
): Promise<number> {
  const [row] = await connection.query<{ count: number }>(sql`
    SELECT count(*)::float8 FROM ${rulesOf(rules)},
      (SELECT source, before, after FROM sb.log UNION ALL SELECT source, before, after FROM sb.outbox) t
    WHERE ${HOLDS_VALUES}`);
  return row?.count ?? 0;
}

/** Purges the next page of the log. `last` is null after the end. */
export async function purgeLogPage(
  connection: Connection,
  rules: readonly PurgeRule[],
  after: Position,
): Promise<{ count: number; last: Position | null }> {
  const [page] = await connection.query<{ count: number; last: Position | null }>(sql`
    WITH page AS (
      SELECT max(position) AS last FROM (SELECT position FROM sb.log WHERE position > ${after} ORDER BY 1 LIMIT ${PAGE}) p
    ), done AS (
      UPDATE sb.log t SET before = ${purged(sql`t.before`)}, after = ${purged(sql`t.after`)},
        changed = coalesce(t.changed, ARRAY(
          SELECT c FROM jsonb_object_keys(coalesce(t.after, t.before)) c
          WHERE coalesce(t.before -> c, 'null') <> coalesce(t.after -> c, 'null')
        ))
      FROM ${rulesOf(rules)}
      WHERE t.position > ${after} AND t.position <= (TABLE page) AND ${HOLDS_VALUES}
      RETURNING 1
    )
    SELECT (SELECT count(*) FROM done)::float8 AS count, last::float8 FROM page`);
  return page ?? { count: 0, last: null };
}

import type { Connection } from '../../db/database.js';
import { allOf, insert, sql, table, type Fragment } from '../../db/sql.js';
import { isObjectSignal } from '../../flowcharts/signal-name.js';
import type { Position } from '../interpreter/state.js';
import type { TargetColumns } from '../targets.js';
import { positionOf } from './clock.js';
import type { Cause } from './items.js';

// The names under which each entry of the log is heard, one row and one position per name.

/** An entry of the log has at most so many signals before its own position, each a microsecond apart. */
const WIDEST_ENTRY = 10_000;

export interface SignalRow extends TargetColumns {
  readonly position: Position;
  readonly entry: Position;
  readonly name: string;
}

export const insertSignals = (signals: readonly Partial<SignalRow>[]): Fragment =>
  insert(
    sql`sb.signals`,
    { position: 'bigint', entry: 'bigint', name: 'text', target_type: 'text', target_id: 'text' },
    signals,
  );

/** One channel of a wait, numbered so that the answer can be matched to it. */
export interface ChannelLookup {
  readonly n: number;
  readonly channel: string;
  readonly process: string;
  readonly after: Position;
  /** What the process itself sent up to this tick does not count. */
  readonly since: number;
  readonly horizon: Position;
}

export const channelLookups = (lookups: readonly ChannelLookup[]): Fragment =>
  table(
    {
      n: 'integer',
      channel: 'text',
      process: 'text',
      after: 'bigint',
      since: 'integer',
      horizon: 'bigint',
    },
    lookups,
  );

/** Position and name are compared as a row, so that no plan but the index on both can give the order. */
export const findFirstSignals = (
  connection: Connection,
  lookups: readonly ChannelLookup[],
): Promise<{ n: number; cause: Cause }[]> =>
  connection.query(
    sql`
    SELECT r.n, json_build_object(
      'kind', 'signal', 'position', l.position, 'name', r.channel, 'payload', l.payload, 'origin', l.origin,
      'user', l.actor -> 'user', 'trace', l.actor -> 'trace',
      'change', CASE WHEN l.action IS NOT NULL THEN json_build_object('action', l.action, 'key', l.target_key) END
    ) AS cause
    FROM ${channelLookups(lookups)}, LATERAL (
      SELECT l.* FROM sb.signals s, LATERAL (SELECT * FROM sb.log WHERE position = s.entry LIMIT 1) l
      WHERE (hashtextextended(s.name, 0), s.position) > (hashtextextended(r.channel, 0), r.after)
        AND (hashtextextended(s.name, 0), s.position) <= (hashtextextended(r.channel, 0), r.horizon)
        AND s.name = r.channel AND s.target_type IS NULL
        AND (l.origin ->> 'process' = r.process AND (l.origin ->> 'tick')::int <= r.since) IS NOT TRUE
      ORDER BY hashtextextended(s.name, 0), s.position LIMIT 1
    ) l`,
    lookups.length,
  );

/** Oldest first. */
export const listSignalsAfter = (
  connection: Connection,
  after: Position,
  limit: number | undefined,
): Promise<(Omit<SignalRow, 'entry'> & { at: Position })[]> =>
  connection.query(sql`
    SELECT s.position::float8, s.name, s.target_type, s.target_id, ${positionOf(sql`l.at`)}::float8 AS at
    FROM sb.signals s JOIN sb.log l ON l.position = s.entry
    WHERE s.position > ${after} AND l.position > ${after}
    ORDER BY s.position LIMIT ${limit}`);

/** Oldest first. In a pattern, `*` stands for any text. */
export function listSignalsLike(
  connection: Connection,
  patterns: readonly string[],
  after: Position,
  upTo: Position,
): Promise<SignalRow[]> {
  const likes = patterns.map((name) => name.replace(/[\\%_]/g, '\\$&').replaceAll('*', '%'));
  return connection.query(sql`
    SELECT position::float8, entry::float8, name, target_type, target_id FROM sb.signals s
    WHERE position > ${after} AND position <= ${upTo} AND name LIKE ANY(${likes}) ORDER BY s.position`);
}

/** Only regular signals have an index by name. */
const named = (name: string): Fragment =>
  allOf(
    sql`s.name = ${name}`,
    !isObjectSignal(name) &&
      sql`s.target_type IS NULL AND hashtextextended(s.name, 0) = hashtextextended(${name}, 0)`,
  );

/** Newest first. With `key`, all signals of that record's entries. */
export function listLatestSignals(
  connection: Connection,
  { name, key, before }: { name?: string; key?: string; before?: Position },
  limit: number,
): Promise<
  (Omit<SignalRow, 'entry'> & { at: Date; user: string | null; processId: string | null })[]
> {
  const where = allOf(
    name && named(name),
    before !== undefined && sql`s.position < ${before}`,
    key &&
      sql`l.target_key = ${key} AND s.position BETWEEN l.position - ${WIDEST_ENTRY} AND l.position`,
  );
  return connection.query(sql`
    SELECT s.position::float8, s.name, s.target_type, s.target_id, l.at,
      l.actor ->> 'user' AS "user", l.origin ->> 'process' AS "processId"
    FROM sb.signals s JOIN sb.log l ON l.position = s.entry
    WHERE ${where} ORDER BY s.position DESC LIMIT ${limit}`);
}

export async function findLatestSignal(
  connection: Connection,
  which: { position?: Position; name?: string; target?: { types: readonly string[]; id: string } },
): Promise<SignalRow | undefined> {
  const { position, name, target } = which;
  const where = allOf(
    position !== undefined && sql`s.position = ${position}`,
    name && named(name),
    target && sql`target_type = ANY(${target.types}) AND target_id = ${target.id}`,
  );
  const [row] = await connection.query<SignalRow>(sql`
    SELECT s.position::float8, s.entry::float8, name, target_type, target_id
    FROM sb.signals s WHERE ${where} ORDER BY s.position DESC LIMIT 1`);
  return row;
}

/** For the entries whose positions `entries` selects. An entry's signals lie just before it, after the entry before. */
export const deleteSignalsOf = (entries: Fragment): Fragment => sql`
  DELETE FROM sb.signals WHERE ctid = ANY(ARRAY(
    SELECT s.ctid FROM (${entries}) e(position), LATERAL (
      SELECT ctid FROM sb.signals
      WHERE position <= e.position AND entry = e.position
        AND position > coalesce((SELECT max(position) FROM sb.log WHERE position < e.position), 0)
      OFFSET 0
    ) s
  ))`;

import type { Connection } from '../../db/database.js';
import { allOf, quoted, sql, table, type Fragment } from '../../db/sql.js';
import type { StoredValue } from '../../flowcharts/formula/stored.js';
import type { ChangeKind } from '../../orm/capture/signals.js';
import type { StoredImage } from '../../orm/images.js';
import type { Position } from '../interpreter/state.js';
import type { Origin } from './items.js';

// Changes and broadcasts, in their one order. An entry's position is that of the last of its signals.

export interface NewLogEntry {
  /** The outbox row that it is made from. */
  readonly id: string;
  readonly position: Position;
  readonly action?: ChangeKind;
  readonly key?: string;
  readonly payload?: unknown;
  /** The only image that it has. A change of id is two entries, made from one row. */
  side?: 'before' | 'after';
  /** Where the row may hold more than is needed: which of its source's lists of values to keep. */
  keep?: 'values' | 'last-values' | 'last-values-if-active';
}

/** An image with only these columns. Null stays null. */
export const restricted = (image: Fragment, columns: Fragment): Fragment =>
  sql`${image} - ARRAY(SELECT jsonb_object_keys(${image}) EXCEPT SELECT unnest(${columns}))`;

/** A record's values go from the outbox to the log inside PostgreSQL, however large they are. */
export function insertLogEntries(entries: readonly NewLogEntry[]): Fragment {
  const rows = table(
    {
      id: 'bigint',
      position: 'bigint',
      action: 'text',
      key: 'text',
      payload: 'json',
      side: 'text',
      keep: 'text',
    },
    entries,
  );
  // The source that was wanted may know a column by a later name than the one that was used.
  const kept = sql`(
    SELECT asked || used.watched || ARRAY(
      SELECT u.name FROM unnest((used.plan).known, (used.plan).attnums) u(name, attnum)
      JOIN unnest((wanted.plan).known, (wanted.plan).attnums) w(name, attnum) USING (attnum)
      WHERE o.wanted IS NOT NULL AND w.name = ANY(asked))
    FROM sb.sources used, sb.sources wanted, LATERAL (
      SELECT CASE WHEN r.keep = 'last-values' OR r.keep = 'last-values-if-active' AND (
        (SELECT true FROM sb.processes WHERE target_key = r.key AND (ended_at IS NULL) = true LIMIT 1)
        OR (SELECT true FROM sb.inbox WHERE target_key = r.key LIMIT 1)
      ) THEN (wanted.plan).stored_last ELSE (wanted.plan).stored END AS asked OFFSET 0
    ) lists
    WHERE used.id = o.source AND wanted.id = coalesce(o.wanted, o.source))`;
  // Most rounds have nothing to trim, and are spared the planning.
  const trims = entries.some(({ keep }) => keep !== undefined);
  const image = (side: Fragment, other: string): Fragment => sql`
    CASE WHEN r.side = ${quoted(other)} THEN NULL
      ${trims ? sql`WHEN r.keep IS NOT NULL THEN ${restricted(sql`o.${side}`, kept)}` : sql``}
      ELSE o.${side} END`;
  return sql`
    INSERT INTO sb.log (position, at, action, target_key, source, before, after, changed, origin, actor, payload)
    SELECT r.position, o.at, r.action, r.key, o.source, ${image(sql`before`, 'after')}, ${image(sql`after`, 'before')},
      o.changed, o.origin, o.actor, r.payload
    FROM ${rows}, LATERAL (SELECT * FROM sb.outbox WHERE id = r.id LIMIT 1) o`;
}

export interface LogEntry {
  readonly position: Position;
  readonly at: Date;
  readonly action: ChangeKind | null;
  readonly key: string | null;
  readonly user: string | null;
  readonly process: string | null;
  readonly silent: boolean;
  readonly payload: StoredValue;
}

const selectEntries = (connection: Connection, rest: Fragment): Promise<LogEntry[]> =>
  connection.query(sql`
    SELECT position::float8, at, action, target_key AS key, actor ->> 'user' AS "user",
      origin ->> 'process' AS process, actor -> 'silent' IS NOT NULL AS silent, payload
    FROM sb.log l WHERE ${rest}`);

export const readEntries = (
  connection: Connection,
  positions: readonly Position[],
): Promise<LogEntry[]> => selectEntries(connection, sql`position = ANY(${positions}::bigint[])`);

/** Oldest first. */
export const listChanges = (connection: Connection, limit: number): Promise<LogEntry[]> =>
  selectEntries(connection, sql`action IS NOT NULL ORDER BY l.position LIMIT ${limit}`);

/** Newest first. */
export const listChangesOfRecord = (
  connection: Connection,
  key: string,
  before: Position,
  limit: number,
): Promise<LogEntry[]> =>
  selectEntries(
    connection,
    sql`target_key = ${key} AND action IS NOT NULL AND position < ${before} ORDER BY l.position DESC LIMIT ${limit}`,
  );

/** Oldest first, without silent ones. */
export const listChangesOfEntity = (
  connection: Connection,
  rootName: string,
  after: Position,
  upTo: Position,
): Promise<LogEntry[]> =>
  selectEntries(
    connection,
    sql`position > ${after} AND position <= ${upTo} AND action IS NOT NULL AND actor -> 'silent' IS NULL
        AND starts_with(target_key, ${`${rootName}:`}) ORDER BY l.position`,
  );

/** An entry with its origin and the names of its signals. */
export interface NamedEntry extends Omit<LogEntry, 'process' | 'silent'> {
  readonly isWrite: boolean;
  readonly origin: Origin | null;
  readonly names: readonly string[];
}

export async function readNamedEntries(
  connection: Connection,
  positions: readonly Position[],
): Promise<Map<Position, NamedEntry>> {
  const rows = await connection.query<NamedEntry>(sql`
    SELECT l.position::float8, at, action, target_key AS key, source IS NOT NULL AS "isWrite", origin,
      actor ->> 'user' AS "user", payload,
      ARRAY(
        SELECT name FROM sb.signals s
        WHERE s.entry = l.position AND s.position <= l.position
          AND s.position > coalesce((SELECT max(position) FROM sb.log WHERE position < l.position), 0)
        ORDER BY s.position
      ) AS names
    FROM sb.log l WHERE l.position = ANY(${positions}::bigint[])`);
  return new Map(rows.map((row) => [row.position, row]));
}

export interface StoredChange {
  readonly position: Position;
  readonly source: string;
  readonly before: StoredImage | null;
  readonly after: StoredImage | null;
  /** The columns that changed, unless the images hold all values. */
  readonly changed: readonly string[] | null;
}

const asText = (image: Fragment): Fragment =>
  sql`(SELECT json_object_agg(key, value::text) FROM jsonb_each(${image}))`;

export const readStoredChanges = (
  connection: Connection,
  positions: readonly Position[],
): Promise<StoredChange[]> =>
  connection.query(sql`
    SELECT p.position::float8, l.source, ${asText(sql`l.before`)} AS before, ${asText(sql`l.after`)} AS after, l.changed
    FROM unnest(${positions}::bigint[]) p(position),
      LATERAL (SELECT source, before, after, changed FROM sb.log WHERE position = p.position AND source IS NOT NULL LIMIT 1) l`);

/** Per record, the position of its last deletion. `lagging`: there is none, but one may be in the outbox. */
export const findDeletions = (
  connection: Connection,
  keys: readonly string[],
): Promise<{ position: Position | null; lagging: boolean }[]> =>
  connection.query(sql`
    SELECT l.position::float8,
      l.position IS NULL AND EXISTS (SELECT FROM sb.outbox WHERE kind = 'removal' OR before IS NOT NULL AND after IS NULL) AS lagging
    FROM unnest(${keys}::text[]) WITH ORDINALITY k(key, n),
      LATERAL (SELECT max(position + 0) AS position FROM sb.log WHERE target_key = k.key AND action = 'delete') l
    ORDER BY n`);

/** The positions of a record's last change up to `position`, and of its next. 0 stands for none. */
export async function findChangesAround(
  connection: Connection,
  key: string,
  position: Position,
): Promise<[last: Position, next: Position]> {
  const changes = sql`FROM sb.log WHERE target_key = ${key} AND action IS NOT NULL`;
  const [near] = await connection.query<{ last: number | null; next: number | null }>(sql`
    SELECT (SELECT max(position) ${changes} AND position <= ${position})::float8 AS last,
      (SELECT min(position) ${changes} AND position > ${position})::float8 AS next`);
  return [near?.last ?? 0, near?.next ?? 0];
}

export async function findLatestSilentChange(
  connection: Connection,
  which: { position?: Position; after?: Position; objectSignal?: string; key?: string },
): Promise<{ position: Position; key: string; action: ChangeKind } | undefined> {
  const { position, after, objectSignal, key } = which;
  const where = allOf(
    position !== undefined && sql`l.position = ${position}`,
    after !== undefined && sql`l.position > ${after}`,
    objectSignal && sql`'@' || action = ${objectSignal}`,
    key && sql`target_key = ${key}`,
  );
  const [row] = await connection.query<{ position: Position; key: string; action: ChangeKind }>(sql`
    SELECT l.position::float8, target_key AS key, action FROM sb.log l
    WHERE ${where} AND action IS NOT NULL AND actor -> 'silent' IS NOT NULL
    ORDER BY l.position DESC LIMIT 1`);
  return row;
}

/** Retention removes the oldest first, but can leave deletions behind, so those do not count. */
export async function hasEntryBefore(connection: Connection, position: Position): Promise<boolean> {
  const older = await connection.query(sql`
    SELECT FROM sb.log WHERE position < ${position} AND action IS DISTINCT FROM 'delete' LIMIT 1`);
  return older.length > 0;
}

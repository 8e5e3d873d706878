import type { Connection } from '../../db/database.js';
import { allOf, insert, sql, type Fragment } from '../../db/sql.js';
import { currentActor, type Actor } from '../../orm/capture/actor.js';
import type { Change } from '../../orm/capture/signals.js';
import { currentTrace } from '../../orm/capture/trace.js';
import { ORIGIN_SETTING } from '../../orm/capture/triggers.js';
import type { Position } from '../interpreter/state.js';
import { NOW, positionOf } from './clock.js';
import type { Origin, OutboxItem } from './items.js';

// What has been committed, and has no position yet. The triggers in orm/capture write changes here.

export interface OutboxWrite {
  readonly item: OutboxItem;
  readonly origin?: Origin;
}

/** For what the engine itself sends. The actor is whoever the transaction has set. */
export const insertOutboxItems = (writes: readonly OutboxWrite[]): Fragment =>
  insert(
    sql`sb.outbox`,
    { kind: 'text', origin: 'jsonb', data: 'json' },
    writes.map(({ item, origin }) => ({ kind: item.kind, origin, data: item })),
  );

/** For the calls of several users that share a commit. */
export const insertOutboxItemsAs = (
  writes: readonly { readonly item: OutboxItem; readonly actor: Actor | undefined }[],
): Fragment =>
  insert(
    sql`sb.outbox`,
    { kind: 'text', actor: 'jsonb', data: 'json' },
    writes.map(({ item, actor }) => ({ kind: item.kind, actor, data: item })),
  );

/** Inserts the caller's item once per row of `from`. Inside an action, it counts as that process's doing. */
export const insertOutboxItem = (item: OutboxItem, from = sql``): Fragment => sql`
  INSERT INTO sb.outbox (kind, origin, actor, data)
  SELECT ${item.kind}, nullif(current_setting(${ORIGIN_SETTING}, true), '')::jsonb -> '*',
    ${JSON.stringify(currentActor(currentTrace()))}::jsonb, ${JSON.stringify(item)}::json
  ${from}`;

const PAGE = 1000;
/** A page ends early at this many bytes of payloads. */
const PAGE_BYTES = 16_000_000;
/** Text in a sample is cut to this length, so that a page of large rows stays small. */
export const SAMPLE_LENGTH = 500;

/** Some columns of a changed record, as its JSON has them. */
export type Sample = Readonly<Record<string, unknown>>;

export interface OutboxRow {
  readonly id: string;
  readonly at: Position;
  readonly origin: Origin | null;
  readonly actor: Actor | null;
  readonly sample: Sample | null;
  /** It holds more values than were asked for. */
  readonly unfiltered?: boolean | null;
}

/** The values of a source's watched columns, in their order. */
export type WatchedValues = readonly (string | null)[] | null;

export type ClaimedRow = OutboxRow & { readonly bytes: number } & (
    | { readonly source: null; readonly data: OutboxItem }
    | {
        readonly source: string;
        /** The triggers of schema 2 resolved links themselves, and stored no `xid`. */
        readonly data: Change['resolved'];
        readonly xid: string | null;
        readonly before: WatchedValues;
        readonly after: WatchedValues;
      }
  );

const watchedValues = (image: Fragment): Fragment =>
  sql`CASE WHEN ${image} IS NOT NULL THEN to_json(ARRAY(SELECT ${image} ->> c FROM unnest(s.watched) c)) END`;

/** Reads a page of whatever has committed. It never goes by a last-seen id, since ids commit out of order. */
export async function claimOutboxRows(
  connection: Connection,
  sampled: readonly string[],
): Promise<{ rows: ClaimedRow[]; now: Position; more: boolean }> {
  const sample =
    sampled.length === 0
      ? sql`NULL`
      : sql`(
        SELECT jsonb_object_agg(c, CASE jsonb_typeof(v) WHEN 'string' THEN to_jsonb(left(v #>> '{}', ${SAMPLE_LENGTH})) ELSE v END)
        FROM unnest(${sampled}::text[]) c, jsonb_extract_path(coalesce(o.after, o.before), c) v WHERE v IS NOT NULL)`;
  const found = await connection.query<(ClaimedRow | { id: null }) & { now: Position }>(
    sql`
    SELECT clock.now::float8, o.id::text, o.at, o.source, o.origin, o.actor, o.data, o.bytes::float8, o.sample, o.before, o.after,
      o.xid::text, o.wanted IS NOT NULL AS unfiltered
    FROM (SELECT ${NOW} AS now) clock
    LEFT JOIN (
      SELECT *, sum(size) OVER (ORDER BY id) AS bytes
      FROM (
        SELECT o.id, ${positionOf(sql`o.at`)}::float8 AS at, o.source, o.origin, o.actor, o.data, o.xid, o.wanted,
          coalesce(octet_length(o.data::text), 0) AS size, ${sample} AS sample,
          ${watchedValues(sql`o.before`)} AS before, ${watchedValues(sql`o.after`)} AS after
        FROM (SELECT * FROM sb.outbox ORDER BY id LIMIT ${PAGE}) o LEFT JOIN sb.sources s ON s.id = o.source
      ) page
    ) o ON o.bytes - o.size <= ${PAGE_BYTES}
    ORDER BY o.id`,
    1,
  );
  const rows = found.filter((row) => row.id !== null);
  const more = rows.length === PAGE || (rows.at(-1)?.bytes ?? 0) > PAGE_BYTES;
  return { rows, now: found[0]?.now ?? 0, more };
}

export const deleteOutboxRows = (ids: readonly string[]): Fragment =>
  sql`DELETE FROM sb.outbox WHERE id = ANY(${ids}::bigint[])`;

export async function readLastOutboxId(connection: Connection): Promise<string> {
  const [last] = await connection.query<{ id: string | null }>(
    sql`SELECT max(id)::text AS id FROM sb.outbox`,
  );
  return last?.id ?? '0';
}

export async function hasOutboxRowsUpTo(connection: Connection, id: string): Promise<boolean> {
  return (await connection.query(sql`SELECT FROM sb.outbox WHERE id <= ${id} LIMIT 1`)).length > 0;
}

/** A change or a broadcast that is still in the outbox. */
export interface UnsequencedRow {
  readonly id: string;
  readonly at: Position;
  readonly origin: Origin | null;
  readonly user: string | null;
  readonly silent: boolean;
  readonly item: OutboxItem | null;
  readonly source: string | null;
  readonly data: Change['resolved'];
  readonly xid: string | null;
  readonly before: WatchedValues;
  readonly after: WatchedValues;
}

/** Newest first. */
export const listUnsequenced = (
  connection: Connection,
  beforeId: string | undefined,
  limit: number,
): Promise<UnsequencedRow[]> =>
  connection.query(sql`
    SELECT o.id::text, ${positionOf(sql`o.at`)}::float8 AS at, o.origin, o.actor ->> 'user' AS "user", o.source, o.xid::text,
      o.source IS NOT NULL AND o.actor -> 'silent' IS NOT NULL AS silent,
      CASE WHEN o.source IS NULL THEN o.data END AS item,
      CASE WHEN o.source IS NOT NULL THEN o.data END AS data,
      ${watchedValues(sql`o.before`)} AS before, ${watchedValues(sql`o.after`)} AS after
    FROM sb.outbox o LEFT JOIN sb.sources s ON s.id = o.source
    WHERE ${allOf(sql`o.kind IN ('change', 'removal', 'signal', 'signals')`, beforeId && sql`o.id < ${beforeId}`)}
    ORDER BY o.id DESC LIMIT ${limit}`);

import type { Connection } from '../../db/database.js';
import { insert, sql, table, type Cells, type Fragment } from '../../db/sql.js';
import type { Position, State } from '../interpreter/state.js';

// An index of the waits in the processes' states: a row per channel, or per due time.

export interface WaitRef {
  readonly process: string;
  readonly wait: number;
}

export const WAIT_COLUMNS = { process: 'uuid', wait: 'integer' } as const;

/** After USING or FROM: the rows of the table `t` that belong to these waits. */
export const ofWaits = (waits: readonly WaitRef[]): Fragment =>
  sql`${table(WAIT_COLUMNS, waits)} WHERE t.process = r.process AND t.wait = r.wait`;

const COLUMNS = { ...WAIT_COLUMNS, target_key: 'text', channel: 'text', due: 'bigint' } as const;

export const insertWaits = (rows: readonly Cells<typeof COLUMNS>[]): Fragment =>
  insert(sql`sb.waits`, COLUMNS, rows);

export const deleteWaits = (waits: readonly WaitRef[]): Fragment =>
  sql`DELETE FROM sb.waits t USING ${ofWaits(waits)}`;

/** A process that has new waits, and has heard all up to `horizon`. */
export interface OpenedWaits {
  readonly process: string;
  readonly horizon: Position;
}

/**
 * Selects the `key` of each target that a round from `from` to `position` wakes. A wait that committed
 * before this statement is matched against the round's channels. One that commits later sends `opened`
 * through the outbox, and a later round matches it against the log. No wait falls between the two.
 */
export const selectWokenTargets = (
  channels: readonly string[],
  opened: readonly OpenedWaits[],
  from: Position,
  position: Position,
): Fragment => sql`
  SELECT w.target_key AS key FROM unnest(${channels}::text[]) c(name), LATERAL (
    SELECT target_key FROM sb.waits
    WHERE hashtextextended(channel, 0) = hashtextextended(c.name, 0) AND channel = c.name OFFSET 0
  ) w
  UNION
  SELECT target_key FROM sb.waits WHERE due > ${from} AND due <= ${position}
  UNION
  SELECT w.target_key FROM ${table({ process: 'uuid', horizon: 'bigint' }, opened)}, LATERAL (
    SELECT target_key FROM sb.waits w
    WHERE w.process = r.process AND (
      w.due <= ${position}
      OR (
        SELECT true FROM sb.signals s
        WHERE hashtextextended(s.name, 0) = hashtextextended(w.channel, 0) AND s.name = w.channel
          AND s.target_type IS NULL AND s.position > r.horizon
        LIMIT 1
      )
      OR (
        SELECT true FROM sb.messages m
        WHERE hashtextextended(m.channel, 0) = hashtextextended(w.channel, 0) AND m.channel = w.channel
          AND m.position > r.horizon
        LIMIT 1
      )
    )
    LIMIT 1
  ) w`;

/** The timers that have yet to fire, each with the state of its process. */
export const listPendingTimers = (
  connection: Connection,
): Promise<{ due: Position; wait: number; state: State }[]> =>
  connection.query(sql`
    SELECT w.due::float8, w.wait, p.state FROM sb.waits w JOIN sb.processes p ON p.id = w.process
    WHERE w.due > (SELECT position FROM sb.head)`);

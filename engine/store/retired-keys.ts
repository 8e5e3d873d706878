import type { Connection } from '../../db/database.js';
import { sql } from '../../db/sql.js';
import type { Referent } from '../../orm/capture/signals.js';
import type { Position } from '../interpreter/state.js';
import { positionOf } from './clock.js';

// Keys that links referred to until their record was deleted or given another key. The triggers write
// them, and the sequencer needs them until it has passed the rest of that transaction.

export interface RetiredKey {
  readonly key: string;
  /** The key itself, if a record has taken it again. */
  readonly successor: string | null;
  readonly record: NonNullable<Referent>;
  readonly xid: string;
  readonly at: Position;
}

/** As the triggers join them. */
export const retiredKeyOf = (label: string, values: readonly string[]): string =>
  [label, ...values].join('\u001f');

/** Oldest first. */
export const findRetiredKeys = (
  connection: Connection,
  keys: readonly string[],
): Promise<RetiredKey[]> =>
  connection.query(sql`
    SELECT k.* FROM unnest(${keys}::text[]) wanted(key), LATERAL (
      SELECT key, successor, record, xid::text, ${positionOf(sql`at`)}::float8 AS at FROM sb.retired_keys
      WHERE hashtextextended(key, 0) = hashtextextended(wanted.key, 0) AND key = wanted.key OFFSET 0
    ) k
    ORDER BY at`);

/** The condition on a row `t` that nothing in the outbox can need. */
export const RETIRED_KEY_IS_SPENT = sql`
  t.at < coalesce((SELECT at FROM sb.outbox ORDER BY id LIMIT 1), 'infinity')
  AND t.xid NOT IN (SELECT DISTINCT xid FROM sb.outbox WHERE xid IS NOT NULL)`;

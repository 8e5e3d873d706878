import type { Connection } from '../../db/database.js';
import { insert, sql, type Fragment } from '../../db/sql.js';
import type { Position } from '../interpreter/state.js';
import type { Cause } from './items.js';
import { channelLookups, type ChannelLookup } from './signals.js';

// Messages that no receiver has taken yet.

export interface NewMessage {
  readonly position: Position;
  readonly channel: string;
  readonly expires: Position;
  readonly cause: Cause;
  readonly target_key?: string;
  /** The process that sent it, and when. */
  readonly process?: string;
  readonly tick?: number;
}

export const insertMessages = (messages: readonly NewMessage[]): Fragment =>
  insert(
    sql`sb.messages`,
    {
      position: 'bigint',
      channel: 'text',
      expires: 'bigint',
      cause: 'json',
      target_key: 'text',
      process: 'text',
      tick: 'integer',
    },
    messages,
  );

export const findFirstMessages = (
  connection: Connection,
  lookups: readonly ChannelLookup[],
): Promise<{ n: number; cause: Cause }[]> =>
  connection.query(sql`
    SELECT r.n, m.cause FROM ${channelLookups(lookups)}, LATERAL (
      SELECT cause FROM sb.messages m
      WHERE hashtextextended(m.channel, 0) = hashtextextended(r.channel, 0) AND m.channel = r.channel
        AND m.expires > r.after AND m.position <= r.horizon
        AND (m.process = r.process AND m.tick <= r.since) IS NOT TRUE
      ORDER BY m.position + 0 LIMIT 1
    ) m`);

/**
 * Takes a message for one receiver, and tells whether it was still there. For a start on the target
 * `startOn`, a process that already waits for it elsewhere comes first.
 */
export async function takeMessage(
  connection: Connection,
  position: Position,
  startOn?: string,
): Promise<boolean> {
  const unawaited = sql`NOT EXISTS (
    SELECT FROM sb.waits w
    WHERE hashtextextended(w.channel, 0) = hashtextextended(m.channel, 0) AND w.channel = m.channel
      AND w.target_key <> ${startOn})`;
  const taken = await connection.query(sql`
    DELETE FROM sb.messages m
    WHERE position = ${position} AND ${startOn === undefined ? sql`true` : unawaited}
    RETURNING 1`);
  return taken.length > 0;
}

import type { Connection } from '../../db/database.js';
import { sql } from '../../db/sql.js';
import type { Position } from '../interpreter/state.js';
import { fromNow, NOW, secondsSince, secondsSincePosition } from './clock.js';

// A group of subscribers has heard all up to its position. One worker at a time leases it.

/** An idle worker touches its groups this often, which shows that somebody serves them. */
const HEARTBEAT = sql`interval '20 seconds'`;
const LAST = sql`(SELECT max(position) FROM sb.log)`;

export interface ChangeFilter {
  readonly entity: string;
  /** Only changes to any of these. */
  readonly attributes?: readonly string[];
}

export type SubscriptionFilter = ChangeFilter | { readonly signals: readonly string[] };

export interface Subscription {
  readonly group: string;
  /** Null for a group of schema 2 that has not been added since. */
  readonly filter: SubscriptionFilter | null;
}

/** A new group hears what happens from now on. One that exists keeps its place. */
export async function openSubscription(
  connection: Connection,
  { group, filter }: Subscription,
): Promise<void> {
  await connection.query(sql`
    INSERT INTO sb.subscriptions (name, position, leased_until, filter)
    SELECT ${group}, greatest(position, ${NOW}), now(), ${JSON.stringify(filter)} FROM sb.head
    ON CONFLICT (name) DO UPDATE SET filter = excluded.filter`);
}

/** It also works on schema 2, for which a migration may be printed. */
export const listSubscriptions = (connection: Connection): Promise<Subscription[]> =>
  connection.query(
    sql`SELECT name AS "group", to_json(s) -> 'filter' AS filter FROM sb.subscriptions s ORDER BY name`,
  );

export async function deleteSubscription(connection: Connection, name: string): Promise<boolean> {
  const deleted = await connection.query(
    sql`DELETE FROM sb.subscriptions WHERE name = ${name} RETURNING 1`,
  );
  return deleted.length > 0;
}

export interface Lease {
  readonly name: string;
  readonly holder: string;
}

/** Leases a group that is behind or due a heartbeat. `upTo` is the end of its next page, if it has one. */
export async function leaseSubscription(
  connection: Connection,
  { name, holder }: Lease,
  ms: number,
  pageSize: number,
): Promise<{ position: Position; upTo: Position | null } | undefined> {
  // The column `holder` is the lease of a worker of schema 2, which has expired if this one is granted.
  const [row] = await connection.query<{ position: Position; upTo: Position | null }>(sql`
    UPDATE sb.subscriptions s SET lease = ${holder}, holder = NULL, leased_until = ${fromNow(ms)}
    WHERE name = ${name} AND leased_until <= now() AND (position < ${LAST} OR leased_until < now() - ${HEARTBEAT})
    RETURNING position::float8, (
      SELECT max(position)::float8 FROM (SELECT position FROM sb.log WHERE position > s.position ORDER BY 1 LIMIT ${pageSize}) page
    ) AS "upTo"`);
  return row;
}

/** Saves how far a group has got, and keeps others from it for `ms`. False if the lease was lost. */
export async function saveSubscription(
  connection: Connection,
  { name, holder }: Lease,
  position: Position,
  then: 'keep' | 'release',
  ms: number,
): Promise<boolean> {
  const saved = await connection.query(sql`
    UPDATE sb.subscriptions SET position = ${position}, lease = ${then === 'keep' ? holder : null}, leased_until = ${fromNow(ms)}
    WHERE name = ${name} AND lease = ${holder} RETURNING 1`);
  return saved.length > 0;
}

/** Whether a group that is among `ours`, or that any worker serves, has more to hear. */
export async function hasLaggingSubscription(
  connection: Connection,
  ours: readonly string[],
): Promise<boolean> {
  const behind = await connection.query(sql`
    SELECT FROM sb.subscriptions
    WHERE position < ${LAST} AND (name = ANY(${ours}) OR leased_until > now() - 2 * ${HEARTBEAT})`);
  return behind.length > 0;
}

export interface SubscriberLag {
  readonly name: string;
  /** The seconds since the first entry that it has yet to hear, and since a worker last served it. */
  readonly lag: number;
  readonly unserved: number;
}

export const listSubscriberLags = (connection: Connection): Promise<SubscriberLag[]> =>
  connection.query(sql`
    SELECT name, ${secondsSince(sql`leased_until`)} AS unserved,
      ${secondsSincePosition(sql`(SELECT min(position) FROM sb.log WHERE position > s.position)`)} AS lag
    FROM sb.subscriptions s ORDER BY name`);

import { randomUUID } from 'node:crypto';
import type { Connection } from '../../db/database.js';
import { toPlain } from '../../flowcharts/formula/convert.js';
import { restore } from '../../flowcharts/formula/stored.js';
import type { RecordServices } from '../../orm/records/session.js';
import type { Position } from '../interpreter/state.js';
import { listChangesOfEntity, readEntries } from '../store/log.js';
import { listSignalsLike } from '../store/signals.js';
import { leaseSubscription, saveSubscription, type ChangeFilter } from '../store/subscriptions.js';
import { targetIn, targetRef, type TargetRef } from '../targets.js';
import { describeChanges, type ChangeInfo } from './change-log.js';

/** Hands the log between two positions to the application, and says how far it has got. */
export type Subscriber = (
  after: Position,
  upTo: Position,
  reached: (position: Position) => void,
) => Promise<void>;

const PAGE = 500;
const LEASE_MS = 15_000;
const RENEW_MS = 5000;

/**
 * Serves a group its next page, unless another worker is at it. Returns whether there was one.
 * After a failure the group rests for `pause` milliseconds, and then goes on from what failed.
 */
export async function serveSubscriber(
  connection: Connection,
  name: string,
  subscriber: Subscriber,
  pause: number,
): Promise<boolean> {
  const lease = { name, holder: randomUUID() };
  const page = await leaseSubscription(connection, lease, LEASE_MS, PAGE);
  if (!page) return false;
  let { position } = page;
  let isLost = false;
  const renewal = setInterval(() => {
    saveSubscription(connection, lease, position, 'keep', LEASE_MS).then(
      (isKept) => (isLost ||= !isKept),
      () => (isLost = true),
    );
  }, RENEW_MS);
  let rest = page.upTo === null ? 0 : pause;
  try {
    if (page.upTo === null) return false;
    await subscriber(position, page.upTo, (reached) => {
      if (isLost) throw new Error('Another worker has taken the group over.');
      position = reached;
    });
    position = page.upTo;
    rest = 0;
    return true;
  } finally {
    clearInterval(renewal);
    await saveSubscription(connection, lease, position, 'release', rest);
  }
}

export interface SignalInfo {
  /** Its place in the one order of all signals. Positions rise, with gaps. */
  readonly position: number;
  readonly name: string;
  /** The record that an object signal carries. */
  readonly target: TargetRef | null;
  readonly at: Date;
}

export interface HeardSignal extends SignalInfo {
  readonly payload: unknown;
  /** The change to a record that it announces. */
  readonly change: ChangeInfo | null;
}

export function signalSubscriber(
  { database, entities }: RecordServices,
  patterns: readonly string[],
  handle: (signal: HeardSignal) => unknown,
): Subscriber {
  return async (after, upTo, reached) => {
    const signals = await listSignalsLike(database, patterns, after, upTo);
    const entries = await readEntries(
      database,
      signals.map(({ entry }) => entry),
    );
    const changes = await describeChanges(database, entities, entries);
    for (const signal of signals) {
      const { position, name } = signal;
      const entry = entries.find((one) => one.position === signal.entry);
      if (!entry) continue;
      await handle({
        position,
        name,
        target: targetRef(entities, targetIn(signal)),
        at: entry.at,
        payload: toPlain(restore(entry.payload)),
        change: changes.get(entry.position) ?? null,
      });
      reached(position);
    }
  };
}

export function changeSubscriber(
  { database, entities }: RecordServices,
  filter: ChangeFilter,
  handle: (change: ChangeInfo) => unknown,
): Subscriber {
  const entity = entities.get(filter.entity);
  for (const name of filter.attributes ?? []) entities.attribute(entity, name);
  return async (after, upTo, reached) => {
    const entries = await listChangesOfEntity(database, entity.rootName, after, upTo);
    for (const change of (await describeChanges(database, entities, entries)).values()) {
      const matters = filter.attributes?.some((name) => change.changed.includes(name)) ?? true;
      if (matters && entities.get(change.target.type).lineage.includes(entity.name))
        await handle(change);
      reached(change.position);
    }
  };
}

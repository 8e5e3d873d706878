import type { Connection } from '../../db/database.js';
import { ruleKey } from '../../flowcharts/builtin-actions.js';
import type { Flowchart } from '../../flowcharts/model.js';
import { usesOf, type RecordRef } from '../../flowcharts/uses.js';
import { contentId, type TableDefinition } from '../../orm/capture/definition.js';
import type { VersionCache } from '../deployment/version-cache.js';
import { listSwitches, type Needs } from '../store/captures.js';
import { listReservations } from '../store/reservations.js';
import { listSubscriptions, type Subscription } from '../store/subscriptions.js';
import {
  listCallableVersions,
  listVersionsBeingStarted,
  listVersionsInUse,
} from '../store/versions.js';
import { listLiveAbilities } from '../store/workers.js';
import { NeedCollector } from './needs.js';

// Everything that can hear a change: flowcharts and what they call, subscribers, and the change log.

export interface ListeningFlowchart {
  readonly flowchart: Flowchart;
  readonly reason: string;
  /** Its processes may have called other flowcharts in versions that are no longer current. */
  readonly isRunning: boolean;
}

export interface Listeners {
  readonly flowcharts?: readonly ListeningFlowchart[];
  readonly subscriptions?: readonly Subscription[];
}

export const nameOfFlowchart = (key: string): string =>
  key.startsWith(ruleKey(''))
    ? `the rule "${key.slice(ruleKey('').length)}"`
    : `the flowchart "${key}"`;

/** For flowcharts that are about to be deployed, or to get running processes. */
export const listenersOf = (flowcharts: readonly Flowchart[], isRunning = false): Listeners => ({
  flowcharts: flowcharts.map((flowchart) => ({
    flowchart,
    reason: nameOfFlowchart(flowchart.id),
    isRunning,
  })),
});

/** The flowcharts that are active or have running processes, and the subscribers. */
export async function readListeners(
  connection: Connection,
  versions: VersionCache,
  beingStarted: readonly number[],
): Promise<Listeners> {
  const flowcharts: ListeningFlowchart[] = [];
  for (const { id, number, flowchart: key, isActive, isRunning } of await listVersionsInUse(
    connection,
    beingStarted,
  )) {
    if (!isActive && !isRunning) continue;
    const name = nameOfFlowchart(key);
    const reason = isActive ? name : `running processes of version ${number} of ${name}`;
    flowcharts.push({
      flowchart: (await versions.get(connection, id)).flowchart,
      reason,
      isRunning,
    });
  }
  // During a rolling deployment, a worker may serve a group under an earlier or a later filter.
  const stored = await listSubscriptions(connection);
  const served = (await listLiveAbilities(connection, 'subscriber'))
    .map((json) => JSON.parse(json) as Subscription)
    .filter(({ group }) => stored.some((one) => one.group === group));
  return { flowcharts, subscriptions: [...stored, ...served] };
}

/** Text that changes whenever what is to be captured may have changed. It is cheap to read. */
export async function readListenerMark(connection: Connection): Promise<string> {
  const versions = await listVersionsInUse(connection, await listVersionsBeingStarted(connection));
  return contentId([
    versions,
    await listSubscriptions(connection),
    await listLiveAbilities(connection, 'subscriber'),
    await listReservations(connection),
    await listSwitches(connection),
  ]);
}

export async function needsOf(
  connection: Connection,
  versions: VersionCache,
  layouts: readonly TableDefinition[],
  { flowcharts = [], subscriptions = [] }: Listeners,
): Promise<Needs> {
  const collector = new NeedCollector(layouts.flatMap(({ specs }) => specs));
  for (const entry of layouts.flatMap(({ changeLog }) => changeLog)) collector.addChangeLog(entry);
  for (const subscription of subscriptions) collector.addSubscription(subscription);

  const seen = new Map<Flowchart, Set<string>>();
  const pending: (ListeningFlowchart & { on?: RecordRef; afterDeletion?: boolean })[] = [
    ...flowcharts,
  ];
  for (const { flowchart, reason, isRunning, on, afterDeletion = false } of pending) {
    const visit = JSON.stringify([isRunning, afterDeletion, flowchart.targetType ?? on]);
    const visits = seen.get(flowchart) ?? new Set();
    // A flowchart that calls itself over a link comes back with an ever longer path to its target.
    if (visits.has(visit) || visits.size > 20) continue;
    seen.set(flowchart, visits.add(visit));
    const uses = usesOf(flowchart, on);
    const expectsDeletion = collector.addFlowchart(uses, reason, afterDeletion);
    for (const call of uses.calls) {
      for (const { id } of await listCallableVersions(
        connection,
        call.key,
        isRunning ? 'all' : 'current',
      )) {
        const called = (await versions.get(connection, id)).flowchart;
        const why = `${nameOfFlowchart(called.id)}, which another calls`;
        pending.push({
          flowchart: called,
          reason: why,
          isRunning,
          on: call.on,
          afterDeletion: expectsDeletion,
        });
      }
    }
  }
  return collector.needs;
}

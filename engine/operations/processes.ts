import type { ObjectLiteral } from 'typeorm';
import type { Connection } from '../../db/database.js';
import { Fault } from '../../errors.js';
import { toPlainObject } from '../../flowcharts/formula/convert.js';
import { restoreEntries } from '../../flowcharts/formula/stored.js';
import type { Entities } from '../../orm/entities.js';
import type { VersionCache } from '../deployment/version-cache.js';
import { activatable } from '../interpreter/ad-hoc.js';
import { timeAt } from '../interpreter/state.js';
import { Tokens } from '../interpreter/tokens.js';
import { listOpenIncidents, type IncidentInfo } from '../store/incidents.js';
import { commandFor } from '../store/items.js';
import { insertOutboxItem } from '../store/outbox.js';
import type { ProcessDetails } from '../store/process-lists.js';
import { readProcesses, type Status } from '../store/processes.js';
import { targetIn, targetRef, type TargetRef } from '../targets.js';

export interface ProcessInfo {
  readonly id: string;
  readonly flowchart: string;
  readonly version: number;
  readonly target: TargetRef | null;
  readonly status: Status;
  /** Why it failed or was stopped. */
  readonly reason: string | null;
  readonly variables: ObjectLiteral;
  /** The open ones. */
  readonly incidents: readonly IncidentInfo[];
  readonly startedAt: Date;
  readonly endedAt: Date | null;
}

export const unknownProcess = (id: string): Fault =>
  new Fault('unknown-process', `There is no process "${id}". Take an id from processes.list().`);

export const notActive = (id: string, status: string): Fault =>
  new Fault('not-active', `The process ${id} is no longer active: it has ${status}.`);

export async function describeProcesses(
  connection: Connection,
  entities: Entities,
  rows: readonly ProcessDetails[],
): Promise<ProcessInfo[]> {
  const processes = rows.filter(({ endedAt }) => !endedAt).map(({ id }) => id);
  const incidents = new Map<string, IncidentInfo[]>();
  for (const one of processes.length > 0 ? await listOpenIncidents(connection, { processes }) : [])
    incidents.set(one.processId, [...(incidents.get(one.processId) ?? []), one]);
  return rows.map((row) => ({
    id: row.id,
    flowchart: row.flowchart,
    version: row.version,
    target: targetRef(entities, targetIn(row)),
    status: row.status,
    reason: row.reason,
    variables: toPlainObject(restoreEntries(row.state.tokens[0]?.variables ?? [])),
    incidents: incidents.get(row.id) ?? [],
    startedAt: new Date(timeAt(row.started)),
    endedAt: row.endedAt,
  }));
}

/** Starts an activity of an ad-hoc sub-process that is running. */
export async function activateAdHoc(
  versions: VersionCache,
  transaction: Connection,
  id: string,
  element: string,
): Promise<void> {
  const [row] = await readProcesses(transaction, [id], 'for-update');
  if (row?.status !== 'active' && row?.status !== 'paused')
    throw notActive(id, row?.status ?? 'gone');
  const tokens = await Tokens.restore(row.state, versions.on(transaction));
  const running = [...tokens.all.values()].flatMap(({ role, node, memo }) =>
    role === 'scope' && node?.kind === 'subProcess' && node.adHoc && !memo.closed ? node : [],
  );
  const owner =
    running.find(({ nodes }) => nodes.some((node) => node.id === element)) ?? running[0];
  if (!owner)
    throw new Fault('unknown-element', `No ad-hoc sub-process is running in the process ${id}.`);
  activatable(owner, element);
  await transaction.query(insertOutboxItem(commandFor(row, { kind: 'activate', element })));
}

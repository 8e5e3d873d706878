import type { Connection } from '../../db/database.js';
import type { State } from '../interpreter/state.js';
import { listLatestHistory } from '../store/history.js';
import { countOpenIncidents } from '../store/incidents.js';
import {
  countProcessesByStatus,
  listRunningStates,
  type ProcessSelection,
} from '../store/process-lists.js';

export interface ElementCounts {
  readonly elementId: string;
  readonly waiting: number;
  readonly failed: number;
  readonly completed: number;
  readonly meanMilliseconds: number | null;
}

/** Elements are named only inside the JSON of states and history, so a flowchart's figures are of a sample. */
const SAMPLE = 2000;
/** Of a process that loops, only its latest steps count. */
const STEPS = 50_000;

/** The elements of its own flowchart at which a process has tokens or waits. */
function placesOf({ tokens, waits }: State): Set<string> {
  const version = tokens[0]?.frame?.version;
  const own = new Set<number | undefined>([undefined]);
  const places = new Set<string>();
  for (const { id, parent, frame, element } of tokens) {
    if (frame ? frame.version !== version : !own.has(parent)) continue;
    own.add(id);
    if (element !== undefined) places.add(element);
  }
  for (const { token, element } of waits) if (own.has(token)) places.add(element);
  return places;
}

/** What happened at each element in the newest of the selected processes. */
export async function countElements(
  connection: Connection,
  which: ProcessSelection,
): Promise<ElementCounts[]> {
  const byElement = new Map<
    string,
    { waiting: number; failed: number; completed: number; spent: number; timed: number }
  >();
  const at = (id: string): NonNullable<ReturnType<typeof byElement.get>> => {
    const entry = byElement.get(id) ?? { waiting: 0, failed: 0, completed: 0, spent: 0, timed: 0 };
    byElement.set(id, entry);
    return entry;
  };

  for (const { state } of await listRunningStates(connection, which, SAMPLE))
    for (const id of placesOf(state)) at(id).waiting++;
  for (const { elementId, count } of await countOpenIncidents(connection, which))
    if (elementId !== null) at(elementId).failed += count;

  const steps = await listLatestHistory(connection, which, { processes: SAMPLE, steps: STEPS });
  // The instances of a repeated activity are taken to end in the order in which they began.
  const begun = new Map<string, number[]>();
  for (const step of steps.reverse()) {
    for (const { elementId, status, flowchart } of step.entries) {
      if (flowchart !== undefined || status === 'repaired') continue;
      const key = `${step.process} ${elementId}`;
      const times = begun.get(key) ?? [];
      if (status === 'started' || status === 'waiting') {
        times.push(step.at.getTime());
        begun.set(key, times);
        continue;
      }
      const since = times.shift();
      const entry = at(elementId);
      if (status === 'failed') entry.failed++;
      if (status !== 'completed') continue;
      entry.completed++;
      if (since === undefined) continue;
      entry.timed++;
      entry.spent += step.at.getTime() - since;
    }
  }
  return Array.from(byElement, ([elementId, { spent, timed, ...counts }]) => ({
    elementId,
    ...counts,
    meanMilliseconds: timed > 0 ? Math.round(spent / timed) : null,
  }));
}

export async function statisticsOf(
  connection: Connection,
  key: string,
  version: number,
): Promise<{ statuses: Record<string, number>; sample: number; elements: ElementCounts[] }> {
  const which = { flowchart: key, version };
  const rows = await countProcessesByStatus(connection, which);
  return {
    statuses: Object.fromEntries(rows.map(({ status, count }) => [status, count])),
    sample: SAMPLE,
    elements: await countElements(connection, which),
  };
}

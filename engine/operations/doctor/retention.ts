import type { Connection } from '../../../db/database.js';
import type { Engine } from '../../engine.js';
import { findLaggingProcess } from '../../store/processes.js';
import type { SubscriberLag } from '../../store/subscriptions.js';
import { describeKeeping } from './capture.js';
import { duration, orFine, warning, type CheckResult } from './finding.js';

/** In seconds. A worker that serves a group touches it about three times in this while. */
const UNSERVED = 60;
const BEHIND = 15 * 60;

const shellWord = (text: string): string =>
  /^\w[\w.:-]*$/.test(text) ? text : `-- '${text.replaceAll("'", String.raw`'\''`)}'`;

function checkGroup({ name, lag, unserved }: SubscriberLag): CheckResult[] {
  if (unserved > UNSERVED) {
    return [
      warning(
        `No worker has served the subscriber group "${name}" for ${duration(unserved)}. All that it has yet to hear is kept.`,
        `Subscribe it in a worker, or remove it with "signalbox unsubscribe ${shellWord(name)}".`,
      ),
    ];
  }
  if (lag < BEHIND) return [];
  return [
    warning(
      `The subscriber group "${name}" is ${duration(lag)} behind. All that it has yet to hear is kept.`,
      "Look in the workers' logs for its handler's failures.",
    ),
  ];
}

/** Processes that still need signals which are old enough to be removed. */
async function checkLaggingProcesses(database: Connection, keptMs: number): Promise<CheckResult[]> {
  const oldest = await findLaggingProcess(database, Math.max(keptMs, BEHIND * 1000));
  if (!oldest) return [];
  const { id, flowchart, status, held, age, count } = oldest;
  const [why, fix] =
    status === 'paused'
      ? ['is paused', 'Resume it']
      : held
        ? ['has an incident', `Run "signalbox processes retry ${id}"`]
        : ['awaits an external action or a worker', `Look at it with "signalbox processes ${id}"`];
  const others = count > 1 ? ` Other processes that hold signals back: ${count - 1}.` : '';
  return [
    warning(
      `The process ${id} of ${flowchart} ${why}, and so keeps all signals of the last ${duration(age)}.${others}`,
      `${fix}, or stop it.`,
    ),
  ];
}

export async function checkRetention(
  engine: Pick<Engine, 'database' | 'retention'>,
  groups: readonly SubscriberLag[],
): Promise<CheckResult[]> {
  const { signals } = engine.retention;
  const lagging =
    signals === undefined ? [] : await checkLaggingProcesses(engine.database, signals);
  return orFine(
    [...groups.flatMap(checkGroup), ...lagging],
    signals === undefined
      ? (await describeKeeping(engine)).message
      : 'Nothing holds retention back.',
  );
}

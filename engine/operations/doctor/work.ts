import type { Connection } from '../../../db/database.js';
import { count, listed } from '../../../errors.js';
import type { Health, QueueDepth } from '../../store/health.js';
import { countOpenIncidents } from '../../store/incidents.js';
import { duration, error, fine, orFine, warning, type CheckResult } from './finding.js';

/** The seconds after which waiting work is late, and after which it stands still. */
const LATE = 60;
const STUCK = 15 * 60;

const sized = ({ size, isEstimate }: QueueDepth, noun: string): string =>
  `${isEstimate ? 'about ' : ''}${count(size, noun)}`;

export function checkWorkers({ workers, outbox, inbox, jobs, timerLag }: Health): CheckResult[] {
  const names = listed(workers.map(({ host, pid }) => `${host} (pid ${pid})`));
  if (workers.length > 0) return [fine(`${count(workers.length, 'live worker')}: ${names}.`)];
  const fix = 'Run "signalbox worker", or call box.startWorker().';
  return outbox.size + inbox.size + jobs.size + timerLag > 0
    ? [error('No worker is alive, and work is waiting.', fix)]
    : [warning('No worker is alive.', fix)];
}

export function checkBacklog({ outbox, inbox, jobs, timerLag, workers }: Health): CheckResult[] {
  const judge = (age: number, message: string, fix: string): CheckResult[] =>
    age < LATE
      ? []
      : [(age < STUCK ? warning : error)(message, workers.length > 0 ? fix : 'Start a worker.')];
  const oldest = ({ age }: QueueDepth): string => `the oldest for ${duration(age)}`;
  const sequencing = `Look for "Sequencing failed" in the workers' logs. If there is none, they are catching up.`;
  const results = [
    ...judge(
      outbox.age,
      `The outbox has held ${sized(outbox, 'row')}, ${oldest(outbox)}.`,
      sequencing,
    ),
    ...judge(
      inbox.age,
      `The inbox has held ${sized(inbox, 'item')}, ${oldest(inbox)}.`,
      'Look in pg_stat_activity for a transaction that keeps a record locked. If there is none, add workers or raise their concurrency.',
    ),
    ...judge(
      jobs.age,
      `Overdue: ${sized(jobs, 'external action')}, ${oldest(jobs)}.`,
      "Add workers, or raise actionConcurrency, actionRate or the action's limit.",
    ),
    ...judge(
      timerLag,
      `A timer has been due for ${duration(timerLag)}.`,
      "Look for failures in the workers' logs.",
    ),
  ];
  const waiting = [
    sized(outbox, 'outbox row'),
    sized(inbox, 'inbox item'),
    sized(jobs, 'due action'),
  ];
  const age = Math.max(outbox.age, inbox.age, jobs.age);
  return orFine(
    results,
    age > 0
      ? `Waiting: ${waiting.join(', ')}, the oldest for ${duration(age)}.`
      : 'Nothing is waiting.',
  );
}

export async function checkIncidents(
  connection: Connection,
  open: QueueDepth,
): Promise<CheckResult[]> {
  if (open.size === 0) return [fine('There are no open incidents.')];
  const kinds = await countOpenIncidents(connection, {});
  const [commonest] = kinds;
  if (!commonest) return [fine('There are no open incidents.')];
  const list = kinds.map(
    ({ flowchart, elementId, code, count: number }) =>
      `${number} ${code} in ${flowchart}${elementId === null ? '' : ` at ${elementId}`}`,
  );
  return [
    warning(
      `Open: ${sized(open, 'incident')}, the oldest for ${duration(open.age)}: ${listed(list)}.`,
      `Read one with "signalbox processes ${commonest.example}", mend the cause, then run "signalbox processes retry ID".`,
    ),
  ];
}

import { userInfo } from 'node:os';
import type { ProcessFilter } from '../../api/process-filter.js';
import type { Repair } from '../../api/repairs.js';
import type { RepairResult } from '../../engine/operations/repairs/repair-processes.js';
import { count, SignalboxError } from '../../errors.js';
import { parseSchedule } from '../../flowcharts/time/schedule.js';
import { requireConfig, type ConfigChoice } from '../../project/config.js';
import { withBox } from '../connect.js';
import { print, printAside, printJson } from '../output.js';

export interface RepairFlags {
  readonly dryRun?: boolean;
  readonly by?: string;
  readonly json?: boolean;
}

/** A due time is still text, since its zone may be the config's. */
export type Request =
  | Exclude<Repair, { action: 'setTimer' }>
  | { readonly action: 'setTimer'; readonly element: string; readonly due?: string };

const DONE: Record<Repair['action'], string> = {
  pause: 'Paused',
  resume: 'Resumed',
  stop: 'Stopped',
  reactivate: 'Reactivated',
  cancel: 'Cancelled the element in',
  startAt: 'Started a flow in',
  setVariables: 'Set the variables of',
  setTimer: 'Set the timer of',
  retry: 'Retried the incident of',
  skip: 'Skipped the incident of',
  migrate: 'Migrated',
};

const PROGRESS_MS = 1000;

export async function repair(
  choice: ConfigChoice,
  ids: readonly string[],
  filter: ProcessFilter,
  request: Request,
  { dryRun = false, by = systemUser(), json }: RepairFlags,
): Promise<void> {
  checkSelection(ids, filter);
  const config = await requireConfig(choice);
  const wanted =
    request.action === 'setTimer'
      ? { ...request, due: dueTime(request.due, config.timeZone ?? 'UTC') }
      : request;
  await withBox(config, async (box) => {
    const options = { dryRun, by, onProgress: progress() };
    const result = await box.processes.repair(ids.length > 0 ? ids : filter, wanted, options);
    if (result.refused.length > 0) process.exitCode = 1;
    if (json) printJson(JSON.stringify({ dryRun, ...result }));
    else report(DONE[request.action], result, dryRun);
  });
}

function checkSelection(ids: readonly string[], filter: ProcessFilter): void {
  const given = Object.keys(filter);
  if (ids.length > 0 ? given.length === 0 : given.some((key) => key !== 'limit')) return;
  throw new SignalboxError(
    'invalid-argument',
    ids.length > 0
      ? 'Choose the processes by their ids or by a filter, not by both.'
      : 'Choose the processes by their ids, or with --flowchart, --flowchart-version, --target, --status or --incident.',
  );
}

function dueTime(text: string | undefined, zone: string): Date | undefined {
  if (text === undefined) return undefined;
  const now = Date.now();
  const schedule = parseSchedule(text.startsWith('P') ? 'duration' : 'date', text, zone);
  return new Date(schedule.next(now) ?? now);
}

function systemUser(): string {
  try {
    return userInfo().username;
  } catch {
    // A container can run as a user that has no name.
    return `uid ${String(process.getuid?.())}`;
  }
}

/** Work that fits in one batch shows none. */
function progress(): (done: number, total: number) => void {
  let shownAt: number | undefined;
  return (done, total) => {
    const now = performance.now();
    const isDue =
      shownAt === undefined ? done < total : done === total || now - shownAt >= PROGRESS_MS;
    if (!isDue) return;
    shownAt = now;
    printAside(`${done} of ${total} processes`);
  };
}

function report(done: string, { repaired, refused }: RepairResult, dryRun: boolean): void {
  for (const { id, code, message } of refused) printAside(`${id}: ${message} [${code}]`);
  if (dryRun) for (const id of repaired) print(id);
  const processes = count(repaired.length, 'process', 'processes');
  const rest = refused.length > 0 ? `, and refused ${refused.length}` : '';
  if (repaired.length + refused.length === 0) print('There are no such processes.');
  else if (dryRun) print(`Would have ${done.toLowerCase()} ${processes}${rest}. Nothing changed.`);
  else print(`${done} ${processes}${rest}.`);
}

import { isConflict, type Connection, type Transaction } from '../../../db/database.js';
import { Fault } from '../../../errors.js';
import type { Flowchart } from '../../../flowcharts/model.js';
import { timeAt } from '../../interpreter/state.js';
import { Process } from '../../steps/process.js';
import { readPresent } from '../../store/head.js';
import type { ProcessScope } from '../../store/process-lists.js';
import { isAlreadyActive, readProcesses } from '../../store/processes.js';
import { findVersion, listVersionsOfProcesses } from '../../store/versions.js';
import { unknownProcess } from '../processes.js';
import { applyRepair } from './apply.js';
import type { Refusal, Repair } from './repair.js';
import { RepairSession, type RepairServices } from './session.js';

const PAGE = 200;
const TRIES = 5;

export interface RepairResult {
  readonly repaired: readonly string[];
  readonly refused: readonly Refusal[];
}

interface RepairSettings {
  readonly by: string | undefined;
  readonly dryRun: boolean;
  readonly onProgress?: (done: number, total: number) => void;
}

/** The processes to which a repair applies. A selection by filter leaves the others out. */
export function scopeOf(repair: Repair): ProcessScope {
  switch (repair.action) {
    case 'reactivate':
      return { only: repair.at === undefined ? 'stopped' : 'over' };
    case 'pause':
      return { only: 'active' };
    case 'resume':
      return { only: 'paused' };
    case 'retry':
    case 'skip':
      return { only: 'held' };
    case 'migrate':
      return { only: 'other-version', version: repair.version };
    default:
      return { only: 'running' };
  }
}

/** The versions on which a repair may make these processes run, and none may be running now. */
export async function flowchartsPutToWork(
  { versions }: RepairServices,
  connection: Connection,
  ids: readonly string[],
  repair: Repair,
): Promise<Flowchart[]> {
  if (repair.action !== 'reactivate' && repair.action !== 'migrate') return [];
  const flowcharts: Flowchart[] = [];
  for (const own of await listVersionsOfProcesses(connection, ids)) {
    const version =
      repair.action === 'migrate'
        ? await findVersion(connection, own.flowchart, repair.version)
        : own;
    if (version) flowcharts.push((await versions.get(connection, version.id)).flowchart);
  }
  return flowcharts;
}

/** Repairs a page of processes per transaction. */
export async function repairProcesses(
  engine: RepairServices,
  inTransaction: (work: (transaction: Transaction) => Promise<Refusal[]>) => Promise<Refusal[]>,
  ids: readonly string[],
  repair: Repair,
  settings: RepairSettings,
): Promise<RepairResult> {
  const run = (page: readonly string[], tries = 1): Promise<Refusal[]> =>
    inTransaction((transaction) => repairPage(engine, transaction, page, repair, settings)).catch(
      (error: unknown) => {
        // A new process can start on the target after a reactivation has checked that none is
        // active.
        if (tries < TRIES && (isConflict(error) || isAlreadyActive(error)))
          return run(page, tries + 1);
        throw error;
      },
    );
  const refused: Refusal[] = [];
  for (let from = 0; from < ids.length; from += PAGE) {
    refused.push(...(await run(ids.slice(from, from + PAGE))));
    settings.onProgress?.(Math.min(from + PAGE, ids.length), ids.length);
  }
  const failed = new Set(refused.map(({ id }) => id));
  return { repaired: ids.filter((id) => !failed.has(id)), refused };
}

async function repairPage(
  engine: RepairServices,
  transaction: Transaction,
  ids: readonly string[],
  repair: Repair,
  { by, dryRun }: RepairSettings,
): Promise<Refusal[]> {
  const rows = await readProcesses(transaction, ids, dryRun ? 'none' : 'for-update');
  const now = await readPresent(transaction);
  const session = new RepairSession(engine, transaction, now, rows);
  const byId = new Map(rows.map((row) => [row.id, row]));
  const repaired: Process[] = [];
  const refusals: Refusal[] = [];
  for (const id of ids) {
    try {
      const row = byId.get(id);
      if (!row) throw unknownProcess(id);
      const process = new Process(row);
      const { detail, element = row.flowchart } = await applyRepair(session, process, repair);
      const entry = { elementId: element, status: 'repaired', detail, by } as const;
      process.history.unshift({ at: timeAt(now), entries: [entry] });
      // Only a worker can tell that a process has caught up, so a repair keeps the position from
      // which it needs the log.
      process.settle(false);
      if (!process.hasEnded && row.needs !== null)
        process.needs = Math.min(process.needs ?? Infinity, row.needs);
      repaired.push(process);
    } catch (error) {
      if (!(error instanceof Fault)) throw error;
      refusals.push({ id, code: error.code, message: error.message });
    }
  }
  if (!dryRun) await session.save(repaired);
  return refusals;
}

import type { Connection } from '../../db/database.js';
import type { Fragment } from '../../db/sql.js';
import type { Position } from '../interpreter/state.js';
import {
  clearInboxItems,
  deleteInboxRows,
  lockInboxes,
  readInboxes,
  type InboxRef,
} from '../store/inbox.js';
import type { InboxItem } from '../store/items.js';
import { lockActiveProcesses } from '../store/processes.js';
import { Process } from './process.js';

/** The rows that a batch shares among its targets, and the least that each gets. */
const ROWS = 10_000;
const ROWS_PER_TARGET = 200;

/** One target's share of a batch. */
export interface TargetWork {
  readonly key: string;
  readonly rows: { readonly id: string; readonly item: InboxItem | null }[];
  readonly processes: Process[];
  /** Everything for this target up to here is in `rows` or in the log. */
  horizon: Position;
  /** How many of the rows are dealt with. */
  handled: number;
  finished: boolean;
}

/**
 * Locks the targets that no other worker has, and reads their inboxes and processes.
 * Lock order: inbox, processes, then the application's records, which are never waited for long.
 */
export async function claimTargets(
  connection: Connection,
  keys: readonly string[],
): Promise<{ targets: TargetWork[]; head: Position; now: Position; definitions: number }> {
  const ours = await lockInboxes(connection, keys);
  if (ours.length === 0) return { targets: [], head: 0, now: 0, definitions: 0 };
  const share = Math.max(ROWS_PER_TARGET, Math.floor(ROWS / ours.length));

  const rows = await readInboxes(connection, ours, share);
  const { head = 0, now = 0, definitions = 0 } = rows[0] ?? {};
  const targets = new Map<string, TargetWork>();
  for (const { key, id, item } of rows) {
    const target = targets.get(key) ?? {
      key,
      rows: [],
      processes: [],
      horizon: head,
      handled: 0,
      finished: false,
    };
    targets.set(key, target);
    if (target.rows.push({ id, item }) < share) continue;
    // More may follow. Their wake-ups remain, and bring the target back for what lies beyond.
    target.horizon = Math.max(0, ...target.rows.map((row) => row.item?.position ?? 0));
  }
  for (const row of await lockActiveProcesses(connection, ours))
    targets.get(row.key)?.processes.push(new Process(row));
  return { targets: [...targets.values()], head, now, definitions };
}

/** Removes what was handled. A target with more to do keeps a row, so that it is not forgotten. */
export function settleInboxes(targets: readonly TargetWork[], head: Position): Fragment[] {
  const removed: InboxRef[] = [];
  const blanked: InboxRef[] = [];
  for (const { key, rows, handled, finished, horizon } of targets) {
    const done = rows.slice(0, handled).map(({ id }) => ({ key, id }));
    if (handled === rows.length && (!finished || horizon < head)) blanked.push(...done.splice(-1));
    removed.push(...done);
  }
  return [deleteInboxRows(removed), ...(blanked.length > 0 ? [clearInboxItems(blanked)] : [])];
}

import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Database } from '../../db/database.js';
import { inSequence } from '../../db/sql.js';
import { Fault } from '../../errors.js';
import { namesIn } from '../../orm/capture/definition.js';
import type { TableState } from '../../orm/capture/inspect.js';
import {
  listCaptures,
  listWriters,
  LOCK_CAPTURES,
  markSettled,
  SET_SWITCHES,
  type CaptureRow,
  type Needs,
  type Writer,
} from '../store/captures.js';
import { deleteReservation, insertReservation } from '../store/reservations.js';
import { needsOf, readListenerMark, type Listeners } from './listeners.js';
import { planDescription, type CaptureServices } from './plan.js';

// Changes what is captured while the application runs. Nothing here changes the schema or locks its tables.

/** A transaction that stays open for longer than this makes a deployment fail. */
const WRITERS_MS = 30_000;
const RESERVATION_MS = 10 * WRITERS_MS;

/**
 * Captures what is needed now, and tells whether that is all. `states` are tables that this program
 * has to describe first.
 */
export async function updateCapture(
  { database, versions }: CaptureServices,
  states: readonly TableState[] = [],
): Promise<boolean> {
  const hasSurplus = await database.ownTransaction(async (transaction) => {
    await transaction.query(LOCK_CAPTURES);
    const { statements, hasSurplus } = await planDescription(transaction, versions, states);
    if (statements.length > 0) await transaction.query(inSequence(statements));
    return hasSurplus;
  });
  await database.ownTransaction((transaction) => transaction.query(SET_SWITCHES));
  return !hasSurplus;
}

/** For a worker. It ends capture that nothing needs any more, and finishes what a program that died began. */
export class CaptureWatcher {
  private mark = '';

  constructor(private readonly engine: CaptureServices) {}

  async round(): Promise<void> {
    const mark = await readListenerMark(this.engine.database);
    if (mark !== this.mark && (await updateCapture(this.engine))) this.mark = mark;
  }
}

/**
 * Runs `work`, which puts listeners in force, once every write that can still commit is captured for
 * them. A transaction that has written a table without that must end first.
 */
export async function withCaptureFor<T>(
  engine: CaptureServices,
  listeners: Listeners,
  work: () => Promise<T>,
): Promise<T> {
  const { database, versions } = engine;
  const layouts = (await listCaptures(database)).map(({ layout }) => layout);
  if (!layouts.some(({ keeps }) => keeps === 'used')) return work();
  const needs = await needsOf(database, versions, layouts, listeners);
  const id = randomUUID();
  await insertReservation(database, id, needs, RESERVATION_MS);
  try {
    await updateCapture(engine);
    await awaitWriters(database, needs);
    return await work();
  } finally {
    // If this fails, the reservation expires, and a worker catches up.
    await deleteReservation(database, id)
      .then(() => updateCapture(engine))
      .catch(() => undefined);
  }
}

async function awaitWriters(database: Database, needs: Needs): Promise<void> {
  // Under the lock, no sequence is set from a row that has been replaced since.
  const rows = await database.ownTransaction(async (transaction) => {
    await transaction.query(SET_SWITCHES);
    const all = await listCaptures(transaction);
    return all.filter(
      (row) => !row.settled && Object.keys(row.needs).some((name) => name in needs),
    );
  });
  if (rows.length === 0) return;
  const ids = rows.map(({ id }) => id);
  const deadline = performance.now() + WRITERS_MS;
  let open = await listWriters(database, ids);
  const earlier = new Set(open.map(({ id }) => id));
  for (let pause = 2; open.length > 0; pause = Math.min(2 * pause, 100)) {
    if (performance.now() > deadline) throw stillOpen(rows, open);
    await sleep(pause);
    // A transaction that has been prepared meanwhile has another id, and no process.
    open = (await listWriters(database, ids)).filter(
      ({ id, pid }) => earlier.has(id) || pid === null,
    );
  }
  await markSettled(database, rows);
}

function stillOpen(rows: readonly CaptureRow[], open: readonly Writer[]): Fault {
  const names = rows
    .filter(({ id }) => open.some(({ capture }) => capture === id))
    .map(({ layout }) => namesIn(layout));
  const pids = [...new Set(open.map(({ pid }) => pid ?? 'prepared'))].join(', ');
  return new Fault(
    'open-transaction',
    `A transaction that wrote ${names.join(', ')} before it was captured has stayed open for ${WRITERS_MS / 1000} seconds (pid ${pids}), and its writes would be missed. Nothing was changed. Try again when it has ended.`,
  );
}

import type { Target } from '../../flowcharts/signal-name.js';
import type { Engine } from '../engine.js';
import { Sequencer } from '../sequencing/sequencer.js';
import { deleteMentionsOf, deleteProcessesOf } from '../store/erasure.js';
import { hasOutboxRowsUpTo, readLastOutboxId } from '../store/outbox.js';
import { keyOf } from '../targets.js';

export interface Erased {
  readonly processes: number;
  /** Changes and object signals. */
  readonly entries: number;
}

export type ErasureServices = Pick<Engine, 'database' | 'entities' | 'counters'>;

const LOCK_TIMEOUT_MS = 20_000;

/** The outbox cannot be searched by record, so what it holds now is first moved to the log. */
export async function sequenceAll(engine: ErasureServices): Promise<void> {
  const { database } = engine;
  const sequencer = new Sequencer(engine, LOCK_TIMEOUT_MS);
  const last = await readLastOutboxId(database);
  do await sequencer.round();
  while (await hasOutboxRowsUpTo(database, last));
}

/** Removes what Signalbox holds about a record. The record itself is the application's to delete. */
export async function erase(engine: ErasureServices, target: Target): Promise<Erased> {
  const { database, entities } = engine;
  const key = keyOf(entities, target);
  const { rootName } = entities.get(target.type);
  const types = entities.all.filter((one) => one.rootName === rootName).map(({ name }) => name);
  let processes = 0;
  // The first pass ends the processes, and the second takes what their last steps wrote.
  for (let pass = 0; pass < 2; pass++) {
    await sequenceAll(engine);
    processes += await database.transaction((transaction) => deleteProcessesOf(transaction, key));
  }
  return { processes, entries: await deleteMentionsOf(database, key, types, target.id) };
}

import type { Database } from '../../db/database.js';
import { SignalboxError } from '../../errors.js';
import { changeSchema, versionOf } from '../store/schema/migrate.js';
import { dropOwned, EVERYTHING, isQueueSchema, madeBy } from '../store/schema/uninstall.js';
import { listLiveWorkers } from '../store/workers.js';

export interface DroppedSchema {
  readonly name: string;
  /** The triggers that were on the application's tables. */
  readonly triggers: number;
  /** False if the application has objects in it. */
  readonly isGone: boolean;
}

/** Drops Signalbox's schema and that of its queue, unless a worker runs. `ownWorkers` may not be registered yet. */
export function dropInstallation(
  database: Database,
  queue: string,
  ownWorkers: number,
): Promise<DroppedSchema[]> {
  const { schema } = database;
  return changeSchema(database, async (transaction) => {
    const version = await versionOf(transaction, schema);
    const workers =
      version > 0 ? Math.max(ownWorkers, (await listLiveWorkers(transaction)).length) : 0;
    if (workers > 0) {
      throw new SignalboxError(
        'workers-running',
        `Nothing was removed, because workers are running (${workers}). Stop them first. One that was killed counts until its lockTimeout is over.`,
      );
    }
    const dropped: DroppedSchema[] = [];
    if (version > 0)
      dropped.push({ name: schema, ...(await dropOwned(transaction, schema, madeBy(version))) });
    if (await isQueueSchema(transaction, queue))
      dropped.push({ name: queue, ...(await dropOwned(transaction, queue, EVERYTHING)) });
    return dropped;
  });
}

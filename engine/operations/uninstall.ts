import type { Database } from '../../db/database.js';
import { SignalboxError } from '../../errors.js';
import { changeSchema, changeTable, namesMadeBy, versionOf } from '../store/schema/migrate.js';
import {
  checkDroppable,
  dropOwned,
  dropTriggers,
  EVERYTHING,
  isQueueSchema,
  listTriggers,
  madeBy,
} from '../store/schema/uninstall.js';
import { listLiveWorkers } from '../store/workers.js';

export interface Dropped {
  /** The triggers that were on the application's tables. */
  readonly triggers: number;
  /** The schemas that were dropped, and those that stay because the application has objects in them. */
  readonly schemas: readonly string[];
  readonly keptSchemas: readonly string[];
}

/** Drops Signalbox's schema and that of its queue, unless a worker runs. `ownWorkers` may not be registered yet. */
export async function dropInstallation(
  database: Database,
  queue: string,
  ownWorkers: number,
): Promise<Dropped> {
  const { schema } = database;
  const version = await changeTable(database, [schema, 'outbox'], async (transaction) => {
    const version = await versionOf(transaction, schema);
    const workers =
      version > 0 ? Math.max(ownWorkers, (await listLiveWorkers(transaction)).length) : 0;
    if (workers > 0) {
      throw new SignalboxError(
        'workers-running',
        `Nothing was removed, because workers are running (${workers}). Stop them first. One that was killed counts until its lockTimeout is over.`,
      );
    }
    if (version > 0) await checkDroppable(transaction, schema, madeBy(version));
    return version;
  });

  // One table at a time, as in a migration, so that the application's writes go on.
  const all = version > 0 ? await listTriggers(database, schema, madeBy(version)) : [];
  const onApplication = all.filter(
    ({ table: [space, name = ''] }) => space !== schema || !namesMadeBy(version).includes(name),
  );
  for (const triggers of onApplication)
    await changeTable(database, triggers.table, (transaction) =>
      dropTriggers(transaction, triggers),
    );

  const dropped = await changeSchema(database, async (transaction) => {
    const isGone = new Map<string, boolean>();
    if ((await versionOf(transaction, schema)) > 0)
      isGone.set(schema, await dropOwned(transaction, schema, madeBy(version)));
    if (await isQueueSchema(transaction, queue))
      isGone.set(queue, await dropOwned(transaction, queue, EVERYTHING));
    return [...isGone];
  });
  return {
    triggers: onApplication.reduce((sum, { names }) => sum + names.length, 0),
    schemas: dropped.flatMap(([name, isGone]) => (isGone ? name : [])),
    keptSchemas: dropped.flatMap(([name, isGone]) => (isGone ? [] : name)),
  };
}

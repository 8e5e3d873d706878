import type { Connection } from '../../db/database.js';
import { inSequence, type Fragment } from '../../db/sql.js';
import { SignalboxError } from '../../errors.js';
import { contentId, namesIn } from '../../orm/capture/definition.js';
import { inspectTables, type TableState } from '../../orm/capture/inspect.js';
import type { Layout } from '../../orm/capture/merge.js';
import { planTriggers, type TriggerChange } from '../../orm/capture/triggers.js';
import { planDescription, type CaptureServices } from '../capture/plan.js';
import { planRetirement } from '../capture/retire.js';
import { deleteCapture, listSwitches, LOCK_CAPTURES, SET_SWITCHES } from '../store/captures.js';
import { readDefinitionNumbers } from '../store/definitions.js';
import {
  changeSchema,
  changeTable,
  dropOldCaptureFunctions,
  hasCaptures,
  migrateSchema,
  planSchema,
  printTransactions,
  SCHEMA_VERSION,
  versionOf,
  waitBriefly,
} from '../store/schema/migrate.js';

// Installs or upgrades Signalbox in several transactions. The first ones change its own schema, and each
// of the others the triggers of one table, so that none waits for a table while it holds another.

async function inspect(
  connection: Connection,
  { database, definitions }: CaptureServices,
  version: number,
): Promise<TableState[]> {
  const states = await inspectTables(connection, database.schema, definitions.own);
  const absent = states.filter(
    ({ kind, definition }) => kind === 'missing' && definition.keeps !== 'nothing',
  );
  // An earlier release that restarts may still have an entity whose table a later one has dropped.
  const ids = absent.map(({ definition }) => contentId(definition));
  const known = hasCaptures(version) ? await readDefinitionNumbers(connection, ids) : new Map();
  const unknown = absent.filter(({ definition }) => !known.has(contentId(definition)));
  if (unknown.length > 0) {
    throw new SignalboxError(
      'missing-table',
      `There is no table for ${unknown.map(({ definition }) => namesIn(definition)).join(', ')}. Run the application's migrations first, or list the entity in capture.exclude.`,
    );
  }
  return states.filter(({ kind }) => kind !== 'missing');
}

const triggerChanges = (
  schema: string,
  states: readonly TableState[],
  layouts: readonly Layout[],
): TriggerChange[] =>
  states.flatMap((state, index) =>
    planTriggers(schema, state, layouts[index]?.keeps !== 'nothing'),
  );

const forgetting = (captures: readonly string[]): Fragment[][] =>
  captures.map((id) => [LOCK_CAPTURES, deleteCapture(id)]);

/** Safe to repeat, and to run from several programs at once. */
export async function migrate(engine: CaptureServices): Promise<void> {
  const { database, versions } = engine;
  const { schema } = database;
  await inspect(database, engine, await versionOf(database, schema));
  await migrateSchema(database);
  const { states, layouts } = await changeSchema(database, async (transaction) => {
    await transaction.query(LOCK_CAPTURES);
    const states = await inspect(transaction, engine, SCHEMA_VERSION);
    const { layouts, statements } = await planDescription(transaction, versions, states);
    if (statements.length > 0) await transaction.query(inSequence(statements));
    return { states, layouts };
  });
  await changeSchema(database, (transaction) => transaction.query(SET_SWITCHES));
  for (const [index, state] of states.entries()) {
    const isWanted = layouts[index]?.keeps !== 'nothing';
    // Each is planned again in its transaction, since another program may have been there meanwhile.
    for (let left = planTriggers(schema, state, isWanted).length; left > 0;) {
      left = await changeTable(database, state.definition.table, async (transaction) => {
        const fresh = await inspectTables(transaction, schema, [state.definition]);
        const [next, ...later] = fresh.flatMap((one) => planTriggers(schema, one, isWanted));
        if (next) await transaction.query(inSequence(next.statements));
        return later.length;
      });
    }
  }
  const { triggers, captures } = await planRetirement(database, schema, states);
  for (const { table, statements } of triggers)
    await changeTable(database, table, (transaction) => transaction.query(inSequence(statements)));
  for (const statements of forgetting(captures))
    await changeSchema(database, (transaction) => transaction.query(inSequence(statements)));
  await dropOldCaptureFunctions(database);
}

/** The transactions that `migrate` would run now, as their statements. */
export async function pendingStatements(engine: CaptureServices): Promise<string[]> {
  const { database, versions } = engine;
  const version = await versionOf(database, database.schema);
  const states = await inspect(database, engine, version);
  const { layouts, statements } = await planDescription(database, versions, states, version);
  const switches = hasCaptures(version) ? await listSwitches(database) : [];
  const isSwitching = statements.length > 0 || switches.some(({ isBehind }) => isBehind);
  const { triggers, captures } = hasCaptures(version)
    ? await planRetirement(database, database.schema, states)
    : { triggers: [], captures: [] };
  return printTransactions(database, [
    ...(await planSchema(database, database.schema, version)),
    ...(statements.length > 0 ? [[LOCK_CAPTURES, ...statements]] : []),
    ...(isSwitching ? [[SET_SWITCHES]] : []),
    ...[...triggerChanges(database.schema, states, layouts), ...triggers].map((change) => [
      waitBriefly(),
      ...change.statements,
    ]),
    ...forgetting(captures),
  ]);
}

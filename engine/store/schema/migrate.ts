import { setTimeout as sleep } from 'node:timers/promises';
import { isConflict, type Connection, type Database } from '../../../db/database.js';
import {
  identifier,
  inSequence,
  join,
  quoted,
  sql,
  verbatim,
  type Fragment,
} from '../../../db/sql.js';
import { SignalboxError } from '../../../errors.js';
import { initial } from './001-initial.js';
import { automation } from './002-automation.js';
import { capture } from './003-capture.js';
import { limits } from './004-limits.js';

/**
 * A migration's number is its place here. Once released, it never changes: add another. It is a list of
 * steps, each with a transaction of its own; all but the last must be safe to repeat.
 */
const MIGRATIONS: readonly (readonly Fragment[])[] = [[initial], [automation], capture, [limits]];

export const SCHEMA_VERSION = MIGRATIONS.length;

/** Whether a schema of this version has `definitions`, `captures` and `reservations`. */
export const hasCaptures = (version: number): boolean => version >= 3;

const LEDGER = sql`CREATE TABLE IF NOT EXISTS sb.migrations (number integer PRIMARY KEY, at timestamptz NOT NULL DEFAULT now())`;

/** For our own tables, which a batch of steps holds for up to a second. */
const WAIT_FOR_WORKERS = sql`SET LOCAL lock_timeout = '2s'`;
const GIVE_UP_MS = 60_000;

/**
 * While we wait for a table, the application's writes queue behind us. So we soon give way, and come
 * back. Only a table that has been busy for long is waited for longer, but still for less than the
 * second after which PostgreSQL would look for a deadlock.
 */
export const waitBriefly = (triedMs = 0): Fragment =>
  sql`SET LOCAL lock_timeout = ${quoted(triedMs < 5000 ? '100ms' : triedMs < 20_000 ? '250ms' : '900ms')}`;

const lock = (schema: string): Fragment =>
  sql`SELECT pg_advisory_xact_lock(hashtextextended(${quoted(`signalbox ${schema}`)}, 0))`;

/** Not to_regclass, whose cache can miss what another session made while this one awaited the lock. */
async function hasTable(connection: Connection, schema: string, name: string): Promise<boolean> {
  const found = await connection.query(
    sql`SELECT FROM pg_tables WHERE schemaname = ${schema} AND tablename = ${name}`,
  );
  return found.length > 0;
}

/** 0 if there is no schema. */
export async function storedVersion(connection: Connection, schema: string): Promise<number> {
  if (!(await hasTable(connection, schema, 'migrations'))) return 0;
  const [row] = await connection.query<{ version: number }>(sql`
    SELECT coalesce(max(number), 0) AS version FROM sb.migrations`);
  return row?.version ?? 0;
}

/** The same, but it refuses a schema that is newer than this code. */
export async function versionOf(connection: Connection, schema: string): Promise<number> {
  const version = await storedVersion(connection, schema);
  if (version <= SCHEMA_VERSION) return version;
  throw new SignalboxError(
    'newer-schema',
    `The schema "${schema}" is at version ${version}, but this Signalbox knows only ${SCHEMA_VERSION}. Upgrade it.`,
  );
}

export async function requireCurrentSchema(connection: Connection, schema: string): Promise<void> {
  const version = await versionOf(connection, schema);
  if (version === SCHEMA_VERSION) return;
  throw new SignalboxError(
    'not-migrated',
    `Signalbox's schema "${schema}" is ${version === 0 ? 'missing' : 'out of date'}. Run box.migrate() or "signalbox migrate" first.`,
  );
}

/** The names of the tables, functions and the like that the migrations up to `version` make. */
export function namesMadeBy(version: number): string[] {
  const text = join([LEDGER, ...MIGRATIONS.slice(0, version).flat()], ';').render('sb', []);
  return Array.from(text.matchAll(/\bCREATE [A-Z ]+ "sb"\.(\w+)/g))
    .filter(([statement]) => !statement.includes('INDEX'))
    .flatMap(([, name]) => name ?? []);
}

/** The transactions that are pending after `version`. Nothing uses a new schema yet, so that takes only one. */
export async function planSchema(
  connection: Connection,
  schema: string,
  version: number,
): Promise<Fragment[][]> {
  const steps = MIGRATIONS.flatMap((migration, index) =>
    (index < version ? [] : migration).map((step) =>
      step === migration.at(-1)
        ? [sql`INSERT INTO sb.migrations (number) VALUES (${quoted(String(index + 1))})`, step]
        : [step],
    ),
  );
  if (version > 0) return steps;
  if (
    (await hasTable(connection, schema, 'migrations')) &&
    (await hasTable(connection, schema, 'outbox'))
  ) {
    throw new SignalboxError(
      'not-migrated',
      `The schema "${schema}" has Signalbox's tables but no record of their version, as after restoring a dump without its data. Restore the data of that schema too or, to begin anew, drop it with CASCADE and migrate.`,
    );
  }
  // Even IF NOT EXISTS needs the right to create schemas, which a role that was given one may lack.
  const found = await connection.query(sql`SELECT FROM pg_namespace WHERE nspname = ${schema}`);
  const create = found.length === 0 ? [sql`CREATE SCHEMA IF NOT EXISTS ${identifier(schema)}`] : [];
  return [[...create, LEDGER, ...steps.flat()]];
}

async function retrying<T>(what: string, work: (triedMs: number) => Promise<T>): Promise<T> {
  for (const began = performance.now(); ;) {
    const triedMs = performance.now() - began;
    try {
      return await work(triedMs);
    } catch (cause) {
      if (!isConflict(cause)) throw cause;
      if (triedMs > GIVE_UP_MS) {
        throw new SignalboxError(
          'table-locked',
          `Another transaction kept ${what} locked for a minute. Find it in pg_stat_activity, and try again when it has ended. What was done so far is kept, and is safe.`,
          { cause },
        );
      }
    }
    await sleep(Math.min(1000, 200 + triedMs / 10));
  }
}

function inSchemaTransaction<T>(
  database: Database,
  patience: Fragment,
  work: (transaction: Connection) => Promise<T>,
): Promise<T> {
  return database.ownTransaction(async (transaction) => {
    await transaction.query(sql`SET LOCAL lock_timeout = 0; ${lock(database.schema)}; ${patience}`);
    return work(transaction);
  });
}

/** Runs `work` in a transaction, with no other change to this installation's schema under way. */
export const changeSchema = <T>(
  database: Database,
  work: (transaction: Connection) => Promise<T>,
): Promise<T> =>
  retrying("one of Signalbox's tables", () =>
    inSchemaTransaction(database, WAIT_FOR_WORKERS, work),
  );

/** The same, for work that locks a table that the application writes. It must lock no other. */
export const changeTable = <T>(
  database: Database,
  table: readonly string[],
  work: (transaction: Connection) => Promise<T>,
): Promise<T> =>
  retrying(`the table ${table.join('.')}`, (triedMs) =>
    inSchemaTransaction(database, waitBriefly(triedMs), work),
  );

export async function migrateSchema(database: Database): Promise<void> {
  const { schema } = database;
  let from = -1;
  // A step that is not a migration's last leaves no mark, so they are counted from the last version seen.
  for (let done = 0, isPending = true; isPending;) {
    [from, done, isPending] = await changeSchema(
      database,
      async (transaction): Promise<[number, number, boolean]> => {
        const version = await versionOf(transaction, schema);
        const index = version === from ? done : 0;
        const step = (await planSchema(transaction, schema, version))[index];
        if (step) await transaction.query(inSequence(step));
        return [version, index + 1, step !== undefined];
      },
    );
  }
}

/** The functions that the triggers of schema 2 called, once no trigger is left that does. */
export async function dropOldCaptureFunctions(database: Database): Promise<void> {
  const find = (connection: Connection): Promise<{ name: string; isUsed: boolean }[]> =>
    connection.query(sql`
      SELECT p.oid::regprocedure::text AS name, proname <> 'resolve' AND EXISTS (SELECT FROM pg_trigger WHERE tgfoid = p.oid) AS "isUsed"
      FROM pg_proc p JOIN pg_namespace n ON n.oid = pronamespace
      WHERE nspname = ${database.schema} AND proname ~ '^((capture|resolve)_[0-9a-f]{16}|resolve)$'`);
  const isDue = (found: Awaited<ReturnType<typeof find>>): boolean =>
    found.length > 0 && !found.some(({ isUsed }) => isUsed);
  if (!isDue(await find(database))) return;
  await changeTable(database, [database.schema, 'outbox'], async (transaction) => {
    const found = await find(transaction);
    // PostgreSQL has quoted the names.
    const names = join(found.map(({ name }) => verbatim(name)));
    if (isDue(found))
      await transaction.query(
        sql`DROP TRIGGER IF EXISTS resolve ON sb.outbox; DROP FUNCTION ${names}`,
      );
  });
}

/** Transactions as the statements of a script. */
export async function printTransactions(
  database: Database,
  transactions: readonly (readonly Fragment[])[],
): Promise<string[]> {
  // Whoever runs it must find the tables that the application finds.
  const path = await database.query<{ name: string }>(
    sql`SELECT unnest(current_schemas(false))::text AS name`,
  );
  const names = path.length > 0 ? path.map(({ name }) => identifier(name)) : [quoted('')];
  return transactions
    .flatMap((statements) => [
      sql`BEGIN ISOLATION LEVEL READ COMMITTED`,
      lock(database.schema),
      WAIT_FOR_WORKERS,
      sql`SET LOCAL search_path = ${join(names)}`,
      ...statements,
      sql`COMMIT`,
    ])
    .map((statement) => statement.render(database.schema, []));
}

import type { Connection } from '../../../db/database.js';
import { identifier, inSequence, join, sql, verbatim, type Fragment } from '../../../db/sql.js';
import { codeOf, messageOf, SignalboxError } from '../../../errors.js';
import { namesMadeBy } from './migrate.js';

// Nothing here says CASCADE. The application may keep tables in our schema, or views on our tables.

/** Which of a schema's objects are ours, given an expression for the name. */
export type Ownership = (name: Fragment) => Fragment;

/** What the migrations and the capture have made. */
export const madeBy =
  (version: number): Ownership =>
  (name) =>
    sql`(${name} = ANY(${namesMadeBy(version)}::text[]) OR ${name} ~ '^(capture|resolve)_[0-9a-f]{16}$')`;

/** BullMQ makes some names up as it goes, so all in its schema counts as its own. */
export const EVERYTHING: Ownership = () => sql`true`;

export async function isQueueSchema(connection: Connection, schema: string): Promise<boolean> {
  const ledger = await connection.query(sql`
    SELECT FROM information_schema.columns
    WHERE table_schema = ${schema} AND table_name = 'migration' AND column_name = 'min_client_version'`);
  return ledger.length > 0;
}

const spaceOf = (schema: string): Fragment =>
  sql`(SELECT oid FROM pg_namespace WHERE nspname = ${schema})`;

const functionsOf = (schema: string, isOurs: Ownership): Fragment =>
  sql`pronamespace = ${spaceOf(schema)} AND ${isOurs(sql`proname::text`)}`;

const relationsOf = (schema: string, isOurs: Ownership, kinds: string[]): Fragment => sql`
  SELECT oid::regclass::text AS name FROM pg_class
  WHERE relnamespace = ${spaceOf(schema)} AND relkind::text = ANY(${kinds}) AND ${isOurs(sql`relname::text`)}`;

async function dropAll(transaction: Connection, kind: Fragment, names: Fragment): Promise<void> {
  // PostgreSQL has quoted the names.
  const found = (await transaction.query<{ name: string }>(names)).map(({ name }) =>
    verbatim(name),
  );
  if (found.length > 0) await transaction.query(sql`DROP ${kind} ${join(found)}`).catch(refuse);
}

/** Throws if the application has something that depends on one of our tables. It changes nothing. */
export async function checkDroppable(
  transaction: Connection,
  schema: string,
  isOurs: Ownership,
): Promise<void> {
  await transaction.query(sql`SAVEPOINT trying`);
  await dropAll(transaction, sql`TABLE`, relationsOf(schema, isOurs, ['r', 'p']));
  await transaction.query(sql`ROLLBACK TO trying`);
}

export interface TableTriggers {
  readonly table: readonly string[];
  readonly names: readonly string[];
}

/** The triggers that call our functions, by table. */
export const listTriggers = (
  connection: Connection,
  schema: string,
  isOurs: Ownership,
): Promise<TableTriggers[]> =>
  connection.query(sql`
    SELECT ARRAY[n.nspname, c.relname]::text[] AS table, array_agg(tgname::text) AS names
    FROM pg_trigger t JOIN pg_proc p ON p.oid = tgfoid JOIN pg_class c ON c.oid = tgrelid JOIN pg_namespace n ON n.oid = relnamespace
    WHERE ${functionsOf(schema, isOurs)} AND tgparentid = 0 GROUP BY 1 ORDER BY 1`);

export async function dropTriggers(
  transaction: Connection,
  { table, names }: TableTriggers,
): Promise<void> {
  const on = identifier(...table);
  const drops = names.map((name) => sql`DROP TRIGGER IF EXISTS ${identifier(name)} ON ${on}`);
  await transaction.query(inSequence([sql`LOCK ONLY ${on}`, sql`LOCK ${on} NOWAIT`, ...drops]));
}

/** Drops our objects in a schema, and the schema unless others are left in it. Tells whether it is gone. */
export async function dropOwned(
  transaction: Connection,
  schema: string,
  isOurs: Ownership,
): Promise<boolean> {
  const space = spaceOf(schema);
  const functions = functionsOf(schema, isOurs);
  const drop = (kind: Fragment, names: Fragment): Promise<void> =>
    dropAll(transaction, kind, names);
  const relations = (kinds: string[]): Fragment => relationsOf(schema, isOurs, kinds);
  for (const triggers of await listTriggers(transaction, schema, isOurs))
    await dropTriggers(transaction, triggers);
  await drop(
    sql`FUNCTION`,
    sql`SELECT oid::regprocedure::text AS name FROM pg_proc WHERE ${functions}`,
  );
  await drop(sql`VIEW`, relations(['v']));
  await drop(sql`TABLE`, relations(['r', 'p']));
  await drop(sql`SEQUENCE`, relations(['S']));
  await drop(
    sql`TYPE`,
    sql`
      SELECT oid::regtype::text AS name FROM pg_type
      WHERE typnamespace = ${space} AND typtype = 'e' AND ${isOurs(sql`typname::text`)}`,
  );
  await drop(sql`TYPE`, relations(['c']));
  const left = await transaction.query(sql`
    SELECT FROM pg_depend
    WHERE refclassid = 'pg_namespace'::regclass AND refobjid = ${space} AND deptype = 'n' LIMIT 1`);
  if (left.length === 0) await transaction.query(sql`DROP SCHEMA ${identifier(schema)}`);
  return left.length === 0;
}

function refuse(cause: unknown): never {
  if (codeOf(cause) !== '2BP01') throw cause;
  const detail = cause instanceof Error && 'detail' in cause ? cause.detail : undefined;
  const what = typeof detail === 'string' ? detail.split('\n').join('; ') : messageOf(cause);
  throw new SignalboxError('in-use', `Nothing was removed, because ${what}. Drop that first.`, {
    cause,
  });
}

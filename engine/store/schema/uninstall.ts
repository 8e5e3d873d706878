import type { Connection } from '../../../db/database.js';
import { identifier, join, sql, verbatim, type Fragment } from '../../../db/sql.js';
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

/** Drops our objects in a schema, and the schema unless others are left in it. */
export async function dropOwned(
  transaction: Connection,
  schema: string,
  isOurs: Ownership,
): Promise<{ triggers: number; isGone: boolean }> {
  const space = sql`(SELECT oid FROM pg_namespace WHERE nspname = ${schema})`;
  const drop = async (kind: Fragment, names: Fragment, atOnce = true): Promise<number> => {
    // PostgreSQL has quoted the names.
    const found = (await transaction.query<{ name: string }>(names)).map(({ name }) =>
      verbatim(name),
    );
    const groups = atOnce && found.length > 0 ? [join(found)] : found;
    for (const group of groups) await transaction.query(sql`DROP ${kind} ${group}`).catch(refuse);
    return found.length;
  };
  const functions = sql`pronamespace = ${space} AND ${isOurs(sql`proname::text`)}`;
  const relations = (kinds: string[]): Fragment => sql`
    SELECT oid::regclass::text AS name FROM pg_class
    WHERE relnamespace = ${space} AND relkind::text = ANY(${kinds}) AND ${isOurs(sql`relname::text`)}`;
  const triggers = (where: Fragment): Fragment => sql`
    SELECT format('%I ON %s', tgname, tgrelid::regclass) AS name
    FROM pg_trigger t JOIN pg_proc p ON p.oid = tgfoid JOIN pg_class c ON c.oid = tgrelid
    WHERE ${functions} AND tgparentid = 0 AND ${where} ORDER BY tgrelid`;
  const onOurs = sql`(relnamespace = ${space} AND ${isOurs(sql`relname::text`)})`;

  // The application's tables come first, in the order in which its writes lock them and the outbox.
  const captures = await drop(sql`TRIGGER`, triggers(sql`NOT ${onOurs}`), false);
  await drop(sql`TRIGGER`, triggers(onOurs), false);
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
  const left = await transaction.query(sql`
    SELECT FROM pg_depend
    WHERE refclassid = 'pg_namespace'::regclass AND refobjid = ${space} AND deptype = 'n' LIMIT 1`);
  if (left.length === 0) await transaction.query(sql`DROP SCHEMA ${identifier(schema)}`);
  return { triggers: captures, isGone: left.length === 0 };
}

function refuse(cause: unknown): never {
  if (codeOf(cause) !== '2BP01') throw cause;
  const detail = cause instanceof Error && 'detail' in cause ? cause.detail : undefined;
  const what = typeof detail === 'string' ? detail.split('\n').join('; ') : messageOf(cause);
  throw new SignalboxError('in-use', `Nothing was removed, because ${what}. Drop that first.`, {
    cause,
  });
}

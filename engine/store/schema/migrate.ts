import { setTimeout as sleep } from 'node:timers/promises';
import { isConflict, type Connection, type Database } from '../../../db/database.js';
import { identifier, join, quoted, sql, type Fragment } from '../../../db/sql.js';
import { SignalboxError } from '../../../errors.js';
import { planCapture, verifyCapture } from '../../../orm/capture/install.js';
import type { Entities } from '../../../orm/entities.js';
import type { Engine } from '../../engine.js';
import { initial } from './001-initial.js';
import { automation } from './002-automation.js';

/** A migration's number is its place here. Once released, it never changes: add another. */
const MIGRATIONS: readonly Fragment[] = [initial, automation];

export const SCHEMA_VERSION = MIGRATIONS.length;

const LEDGER = sql`CREATE TABLE IF NOT EXISTS sb.migrations (number integer PRIMARY KEY, at timestamptz NOT NULL DEFAULT now())`;

/** While we wait for a table, the application's writes queue behind us. So we give way, and come back. */
const GIVE_WAY = sql`SET LOCAL lock_timeout = '2s'`;
const TRIES = 20;
const PAUSE_MS = 1000;

const lock = (schema: string): Fragment =>
  sql`SELECT pg_advisory_xact_lock(hashtextextended(${quoted(`signalbox ${schema}`)}, 0))`;

/** 0 if there is no schema. */
export async function storedVersion(connection: Connection, schema: string): Promise<number> {
  // Not to_regclass, whose cache can miss what another session made while this one awaited the lock.
  const [found] = await connection.query<{ exists: boolean }>(sql`
    SELECT EXISTS (SELECT FROM pg_tables WHERE schemaname = ${schema} AND tablename = 'migrations')`);
  if (!found?.exists) return 0;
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

/** The names of the tables, functions and the like that the migrations up to `version` make. */
export function namesMadeBy(version: number): string[] {
  const text = join([LEDGER, ...MIGRATIONS.slice(0, version)], ';').render('sb', []);
  return Array.from(text.matchAll(/\bCREATE [A-Z ]+ "sb"\.(\w+)/g))
    .filter(([statement]) => !statement.includes('INDEX'))
    .flatMap(([, name]) => name ?? []);
}

/** What is pending, as statements that take no parameters. */
async function plan(
  connection: Connection,
  schema: string,
  entities: Entities,
): Promise<Fragment[]> {
  const version = await versionOf(connection, schema);
  // Even IF NOT EXISTS needs the right to create schemas, which a role that was given one may lack.
  const found = await connection.query(sql`SELECT FROM pg_namespace WHERE nspname = ${schema}`);
  return [
    ...(found.length === 0 ? [sql`CREATE SCHEMA IF NOT EXISTS ${identifier(schema)}`] : []),
    ...(version === 0 ? [LEDGER] : []),
    ...MIGRATIONS.slice(version).flatMap((migration, index) => [
      sql`INSERT INTO sb.migrations (number) VALUES (${quoted(String(version + index + 1))})`,
      migration,
    ]),
    ...(await planCapture(connection, schema, entities)),
  ];
}

/** Runs `work` in a transaction, with no other change to this installation's schema under way. */
export async function changeSchema<T>(
  database: Database,
  work: (transaction: Connection) => Promise<T>,
): Promise<T> {
  for (let tries = 1; ; tries++) {
    try {
      return await database.transaction(async (transaction) => {
        await transaction.query(sql`${lock(database.schema)}; ${GIVE_WAY}`);
        return work(transaction);
      });
    } catch (cause) {
      if (!isConflict(cause)) throw cause;
      if (tries === TRIES) {
        throw new SignalboxError(
          'table-locked',
          'Another transaction kept a table locked, so nothing was changed. Find it in pg_stat_activity, and try again when it has ended.',
          { cause },
        );
      }
    }
    await sleep(PAUSE_MS);
  }
}

/** Safe to repeat, and to run from several processes at once. */
export function migrate(database: Database, entities: Entities): Promise<void> {
  return changeSchema(database, async (transaction) => {
    for (const statement of await plan(transaction, database.schema, entities))
      await transaction.query(statement);
  });
}

/** The transaction that `migrate` would run now, as its statements. */
export async function pendingStatements(database: Database, entities: Entities): Promise<string[]> {
  const pending = await plan(database, database.schema, entities);
  if (pending.length === 0) return [];
  // Whoever runs it must find the tables that the application finds.
  const path = await database.query<{ name: string }>(
    sql`SELECT unnest(current_schemas(false))::text AS name`,
  );
  const names = path.length > 0 ? path.map(({ name }) => identifier(name)) : [quoted('')];
  return [
    sql`BEGIN`,
    lock(database.schema),
    GIVE_WAY,
    sql`SET LOCAL search_path = ${join(names)}`,
    ...pending,
    sql`COMMIT`,
  ].map((statement) => statement.render(database.schema, []));
}

/** Throws unless the schema and the triggers are in place. */
export async function verify(
  engine: Pick<Engine, 'database' | 'entities' | 'triggered'>,
  connection: Connection = engine.database,
): Promise<void> {
  const { schema } = engine.database;
  const version = await versionOf(connection, schema);
  if (version < SCHEMA_VERSION) {
    throw new SignalboxError(
      'not-migrated',
      `Signalbox's schema "${schema}" is ${version === 0 ? 'missing' : 'out of date'}. Run box.migrate() or "signalbox migrate" first.`,
    );
  }
  engine.triggered = await verifyCapture(connection, schema, engine.entities);
}

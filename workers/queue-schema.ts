import {
  assertSchemaCompatibility,
  BULLMQ_MAJOR_VERSION,
  LATEST_SCHEMA_VERSION,
  runMigrations,
  SchemaMigrationRequiredError,
  SchemaVersionMismatchError,
  type PgQueryable,
} from 'bullmq';
import { Client, escapeLiteral } from 'pg';
import type { Database } from '../db/database.js';
import { messageOf, SignalboxError } from '../errors.js';
import { poolConfig, queueSchema } from './backend.js';

// The tables of BullMQ's PostgreSQL backend, which BullMQ migrates itself.

type Query = (text: string, values?: readonly unknown[]) => Promise<{ rows: unknown[] }>;

/** BullMQ vouches for the shape of its own rows. */
const asClient = (query: Query): PgQueryable => ({ query }) as PgQueryable;

async function withClient<T>(database: Database, work: (query: Query) => Promise<T>): Promise<T> {
  const client = new Client(poolConfig(database.dataSource));
  // A lost connection also fails the statement in hand.
  client.on('error', () => undefined);
  await client.connect();
  try {
    return await work((text, values) => client.query(text, values && [...values]));
  } catch (cause) {
    if (!(cause instanceof SchemaVersionMismatchError)) throw cause;
    throw new SignalboxError(
      'newer-schema',
      `The schema "${queueSchema(database)}" needs BullMQ ${cause.minimumClientVersion}, but this Signalbox has ${cause.clientVersion}. Upgrade it.`,
      { cause },
    );
  } finally {
    await client.end();
  }
}

const versionOf = (query: Query, database: Database): Promise<number> =>
  assertSchemaCompatibility(asClient(query), queueSchema(database)).catch((error: unknown) => {
    if (error instanceof SchemaMigrationRequiredError) return 0;
    throw error;
  });

/** At a stricter level, one who waited for the lock would not see what its holder did. */
const readCommitted = (text: string): string =>
  text === 'BEGIN' ? 'BEGIN ISOLATION LEVEL READ COMMITTED' : text;

export function migrateQueue(database: Database): Promise<void> {
  return withClient(database, async (query) => {
    const client = asClient((text, values) => query(readCommitted(text), values));
    await runMigrations(client, queueSchema(database));
  });
}

/** BullMQ cannot print its migrations, so they run on a client that only takes notes. */
export function pendingQueueStatements(database: Database): Promise<string[]> {
  return withClient(database, async (query) => {
    const version = await versionOf(query, database);
    if (version >= LATEST_SCHEMA_VERSION) return [];
    const statements: string[] = [];
    const notary = asClient((text, values) => {
      if (/^SELECT COALESCE\(MAX\(/.test(text))
        return Promise.resolve({ rows: [{ version, min_client_version: BULLMQ_MAJOR_VERSION }] });
      const literal = (_: string, n: string): string =>
        escapeLiteral(String(values?.[Number(n) - 1]));
      statements.push(values ? text.replace(/\$(\d+)/g, literal) : text);
      return Promise.resolve({ rows: [] });
    });
    await runMigrations(notary, queueSchema(database), { skipVersionCheck: true });
    return statements;
  });
}

/** Throws unless the queue's tables are in place, and a worker can use them. */
export async function checkQueue(database: Database): Promise<void> {
  const version = await withClient(database, (query) => versionOf(query, database));
  if (version < LATEST_SCHEMA_VERSION) {
    throw new SignalboxError(
      'not-migrated',
      version === 0
        ? 'There is no Redis setting, and no queue in PostgreSQL. Set redis as the other programs do, or run box.migrate() without it.'
        : `The queue's schema "${queueSchema(database)}" is out of date. Run box.migrate() or "signalbox migrate".`,
    );
  }
  if (await keepsSearchPath(database)) return;
  throw new SignalboxError(
    'queue-needs-session',
    'The queue in PostgreSQL needs connections with a search_path of their own, which a pooler such as PgBouncer, or "options" in the database URL, does not allow. Set redis, or connect this worker straight to PostgreSQL.',
  );
}

/** Connects as BullMQ will. Were its setting refused or dropped, a worker would never get a job. */
async function keepsSearchPath(database: Database): Promise<boolean> {
  const schema = queueSchema(database);
  const config = poolConfig(database.dataSource);
  const client = new Client({ ...config, options: `-c search_path=${schema}` });
  try {
    await client.connect();
    const { rowCount } = await client.query('SELECT WHERE $1 = ANY (current_schemas(false))', [
      schema,
    ]);
    return rowCount === 1;
  } catch (error) {
    if (messageOf(error).includes('unsupported startup parameter')) return false;
    throw error;
  } finally {
    await client.end();
  }
}

import { createHash } from 'node:crypto';
import type { PoolClient, QueryResult } from 'pg';

const MAX_STATEMENTS = 200;
const NO_SUCH_STATEMENT = '26000';

const names = new Map<string, string>();
const sessions = new WeakMap<PoolClient, SessionTraits>();

interface SessionTraits {
  keepsStatements: boolean;
  /** Whether a statement outside a transaction runs at READ COMMITTED. */
  readonly readsCommitted: boolean;
}

/** Asks once per connection. A pooler makes up the process id that it tells its client, so only a direct session has its own. */
export async function traitsOf(client: PoolClient): Promise<SessionTraits> {
  const known = sessions.get(client);
  if (known) return known;
  const { rows } = await client.query<{ pid: number; isolation: string }>(
    "SELECT pg_backend_pid() AS pid, current_setting('default_transaction_isolation') AS isolation",
  );
  const traits = {
    keepsStatements: rows[0]?.pid === Reflect.get(client, 'processID'),
    readsCommitted: rows[0]?.isolation === 'read committed',
  };
  sessions.set(client, traits);
  return traits;
}

function nameOf(text: string): string | undefined {
  if (!names.has(text) && names.size < MAX_STATEMENTS) {
    names.set(
      text,
      `signalbox_${createHash('sha256').update(text).digest('base64url').slice(0, 20)}`,
    );
  }
  return names.get(text);
}

/** Runs a statement whose plan the session keeps. Behind a pooler it is planned each time, like any other. */
export async function runPrepared(
  client: PoolClient,
  text: string,
  values: unknown[],
): Promise<QueryResult> {
  const traits = await traitsOf(client);
  const name = traits.keepsStatements ? nameOf(text) : undefined;
  try {
    return await client.query({ name, text, values });
  } catch (error) {
    // The application has run DISCARD on this connection, and the driver cannot be told.
    if (Reflect.get(Object(error), 'code') === NO_SUCH_STATEMENT) traits.keepsStatements = false;
    throw error;
  }
}

import { createHash } from 'node:crypto';
import type { PoolClient, QueryResult } from 'pg';

const MAX_STATEMENTS = 200;
const NO_SUCH_STATEMENT = '26000';

const names = new Map<string, string>();
const keepers = new WeakMap<PoolClient, boolean>();

/** A pooler makes up the process id that it tells its client, so only a direct session has its own. */
async function keepsStatements(client: PoolClient): Promise<boolean> {
  const { rows } = await client.query<{ pid: number }>('SELECT pg_backend_pid() AS pid');
  const isDirect = rows[0]?.pid === Reflect.get(client, 'processID');
  keepers.set(client, isDirect);
  return isDirect;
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
  const name = (keepers.get(client) ?? (await keepsStatements(client))) ? nameOf(text) : undefined;
  try {
    return await client.query({ name, text, values });
  } catch (error) {
    // The application has run DISCARD on this connection, and the driver cannot be told.
    if (Reflect.get(Object(error), 'code') === NO_SUCH_STATEMENT) keepers.set(client, false);
    throw error;
  }
}

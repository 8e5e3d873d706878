import { randomBytes } from 'node:crypto';
import { Client } from 'pg';
import { messageOf, SignalboxError } from '../errors.js';

export interface TestDatabase {
  readonly name: string;
  readonly url: string;
  drop(): Promise<void>;
}

export async function administer(url: string, statements: string): Promise<void> {
  const client = new Client({ connectionString: url, connectionTimeoutMillis: 10_000 });
  await client.connect();
  await client.query(statements).finally(() => client.end());
}

/** An empty database beside the one in `serverUrl`, which is left as it is. */
export async function createDatabase(serverUrl: string): Promise<TestDatabase> {
  const name = `signalbox_test_${randomBytes(6).toString('hex')}`;
  await administer(serverUrl, `CREATE DATABASE ${name}`).catch((cause: unknown) => {
    throw new SignalboxError(
      'database-not-opened',
      `A test database could not be created: ${messageOf(cause)}. Check that the server is up, and that the user may create databases.`,
      { cause },
    );
  });
  const url = new URL(serverUrl);
  url.pathname = name;
  return {
    name,
    url: url.href,
    drop: () => administer(serverUrl, `DROP DATABASE IF EXISTS ${name} WITH (FORCE)`),
  };
}

import type { Connection } from '../../db/database.js';
import { sql } from '../../db/sql.js';
import type { Spec } from '../../orm/capture/source.js';

export interface StoredSource {
  readonly spec: Spec;
  readonly watched: readonly string[];
}

export async function readSource(connection: Connection, id: string): Promise<StoredSource> {
  const [source] = await connection.query<StoredSource>(
    sql`SELECT spec, watched FROM sb.sources WHERE id = ${id}`,
  );
  if (!source) throw new Error(`The capture source ${id} is unknown.`);
  return source;
}

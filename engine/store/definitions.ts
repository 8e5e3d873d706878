import type { Connection } from '../../db/database.js';
import { quoted, sql, type Fragment } from '../../db/sql.js';
import { captureIdOf, contentId, type TableDefinition } from '../../orm/capture/definition.js';

// How each release of the application has described each table.

export interface StoredDefinition {
  readonly id: string;
  readonly number: number;
  readonly capture: string;
  readonly definition: TableDefinition;
}

/** Rises whenever one is added. */
export const DEFINITION_COUNT = sql`(SELECT coalesce(max(number), 0) FROM sb.definitions)`;

export const insertDefinition = (definition: TableDefinition): Fragment => sql`
  INSERT INTO sb.definitions
  VALUES (${quoted(contentId(definition))}, ${DEFINITION_COUNT} + 1, ${quoted(captureIdOf(definition.table))}, ${quoted(JSON.stringify(definition))})
  ON CONFLICT DO NOTHING`;

/** Oldest first. */
export const listDefinitions = (connection: Connection, after = 0): Promise<StoredDefinition[]> =>
  connection.query(sql`SELECT * FROM sb.definitions WHERE number > ${after} ORDER BY number`);

export async function readDefinitionNumbers(
  connection: Connection,
  ids: readonly string[],
): Promise<Map<string, number>> {
  const rows = await connection.query<{ id: string; number: number }>(
    sql`SELECT id, number FROM sb.definitions WHERE id = ANY(${ids})`,
  );
  return new Map(rows.map(({ id, number }) => [id, number]));
}

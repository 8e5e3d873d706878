import type { Connection } from '../../db/database.js';
import { identifier, join, sql } from '../../db/sql.js';
import { codeOf } from '../../errors.js';
import type { ForeignKey } from './definition.js';
import type { Referent } from './signals.js';

/**
 * For each list of values, the record that a foreign key with them refers to now, or null. All are
 * undefined if the application has changed that table since, or if its policies hide rows from us. It needs a transaction.
 */
export async function findReferents(
  connection: Connection,
  { references, to }: ForeignKey,
  values: readonly (readonly string[])[],
): Promise<Referent[]> {
  const target = identifier(...to.table);
  const keys = values.map((parts) =>
    Object.fromEntries(references.map((name, n) => [name, parts[n]])),
  );
  const matches = references.map(
    (name) => sql`${identifier('t', name)} = ${identifier('k', name)}`,
  );
  const parts = [to.discriminator, ...to.key].map((name) =>
    name === undefined ? sql`NULL` : sql`to_jsonb(${identifier('t', name)}) #>> '{}'`,
  );
  // A time in an id is written in UTC, as the triggers write it.
  await connection.query(
    sql`SAVEPOINT referents; SET LOCAL TimeZone = 'UTC'; SET LOCAL row_security = off`,
  );
  try {
    const rows = await connection.query<{ referent: Referent }>(sql`
      SELECT (
        SELECT ARRAY[${join(parts)}]::text[] FROM ${target} t, jsonb_populate_record(NULL::${target}, wanted.key) k
        WHERE ${join(matches, ' AND ')} LIMIT 1
      ) AS referent
      FROM jsonb_array_elements(${JSON.stringify(keys)}) WITH ORDINALITY wanted(key, n) ORDER BY n`);
    return rows.map(({ referent }) => referent);
  } catch (error) {
    if (!/^(42|22|23502)/.test(codeOf(error) ?? '')) throw error;
    return values.map(() => undefined);
  } finally {
    await connection.query(sql`ROLLBACK TO referents; RELEASE referents`);
  }
}

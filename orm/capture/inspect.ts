import type { Connection } from '../../db/database.js';
import { identifier, sql, table } from '../../db/sql.js';
import { captureIdOf, type TableDefinition } from './definition.js';

/** An application's table as PostgreSQL's catalog has it. */
export interface TableState {
  readonly definition: TableDefinition;
  /** `other` is a view or the like, which can have no such triggers. */
  readonly kind: 'table' | 'partitioned' | 'other' | 'missing';
  readonly relation: number;
  readonly columns: readonly (readonly [name: string, attnum: number])[];
  /** The table itself, and then its partitions or the tables that inherit from it. */
  readonly members: readonly Member[];
  /** The application has triggers of its own on it. */
  readonly hasOwnTriggers: boolean;
}

export interface Member {
  readonly table: readonly string[];
  readonly role: 'root' | 'partition' | 'child';
  /** Our triggers on it, and those of them that are enabled and up to date. */
  readonly present: readonly string[];
  readonly current: readonly string[];
}

export async function inspectTables(
  connection: Connection,
  schema: string,
  definitions: readonly TableDefinition[],
): Promise<TableState[]> {
  const wanted = definitions.map(({ table: path }, n) => ({
    n,
    name: identifier(...path).render(schema, []),
    capture: captureIdOf(path),
  }));
  const rows = await connection.query<Omit<TableState, 'definition'> & { n: number }>(sql`
    SELECT r.n, c.oid::bigint::float8 AS relation,
      CASE WHEN c.oid IS NULL THEN 'missing' WHEN c.relkind = 'p' THEN 'partitioned'
        WHEN c.relkind = 'r' THEN 'table' ELSE 'other' END AS kind,
      (
        SELECT coalesce(json_agg(json_build_array(attname, attnum) ORDER BY attnum), '[]') FROM pg_attribute
        WHERE attrelid = c.oid AND attnum > 0 AND NOT attisdropped
      ) AS columns,
      found.*
    FROM ${table({ n: 'integer', name: 'text', capture: 'text' }, wanted)}
    LEFT JOIN pg_class c ON c.oid = to_regclass(r.name),
    LATERAL (
      WITH RECURSIVE tree(oid) AS (SELECT c.oid UNION SELECT inhrelid FROM pg_inherits JOIN tree ON inhparent = tree.oid)
      SELECT coalesce(json_agg(json_build_object(
          'table', ARRAY[(SELECT nspname FROM pg_namespace WHERE oid = m.relnamespace), m.relname],
          'role', CASE WHEN m.oid = c.oid THEN 'root' WHEN m.relispartition THEN 'partition' ELSE 'child' END,
          'present', t.present, 'current', t.current
        ) ORDER BY m.oid <> c.oid, m.oid) FILTER (WHERE m.oid = c.oid OR m.relkind = 'r'), '[]') AS members,
        coalesce(bool_or(t.own), false) AS "hasOwnTriggers"
      FROM tree JOIN pg_class m USING (oid), LATERAL (
        SELECT coalesce(array_agg(tgname::text) FILTER (WHERE ours AND tgparentid = 0), '{}') AS present,
          coalesce(array_agg(tgname::text) FILTER (
            WHERE ours AND tgenabled IN ('O', 'A') AND starts_with(encode(tgargs, 'escape'), r.capture)
          ), '{}') AS current,
          bool_or(NOT ours) AS own
        FROM pg_trigger JOIN pg_proc p ON p.oid = tgfoid,
          LATERAL (SELECT p.pronamespace IN (SELECT oid FROM pg_namespace WHERE nspname = ${schema}) AND p.proname ~ '^capture(_[0-9a-f]{16})?$' AS ours) named
        WHERE tgrelid = m.oid AND NOT tgisinternal
      ) t
    ) found
    ORDER BY r.n`);
  return rows.flatMap(({ n, ...state }) => {
    const definition = definitions[n];
    return definition ? { definition, ...state } : [];
  });
}

export interface StrayTable {
  readonly table: readonly string[];
  /** As PostgreSQL would write it. */
  readonly name: string;
  readonly triggers: readonly string[];
  /** The id of the capture that they were made for. */
  readonly capture: string;
}

/** The tables that have our triggers and are none of `states`. */
export function findStrayTables(
  connection: Connection,
  schema: string,
  states: readonly TableState[],
): Promise<StrayTable[]> {
  const known = states.flatMap(({ members }) =>
    members.map((member) => identifier(...member.table).render(schema, [])),
  );
  return connection.query(sql`
    SELECT t.tgrelid::regclass::text AS name, array_agg(tgname::text ORDER BY tgname) AS triggers,
      (pg_identify_object_as_address('pg_class'::regclass, t.tgrelid, 0)).object_names AS "table",
      min(split_part(encode(tgargs, 'escape'), chr(92), 1)) AS capture
    FROM pg_trigger t JOIN pg_proc p ON p.oid = t.tgfoid
    WHERE p.pronamespace = to_regnamespace(quote_ident(${schema})) AND starts_with(p.proname, 'capture') AND tgparentid = 0
      AND NOT EXISTS (SELECT FROM unnest(${known}::text[]) name WHERE to_regclass(name) = t.tgrelid)
    GROUP BY t.tgrelid ORDER BY 1`);
}

export async function findMissingTables(
  connection: Connection,
  tables: readonly (readonly string[])[],
): Promise<(readonly string[])[]> {
  const names = tables.map((path) => identifier(...path).render('', []));
  const missing = await connection.query<{ name: string }>(
    sql`SELECT name FROM unnest(${names}::text[]) name WHERE to_regclass(name) IS NULL`,
  );
  return tables.filter((_, n) => missing.some(({ name }) => name === names[n]));
}

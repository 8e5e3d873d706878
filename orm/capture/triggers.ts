import { identifier, join, quoted, sql, type Fragment } from '../../db/sql.js';
import { isDirect, type ForeignKey, type Source, type Spec } from './source.js';

/**
 * The transaction-local setting that tells the triggers who is writing: a JSON object with an origin
 * under `*` for all rows, or under `=` and the id for each row of one set-based update.
 */
export const ORIGIN_SETTING = 'signalbox.origin';

export const OPERATIONS = ['insert', 'update', 'delete', 'truncate'] as const;
type Operation = (typeof OPERATIONS)[number];

const TIMING: Record<Operation, (table: Fragment) => Fragment> = {
  insert: (table) => sql`AFTER INSERT ON ${table} REFERENCING NEW TABLE AS new_rows`,
  update: (table) =>
    sql`AFTER UPDATE ON ${table} REFERENCING OLD TABLE AS old_rows NEW TABLE AS new_rows`,
  delete: (table) => sql`AFTER DELETE ON ${table} REFERENCING OLD TABLE AS old_rows`,
  truncate: (table) => sql`BEFORE TRUNCATE ON ${table}`,
};

export const triggerName = (schema: string, { kind }: Spec, operation: Operation): string =>
  `${schema}_${kind === 'junction' ? 'link_' : ''}${operation}`;

export const functionName = ({ id }: Source): string => `capture_${id}`;

export const dropTriggers = (schema: string, { spec }: Source): Fragment[] =>
  OPERATIONS.map(
    (operation) =>
      sql`DROP TRIGGER IF EXISTS ${identifier(triggerName(schema, spec, operation))} ON ${identifier(...spec.table)}`,
  );

export function createTriggers(schema: string, source: Source): Fragment[] {
  const { spec } = source;
  const name = sql`sb.${identifier(functionName(source))}`;
  const body = (code: Fragment): Fragment => quoted(code.render(schema, []));
  // A time in an id must read the same whichever session wrote it.
  const zone = sql`SET TimeZone = 'UTC'`;
  // With its owner's rights, so that any role that may write the table is captured.
  const traits = sql`LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp ${zone}`;
  return [
    sql`CREATE OR REPLACE FUNCTION ${name}() RETURNS trigger ${traits} AS ${body(captureCode(schema, source))}`,
    sql`CREATE OR REPLACE FUNCTION sb.${identifier(`resolve_${source.id}`)}(before jsonb, after jsonb)
        RETURNS json LANGUAGE plpgsql SET search_path FROM CURRENT ${zone} AS ${body(resolveCode(spec))}`,
    ...OPERATIONS.map(
      (operation) => sql`
        CREATE TRIGGER ${identifier(triggerName(schema, spec, operation))}
        ${TIMING[operation](identifier(...spec.table))}
        FOR EACH STATEMENT EXECUTE FUNCTION ${name}()`,
    ),
  ];
}

const textArray = (items: readonly string[]): Fragment =>
  sql`ARRAY[${join(items.map(quoted))}]::text[]`;
const without = (image: Fragment, columns: readonly string[]): Fragment =>
  columns.length > 0 ? sql`(${image} - ${textArray(columns)})` : image;

/** Columns are only ever keys of a row's JSON, so the application's migrations cannot break this. */
function captureCode(schema: string, { id, spec }: Source): Fragment {
  const image = spec.hasJson ? sql`sb.image(to_json(t.*))` : sql`to_jsonb(t.*)`;
  // OFFSET 0 keeps the planner from building the image anew wherever it is used.
  const images = (rows: Fragment): Fragment =>
    sql`(SELECT ${image} AS image FROM ${rows} t OFFSET 0)`;
  const key = spec.key.map((column) => sql`coalesce(after, before) ->> ${quoted(column)}`);
  const record = (
    changes: Fragment,
    origin = sql`coalesce(origins -> '*', origins -> ('=' || concat_ws(chr(31), ${join(key)})))`,
  ): Fragment => sql`
    INSERT INTO sb.outbox (kind, source, before, after, unresolved, origin)
    SELECT 'change', ${quoted(id)}, ${without(sql`before`, spec.hidden)}, ${without(sql`after`, spec.hidden)},
      ${needsResolving(spec)}, ${origin}
    FROM (${changes}) AS changes(before, after)`;
  const same = spec.key.map(
    (column) => sql`o.image -> ${quoted(column)} = n.image -> ${quoted(column)}`,
  );
  // A full join is never planned as a nested loop, which matters because the plan made for one row
  // is reused for a million. It also turns a change of id into a delete and a create.
  const updated = sql`
    SELECT o.image, n.image FROM ${images(sql`old_rows`)} o FULL JOIN ${images(sql`new_rows`)} n
    ON ${join(same, ' AND ')}
    WHERE ${without(sql`o.image`, spec.automatic)} IS DISTINCT FROM ${without(sql`n.image`, spec.automatic)}`;
  const emptied = record(
    sql`SELECT image, NULL::jsonb FROM ${images(sql`emptied`)} o`,
    sql`$1 -> '*'`,
  );
  return sql`
    DECLARE
      origins jsonb := nullif(current_setting(${quoted(ORIGIN_SETTING)}, true), '')::jsonb;
    BEGIN
      IF TG_OP = 'INSERT' THEN
        ${record(sql`SELECT NULL::jsonb, image FROM ${images(sql`new_rows`)} n`)};
      ELSIF TG_OP = 'UPDATE' THEN
        ${record(updated)};
      ELSIF TG_OP = 'DELETE' THEN
        ${record(sql`SELECT image, NULL::jsonb FROM ${images(sql`old_rows`)} o`)};
      ELSE
        EXECUTE 'WITH emptied AS (TABLE ' || TG_RELID::regclass || ') ' || ${quoted(emptied.render(schema, []))}
        USING origins;
      END IF;
      RETURN NULL;
    END`;
}

/**
 * Whether a change's links must be looked up at commit: a link that was left, since a side may have
 * been deleted in the same transaction, and any link whose key does not tell the id and entity.
 */
function needsResolving({ kind, foreignKeys }: Spec): Fragment {
  if (kind === 'junction') return foreignKeys.every(isDirect) ? sql`before IS NOT NULL` : sql`true`;
  const reasons = foreignKeys.flatMap((key) =>
    key.columns.map(quoted).map((column) => {
      const changed = sql`before ->> ${column} IS DISTINCT FROM after ->> ${column}`;
      return isDirect(key) ? sql`(before ->> ${column} IS NOT NULL AND ${changed})` : changed;
    }),
  );
  return sql`after IS NOT NULL AND (${join([sql`false`, ...reasons], ' OR ')})`;
}

/** Per foreign key, the record before and after: its discriminator and id, or null if it is gone. */
function resolveCode({ foreignKeys }: Spec): Fragment {
  const lookUp = ({ columns, references, to }: ForeignKey, image: Fragment): Fragment => {
    const table = identifier(...to.table);
    const pairs = references.map(
      (name, i) => sql`${quoted(name)}, ${image} -> ${quoted(columns[i] ?? '')}`,
    );
    const matches = references.map(
      (name) => sql`${identifier('t', name)} = ${identifier('k', name)}`,
    );
    const parts = [to.discriminator, ...to.key].map((name) =>
      name === undefined ? sql`NULL` : sql`to_jsonb(${identifier('t', name)}) #>> '{}'`,
    );
    return sql`(
      SELECT ARRAY[${join(parts)}]::text[]
      FROM ${table} t, jsonb_populate_record(NULL::${table}, jsonb_build_object(${join(pairs)})) k
      WHERE ${join(matches, ' AND ')} LIMIT 1)`;
  };
  const ends = foreignKeys.map(
    (key) => sql`json_build_array(${lookUp(key, sql`$1`)}, ${lookUp(key, sql`$2`)})`,
  );
  return sql`
    BEGIN
      RETURN json_build_array(${join(ends)});
    EXCEPTION WHEN syntax_error_or_access_rule_violation OR data_exception OR not_null_violation THEN
      -- The application has changed the other table. Its commit must not fail for that.
      RETURN NULL;
    END`;
}

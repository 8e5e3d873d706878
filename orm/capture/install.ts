import type { Connection } from '../../db/database.js';
import { identifier, join, quoted, sql, table, type Fragment } from '../../db/sql.js';
import { SignalboxError } from '../../errors.js';
import type { Entities } from '../entities.js';
import { sourcesOf, watchedColumns, type Source } from './source.js';
import { createTriggers, dropTriggers, functionName, OPERATIONS, triggerName } from './triggers.js';

interface Installed {
  readonly source: Source;
  readonly exists: boolean;
  /** Our triggers on the table, and those of them that are enabled and up to date. */
  readonly present: number;
  readonly current: number;
  /** The application has triggers of its own on the table. */
  readonly shared: boolean;
}

async function inspect(
  connection: Connection,
  schema: string,
  sources: readonly Source[],
): Promise<Installed[]> {
  const wanted = sources.map((source, n) => ({
    n,
    name: identifier(...source.spec.table).render(schema, []),
    triggers: OPERATIONS.map((operation) => triggerName(schema, source.spec, operation)),
    routine: functionName(source),
  }));
  const rows = await connection.query<Omit<Installed, 'source'> & { n: number }>(sql`
    SELECT r.n, to_regclass(r.name) IS NOT NULL AS exists, found.*
    FROM ${table({ n: 'integer', name: 'text', triggers: 'json', routine: 'text' }, wanted)},
    LATERAL (
      SELECT count(*) FILTER (WHERE ours)::int AS present,
        count(*) FILTER (WHERE ours AND p.proname = r.routine AND t.tgenabled IN ('O', 'A'))::int AS current,
        coalesce(bool_or(p.pronamespace <> to_regnamespace(quote_ident(${schema}))), false) AS shared
      FROM pg_trigger t JOIN pg_proc p ON p.oid = t.tgfoid,
        LATERAL (SELECT r.triggers::jsonb ? t.tgname::text AS ours) named
      WHERE t.tgrelid = to_regclass(r.name) AND NOT t.tgisinternal
    ) found`);
  return rows.flatMap(({ n, ...state }) => {
    const source = sources[n];
    return source ? { source, ...state } : [];
  });
}

const listed = (items: readonly Installed[]): string =>
  items.map(({ source }) => source.name).join(', ');

/** The statements that bring the triggers in line with the entities. None locks a table that is right. */
export async function planCapture(
  connection: Connection,
  schema: string,
  entities: Entities,
): Promise<Fragment[]> {
  const { captured, others } = sourcesOf(entities);
  const installed = await inspect(connection, schema, captured);
  const absent = installed.filter(({ exists }) => !exists);
  if (absent.length > 0) {
    throw new SignalboxError(
      'missing-table',
      `There is no table for ${listed(absent)}. Run the application's migrations first, or list the entity in capture.exclude.`,
    );
  }
  const lacking = installed.filter(({ current }) => current < OPERATIONS.length);
  const surplus = (await inspect(connection, schema, others)).filter(({ present }) => present > 0);
  return [
    ...lacking.flatMap(({ source, present }) => [
      sql`INSERT INTO sb.sources (id, spec, watched)
        VALUES (${quoted(source.id)}, ${quoted(JSON.stringify(source.spec))},
          ARRAY[${join(watchedColumns(source.spec).map(quoted))}]::text[])
        ON CONFLICT DO NOTHING`,
      ...(present > 0 ? dropTriggers(schema, source) : []),
      ...createTriggers(schema, source),
    ]),
    ...surplus.flatMap(({ source }) => dropTriggers(schema, source)),
  ];
}

/** The entities and links in each state. */
export type CaptureAudit = Record<
  'current' | 'tableless' | 'missing' | 'stale' | 'surplus',
  string[]
> & {
  /** Tables that have our triggers, and are no entity's. */
  readonly strays: string[];
};

export async function auditCapture(
  connection: Connection,
  schema: string,
  entities: Entities,
): Promise<CaptureAudit> {
  const { captured, others } = sourcesOf(entities);
  const known = [...captured, ...others];
  const tables = known.map(({ spec }) => identifier(...spec.table).render(schema, []));
  const found = await connection.query<{ name: string }>(sql`
    SELECT DISTINCT t.tgrelid::regclass::text AS name FROM pg_trigger t JOIN pg_proc p ON p.oid = t.tgfoid
    WHERE p.pronamespace = to_regnamespace(quote_ident(${schema})) AND starts_with(p.proname, 'capture_')
      AND NOT EXISTS (SELECT FROM unnest(${tables}::text[]) name WHERE to_regclass(name) = t.tgrelid)
    ORDER BY 1`);
  const strays = found.map(({ name }) => name);
  const audit: CaptureAudit = {
    current: [],
    tableless: [],
    missing: [],
    stale: [],
    surplus: [],
    strays,
  };
  for (const { source, exists, present, current } of await inspect(connection, schema, known)) {
    if (!captured.includes(source)) {
      if (present > 0) audit.surplus.push(source.name);
    } else if (!exists) audit.tableless.push(source.name);
    else if (present === 0) audit.missing.push(source.name);
    else audit[current < OPERATIONS.length ? 'stale' : 'current'].push(source.name);
  }
  return audit;
}

/** Throws unless every write is captured. Returns the entities whose tables have other triggers too. */
export async function verifyCapture(
  connection: Connection,
  schema: string,
  entities: Entities,
): Promise<Set<string>> {
  const { captured, others } = sourcesOf(entities);
  const installed = await inspect(connection, schema, [...captured, ...others]);
  const lacking = installed.filter(
    ({ source, current }) => current < OPERATIONS.length && captured.includes(source),
  );
  if (lacking.length > 0) {
    throw new SignalboxError(
      'missing-triggers',
      `The capture triggers of ${listed(lacking)} are missing, disabled or out of date, so writes would go unnoticed. Run box.migrate() or "signalbox migrate".`,
    );
  }
  return new Set(installed.filter(({ shared }) => shared).map(({ source }) => source.name));
}

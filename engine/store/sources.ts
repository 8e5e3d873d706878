import type { Connection } from '../../db/database.js';
import { allOf, quoted, sql, type Fragment } from '../../db/sql.js';
import type { DefinedSpec, Spec } from '../../orm/capture/definition.js';

// What a change means, and which of its values were stored. A row never changes, but for the
// attributes that a source of schema 2 is given once.

/** The lists of `capture_plan`, which its definition in the migration explains. */
export interface CapturePlan {
  readonly source: string;
  readonly known: readonly string[];
  readonly attnums: readonly number[];
  /** PostgreSQL gives it back as text. */
  readonly relation: number | string;
  readonly stored: readonly string[];
  readonly dropped: readonly string[];
  readonly stored_last: readonly string[];
  readonly dropped_last: readonly string[];
  readonly tracked: readonly string[] | null;
  readonly automatic: readonly string[];
  readonly key: readonly string[];
  readonly identity: readonly string[];
  readonly referenced: readonly ReferencedKey[];
}

export interface ReferencedKey {
  readonly label: string;
  readonly columns: readonly string[];
  readonly isKey: boolean;
  /** The discriminator, if any, and the key. */
  readonly record: readonly (string | null)[];
}

export interface StoredSource {
  /** Digits, so that a sequence can hold it. */
  readonly id: string;
  /** One for each entity that maps the table. */
  readonly specs: readonly Spec[];
  readonly watched: readonly string[];
  /** Null for a source of schema 2, whose changes hold whole rows. */
  readonly plan: CapturePlan | null;
}

export function insertSource({
  id,
  specs: [spec, ...aliases],
  watched,
  plan,
}: StoredSource): Fragment {
  const row = quoted(JSON.stringify({ id, spec, aliases, watched, plan }));
  return sql`INSERT INTO sb.sources SELECT * FROM json_populate_record(NULL::sb.sources, ${row}) ON CONFLICT DO NOTHING`;
}

/** All of them, or those with these ids. */
export async function readSources(
  connection: Connection,
  ids?: readonly string[],
): Promise<StoredSource[]> {
  const rows = await connection.query<
    Omit<StoredSource, 'specs'> & { spec: Spec; aliases: Spec[] | null }
  >(sql`
    SELECT id, spec, aliases, watched, to_json(plan) AS plan FROM sb.sources WHERE ${allOf(ids && sql`id = ANY(${ids})`)}`);
  return rows.map(({ spec, aliases, ...source }) => ({
    ...source,
    specs: [spec, ...(aliases ?? [])],
  }));
}

/** Lets the changes that schema 2 stored for an entity be read after a column is renamed. */
export const nameOldAttributes = ({ name, attributes }: DefinedSpec): Fragment => sql`
  UPDATE sb.sources SET spec = (spec::jsonb || ${quoted(JSON.stringify({ attributes }))})::json
  WHERE aliases IS NULL AND spec -> 'attributes' IS NULL AND spec -> 'types' -> 0 -> 1 ->> -1 = ${quoted(name)}`;

/** Sources are few and never change, so each is read once. */
export class SourceCache {
  private readonly cache = new Map<string, StoredSource>();

  async load(connection: Connection, ids: Iterable<string | null>): Promise<void> {
    const missing = [...new Set(ids)].flatMap((id) =>
      id === null || this.cache.has(id) ? [] : id,
    );
    if (missing.length === 0) return;
    for (const source of await readSources(connection, missing)) this.cache.set(source.id, source);
  }

  get(id: string): StoredSource {
    const source = this.cache.get(id);
    if (!source) throw new Error(`The capture source ${id} is unknown.`);
    return source;
  }
}

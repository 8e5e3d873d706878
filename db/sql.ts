import { escapeIdentifier, escapeLiteral } from 'pg';

/** SQL with its values kept apart. In the written text, `sb.` stands for Signalbox's schema. */
export class Fragment {
  constructor(
    private readonly strings: readonly string[],
    private readonly values: readonly unknown[] = [],
    private readonly verbatim = false,
  ) {}

  /** Returns the text, and appends the values to `parameters`. */
  render(schema: string, parameters: unknown[]): string {
    let text = '';
    for (const [index, part] of this.strings.entries()) {
      const isPlain = this.verbatim || !part.includes('sb.');
      text += isPlain ? part : part.replace(/\bsb\./g, () => `${escapeIdentifier(schema)}.`);
      if (index >= this.values.length) break;
      const value = this.values[index];
      text +=
        value instanceof Fragment ? value.render(schema, parameters) : `$${parameters.push(value)}`;
    }
    return text;
  }
}

/** Interpolated values are bound as parameters; interpolated fragments are spliced in. */
export const sql = (strings: TemplateStringsArray, ...values: unknown[]): Fragment =>
  new Fragment(strings, values);

export const identifier = (...names: readonly string[]): Fragment =>
  new Fragment([names.map(escapeIdentifier).join('.')], [], true);

/** For statements that take no parameters, such as function bodies. */
export const quoted = (text: string): Fragment => new Fragment([escapeLiteral(text)], [], true);

/** For SQL that PostgreSQL itself has written. */
export const verbatim = (text: string): Fragment => new Fragment([text], [], true);

export const join = (items: readonly unknown[], separator = ', '): Fragment =>
  new Fragment(['', ...items.slice(1).map(() => separator), ''], items);

type ColumnType =
  'text' | 'uuid' | 'integer' | 'bigint' | 'boolean' | 'json' | 'jsonb' | 'timestamptz';

/** One row for `table` or `insert`. A column that is left out is null. */
export type Cells<Columns> = Readonly<Partial<Record<keyof Columns, unknown>>>;

/** PostgreSQL's text cannot hold NUL. */
export const storable = (text: string): string => text.replaceAll('\0', '\uFFFD');

/** An array as one parameter. It is written through JSON, several times faster than the driver would. */
function arrayOf(type: ColumnType, values: readonly unknown[]): Fragment {
  const cast = new Fragment([`${type}[]`]);
  if (type.startsWith('json')) {
    // JSON is never empty, and has no bare control character.
    const joined = values.map((value) => JSON.stringify(value)).join('\u001f');
    return sql`string_to_array(${joined}, chr(31), '')::${cast}`;
  }
  const json = JSON.stringify(values);
  // PostgreSQL reads neither JSON's escapes nor the sign that it gives a year beyond 9999.
  if (!/\\|"[+-]/.test(json)) return sql`${`{${json.slice(1, -1)}}`}::${cast}`;
  return sql`${values.map((value) => (typeof value === 'string' ? storable(value) : value))}::${cast}`;
}

/** Rows as a table expression named `r`, with one parameter per column however many rows there are. */
export function table<Name extends string>(
  columns: Readonly<Record<Name, ColumnType>>,
  rows: readonly Readonly<Partial<Record<NoInfer<Name>, unknown>>>[],
): Fragment {
  const names: Name[] = [];
  for (const name in columns) names.push(name);
  const arrays = names.map((name) =>
    arrayOf(
      columns[name],
      rows.map((row) => row[name]),
    ),
  );
  return sql`unnest(${join(arrays)}) AS r(${join(names.map((name) => identifier(name)))})`;
}

/** Inserts rows in their order. */
export function insert<Name extends string>(
  into: Fragment,
  columns: Readonly<Record<Name, ColumnType>>,
  rows: readonly Readonly<Partial<Record<NoInfer<Name>, unknown>>>[],
): Fragment {
  const names = join(Object.keys(columns).map((name) => identifier(name)));
  return sql`INSERT INTO ${into} (${names}) SELECT * FROM ${table(columns, rows)}`;
}

/** Several writes in one round trip. None sees another's changes, and their order is not fixed. */
export function together(writes: readonly Fragment[], result = sql`SELECT`): Fragment {
  if (writes.length === 0) return result;
  const parts = writes.map((write, index) => sql`${identifier(`write${index}`)} AS (${write})`);
  return sql`WITH ${join(parts)} ${result}`;
}

/** The conditions that apply, for a WHERE clause. */
export const allOf = (...conditions: (Fragment | undefined | false | '')[]): Fragment =>
  join([sql`true`, ...conditions.filter(Boolean)], ' AND ');

/** PostgreSQL refuses to compare a uuid column with any other text. */
export const isUuid = (id: unknown): id is string =>
  typeof id === 'string' && /^[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$/i.test(id);

/** Statements that take no parameters, one after another in one round trip. */
export const inSequence = (statements: readonly Fragment[]): Fragment => join(statements, '\n;');

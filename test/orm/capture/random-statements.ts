// A drawn write as SQL.
import { IDS, type Write } from './random-cases.js';
import { column, FIRST_HIGH_ID, type Schema, type Table } from './random-schema.js';

/** Every hidden value begins with this. */
export const HIDDEN = 'classified';

const JSON_VALUES = ['NULL', `'{"a": [1, null]}'`, `'"text"'`, String.raw`'{"a": "\u0000"}'`];

/** By attribute. A name tells the step that wrote it, and the id that the row had then. */
function valuesFor(table: Table, step: number, id: string, amount: number) {
  return new Map(
    [...table.columns.keys()].flatMap((attribute): [string, string][] => {
      if (attribute === 'name') return [[attribute, `'${step}:' || ${id}`]];
      if (attribute === 'amount') return [[attribute, String(amount)]];
      if (attribute === 'data') return [[attribute, JSON_VALUES[amount % JSON_VALUES.length]!]];
      if (attribute.startsWith('secret')) return [[attribute, `'${HIDDEN} ${step}'`]];
      return attribute.startsWith('extra') ? [[attribute, `'extra ${step}'`]] : [];
    }),
  );
}

function insertion(table: Table, write: Extract<Write, { verb: 'insert' | 'upsert' }>, n: number) {
  const rows = write.ids.map((id) => {
    const values = valuesFor(table, n, String(id), write.amount).set('id', String(id));
    for (const k of table.keys.keys())
      values.set(`parent${k}Id`, String(k <= write.key ? write.parent : null));
    return values;
  });
  const names = [...rows[0]!.keys()].map((attribute) => column(table, attribute));
  const tuples = rows.map((values) => `(${[...values.values()].join(', ')})`);
  const assignments = names.map((name) => `${name} = excluded.${name}`);
  const conflict = `ON CONFLICT (${column(table, 'id')}) DO UPDATE SET ${assignments.join(', ')}`;
  return `INSERT INTO ${table.name} (${names.join(', ')}) VALUES ${tuples.join(', ')} ${write.verb === 'upsert' ? conflict : ''} RETURNING *`;
}

export function statementFor(schema: Schema, write: Write, step: number): string {
  if (!('table' in write)) {
    if (!schema.junction) return 'SELECT 1';
    if (write.verb === 'unlink')
      return `DELETE FROM link WHERE a = ${write.from} OR b IN (${write.ids.join()})`;
    const other = schema.table(schema.junction.to);
    const id = column(other, 'id');
    return `INSERT INTO link SELECT ${write.from}, ${id} FROM ${other.name} WHERE ${id} IN (${write.ids.join()}) ON CONFLICT DO NOTHING`;
  }
  const table = schema.table(write.table);
  if ('ids' in write) return insertion(table, write, step);

  const id = column(table, 'id');
  const partition = write.from < FIRST_HIGH_ID ? '_low' : '_high';
  const name = table.name + (table.isPartitioned && write.isToPartition ? partition : '');
  const where = `WHERE ${id} BETWEEN ${write.from} AND ${write.from + write.span} RETURNING *`;
  const update = (assignments: string) => `UPDATE ${name} SET ${assignments} ${where}`;
  const set = (...values: [attribute: string, value: string][]) =>
    update(
      values
        .filter(([attribute]) => table.columns.has(attribute))
        .map(([attribute, value]) => `${column(table, attribute)} = ${value}`)
        .join(', ') || 'count = count + 1',
    );
  switch (write.verb) {
    case 'set values':
      return set(...valuesFor(table, step, id, write.amount));
    case 'set parent':
      return set([`parent${write.key % table.keys.length}Id`, String(write.parent)]);
    case 'set hidden':
      return set(['secret', `'${HIDDEN} ${step}'`]);
    case 'set kind':
      return table.hasChildEntity ? update(`kind = '${table.entity}Child'`) : set();
    case 'set nothing':
      return set(['count', 'count']);
    case 'set id':
      return set(['id', `(${id} + ${write.by - 1}) % ${IDS.length} + 1`]);
    case 'soft-delete':
      return set(['deletedAt', `'2026-04-30 09:00Z'`]);
    case 'restore':
      return set(['deletedAt', 'NULL']);
    case 'delete':
      return `DELETE FROM ${name} ${where}`;
    case 'truncate':
      return `TRUNCATE ${name} CASCADE`;
    case 'divide by zero':
      return set(['count', `count + 6 / (${write.from + write.span} - ${id})`]);
    case 'misspell':
      return update('cuont = 1');
  }
}

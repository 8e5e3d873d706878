import type { Connection } from '../db/database.js';
import { identifier, join, sql, type Fragment } from '../db/sql.js';
import type { Entities } from './entities.js';
import type { Column, Entity } from './entity.js';
import { splitId } from './ids.js';
import { Row, selection, type RawRow } from './row.js';

export const columnOf = ({ databaseName }: Column): Fragment => identifier('t', databaseName);

/**
 * A VALUES list whose parameters get the types of these columns, by way of a first row of typed
 * nulls. That row matches nothing.
 */
export function typedValues(
  entity: Entity,
  columns: readonly Column[],
  rows: readonly (readonly unknown[])[],
): Fragment {
  const types = columns.map((c) => sql`(NULL::${entity.table}).${identifier(c.databaseName)}`);
  return sql`VALUES ${join([types, ...rows].map((row) => sql`(${join(row)})`))}`;
}

export type Lock = 'none' | 'wait' | 'skip' | 'fail';
const LOCKS: Record<Lock, Fragment> = {
  none: sql``,
  wait: sql`FOR NO KEY UPDATE OF t`,
  skip: sql`FOR NO KEY UPDATE OF t SKIP LOCKED`,
  fail: sql`FOR NO KEY UPDATE OF t NOWAIT`,
};

/** Reads records as `Row`s. */
export class Reader {
  constructor(
    private readonly connection: Connection,
    private readonly entities: Entities,
  ) {}

  /** The records with these ids, soft-deleted ones too. */
  byId(entity: Entity, ids: readonly string[], lock: Lock = 'none'): Promise<Row[]> {
    const keys = ids.map((id) => splitId(entity, id));
    return this.byColumns(entity, entity.metadata.primaryColumns, keys, lock);
  }

  byColumns(
    entity: Entity,
    columns: readonly Column[],
    values: readonly (readonly unknown[])[],
    lock: Lock = 'none',
  ): Promise<Row[]> {
    const list = join(columns.map(columnOf));
    const matches =
      columns.length === 1
        ? sql`${list} = ANY(${values.flat()})`
        : sql`(${list}) IN (${typedValues(entity, columns, values)})`;
    return this.select(entity, sql`WHERE ${matches} ${LOCKS[lock]}`);
  }

  /** The next records in the order of their ids, of every entity that shares the table. */
  page(entity: Entity, after: string | undefined, size: number): Promise<Row[]> {
    const key = join(entity.metadata.primaryColumns.map(columnOf));
    const later =
      after === undefined ? sql`true` : sql`(${key}) > (${join(splitId(entity, after))})`;
    return this.select(entity, sql`WHERE ${later} ORDER BY ${key} LIMIT ${size}`);
  }

  private async select(entity: Entity, rest: Fragment): Promise<Row[]> {
    const root = this.entities.get(entity.rootName);
    const raws = await this.connection.query<RawRow>(
      sql`SELECT ${selection(root)} FROM ${root.table} t ${rest}`,
    );
    return raws.map((raw) => new Row(this.entities, root, raw));
  }
}

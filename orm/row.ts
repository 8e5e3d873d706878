import { identifier, join, sql, type Fragment } from '../db/sql.js';
import type { Entities } from './entities.js';
import {
  dataSourceOf,
  rootOf,
  storedName,
  type Attribute,
  type Column,
  type Entity,
} from './entity.js';
import { joinId } from './ids.js';

/** What `selection` gives: the columns by name, and the parts of the id as text. */
export type RawRow = Readonly<Record<string, unknown>> & { readonly ' id': string[] };

/** One record's columns, as read at one moment. */
export class Row {
  readonly id: string;
  /** With single-table inheritance, the entity that this record really is. */
  readonly entity: Entity;

  constructor(
    entities: Entities,
    entity: Entity,
    private readonly raw: RawRow,
    /** Values that stand in for the columns, already as TypeORM would load them. */
    private readonly loaded: ReadonlyMap<string, unknown> = new Map(),
  ) {
    this.id = joinId(raw[' id']);
    const root = rootOf(entity.metadata);
    const kind = root.discriminatorColumn && String(this.column(root.discriminatorColumn));
    const actual = root.childEntityMetadatas.find(
      (child) => String(child.discriminatorValue) === kind,
    );
    this.entity = entities.get((actual ?? root).name);
  }

  get isSoftDeleted(): boolean {
    const { deleteDateColumn } = this.entity.metadata;
    return deleteDateColumn !== undefined && this.column(deleteDateColumn) !== null;
  }

  /** As the database driver gave it. */
  column(column: Column): unknown {
    return this.raw[storedName(column)] ?? null;
  }

  /** As TypeORM would load it. */
  value({ column }: Attribute): unknown {
    if (this.loaded.has(column.databaseName)) return this.loaded.get(column.databaseName);
    return dataSourceOf(column.entityMetadata).driver.prepareHydratedValue(
      this.column(column),
      column,
    );
  }

  /** For a record that exists only as its last values. */
  with(entities: Entities, values: ReadonlyMap<Attribute, unknown>): Row {
    const changed = Array.from(
      values,
      ([{ column }, value]) => [column.databaseName, value] as const,
    );
    return new Row(entities, this.entity, this.raw, new Map([...this.loaded, ...changed]));
  }

  /** An instance of the application's class. */
  toInstance(): object {
    const instance = this.entity.metadata.create() as object;
    for (const attribute of this.entity.attributes.values()) {
      if (!attribute.column.isVirtual)
        attribute.column.setEntityValue(instance, this.value(attribute));
    }
    return instance;
  }
}

const selections = new WeakMap<Entity, Fragment>();

/** The select list for the table or record `t`. */
export function selection(root: Entity): Fragment {
  let list = selections.get(root);
  if (!list) {
    const structural = root.hidden.filter(
      ({ column }) => column.isDeleteDate || column.relationMetadata,
    );
    const attributes = [...root.attributes.values(), ...structural];
    const columns = new Map(
      attributes.map(({ column: { databaseName }, isSpatial }) => {
        const value = identifier('t', databaseName);
        const named = sql`ST_AsGeoJSON(${value})::json AS ${identifier(databaseName)}`;
        return [databaseName, isSpatial ? named : value];
      }),
    );
    const id = root.key.map(({ column, type }) => {
      const value = identifier('t', column.databaseName);
      // In UTC, as the triggers write it, whatever the session's zone.
      return type === 'timestamp with time zone'
        ? sql`(to_jsonb(${value} AT TIME ZONE 'UTC') #>> '{}') || '+00:00'`
        : sql`to_jsonb(${value}) #>> '{}'`;
    });
    list = sql`ARRAY[${join(id)}] AS " id", ${join([...columns.values()])}`;
    selections.set(root, list);
  }
  return list;
}

import { identifier, join, sql, type Fragment } from '../db/sql.js';
import { Fault } from '../errors.js';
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

/** What a row from the log may lack. */
export interface Gaps {
  /** Values were left out on purpose. Otherwise a column that is missing did not exist then. */
  readonly isPartial: boolean;
  /** The columns that had other values after the change. */
  readonly changed: readonly string[];
}

export const valueNotStored = ({ entity, id }: Row, name: string): Fault =>
  new Fault(
    'value-not-stored',
    `The earlier value of ${name} of ${entity.name} ${id} was not stored, because nothing was known to read it then. Add "${entity.name}.${name}" to capture.changeLog for later changes, and skip this element.`,
  );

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
    readonly gaps?: Gaps,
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

  /** False only for a row from the log. */
  has(column: Column): boolean {
    return (
      !this.gaps ||
      Object.hasOwn(this.raw, storedName(column)) ||
      this.loaded.has(column.databaseName)
    );
  }

  /** Takes the columns that it lacks from the record as it is now. */
  filledFrom(entities: Entities, current: Row): Row {
    return new Row(entities, this.entity, { ...current.raw, ...this.raw }, this.loaded);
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
    return new Row(
      entities,
      this.entity,
      this.raw,
      new Map([...this.loaded, ...changed]),
      this.gaps,
    );
  }

  /** An instance of the application's class. */
  toInstance(): object {
    const instance = this.entity.metadata.create() as object;
    for (const attribute of this.entity.attributes.values()) {
      const { column, name } = attribute;
      if (column.isVirtual) continue;
      if (this.has(column) || !this.gaps?.isPartial) {
        column.setEntityValue(instance, this.value(attribute));
      } else if (!column.embeddedMetadata) {
        const get = (): never => {
          throw valueNotStored(this, name);
        };
        Object.defineProperty(instance, column.propertyName, {
          get,
          enumerable: false,
          configurable: true,
        });
      }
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

import type { EntityManager, EntitySubscriberInterface, ObjectLiteral } from 'typeorm';
import type { Connection } from '../db/database.js';
import { identifier, join, sql, type Fragment } from '../db/sql.js';
import { Fault } from '../errors.js';
import { isOurs } from './capture/subscriber.js';
import { ORIGIN_SETTING } from './capture/triggers.js';
import type { Entities } from './entities.js';
import { dataSourceOf, type Attribute, type Column, type Entity } from './entity.js';
import { splitId } from './ids.js';
import { persist } from './persist.js';
import { uncached } from './query-cache.js';
import { columnOf, typedValues } from './reads.js';
import { Row, selection, type RawRow } from './row.js';

export type Values = ReadonlyMap<Attribute, unknown>;

export interface Update {
  readonly id: string;
  readonly values: Values;
  /** What the change's signals will name as their origin. */
  readonly origin: unknown;
}

/** PostgreSQL binds at most 65,535 parameters to a statement. */
export const MAX_PARAMETERS = 30_000;

function hears(subscriber: EntitySubscriberInterface, { metadata }: Entity): boolean {
  if (isOurs(subscriber) || !('beforeUpdate' in subscriber || 'afterUpdate' in subscriber))
    return false;
  const heard = subscriber.listenTo?.();
  if (!heard || heard === Object || heard === metadata.target) return true;
  return metadata.inheritanceTree.some((ancestor) => ancestor === heard);
}

/** Whether a plain UPDATE leaves the same row that `save` would, and skips none of the application's code. */
export function allowsPlainUpdate(entity: Entity): boolean {
  const { metadata } = entity;
  return (
    metadata.beforeUpdateListeners.length + metadata.afterUpdateListeners.length === 0 &&
    !metadata.treeType &&
    !dataSourceOf(metadata).subscribers.some((subscriber) => hears(subscriber, entity)) &&
    ![...entity.attributes.values()].some(({ isSpatial }) => isSpatial)
  );
}

/** What TypeORM adds to every update of the table `t`. */
export function automaticAssignments({ metadata }: Entity, set: readonly Attribute[]): Fragment[] {
  const { versionColumn: version, updateDateColumn: date } = metadata;
  const isDateSet = set.some(({ column }) => column === date);
  return [
    ...(version ? [sql`${identifier(version.databaseName)} = ${columnOf(version)} + 1`] : []),
    ...(date && !isDateSet ? [sql`${identifier(date.databaseName)} = CURRENT_TIMESTAMP`] : []),
  ];
}

/** Updates many records of a plain entity at once. All of them must set the same attributes. */
export async function updateAll(
  connection: Connection,
  entities: Entities,
  entity: Entity,
  updates: readonly Update[],
): Promise<Row[]> {
  const { primaryColumns } = entity.metadata;
  const { driver } = entities.dataSource;
  const attributes = [...(updates[0]?.values.keys() ?? [])];
  const columns = [...primaryColumns, ...attributes.map(({ column }) => column)];
  const names = columns.map(({ databaseName }) => identifier(databaseName));
  const assignments = names.slice(primaryColumns.length).map((name) => sql`${name} = v.${name}`);
  assignments.push(...automaticAssignments(entity, attributes));
  const matches = names.slice(0, primaryColumns.length).map((name) => sql`t.${name} = v.${name}`);
  const root = entities.get(entity.rootName);

  const rows: Row[] = [];
  const size = Math.floor(MAX_PARAMETERS / columns.length);
  for (let from = 0; from < updates.length; from += size) {
    const part = updates.slice(from, from + size);
    const values = part.map(({ id, values: own }) => [
      ...splitId(entity, id),
      ...attributes.map((a): unknown => driver.preparePersistentValue(own.get(a), a.column)),
    ]);
    const origins = part.map(({ id, origin }) => [
      `=${splitId(entity, id).join('\u001f')}`,
      origin,
    ]);
    const raws = await connection.query<RawRow>(sql`
      UPDATE ${entity.table} t SET ${join(assignments)}
      FROM (${typedValues(entity, columns, values)}) v(${join(names)}),
        set_config(${ORIGIN_SETTING}, ${JSON.stringify(Object.fromEntries(origins))}, true)
      WHERE ${join(matches, ' AND ')}
      RETURNING ${selection(root)}`);
    rows.push(...raws.map((raw) => new Row(entities, root, raw)));
  }
  return rows;
}

/** Loads a record as the application would. */
export function loadInstance(
  manager: EntityManager,
  row: Row,
  loadEagerRelations: boolean,
): Promise<ObjectLiteral | null> {
  const { metadata, key } = row.entity;
  const where: ObjectLiteral = {};
  for (const attribute of key) attribute.column.setEntityValue(where, row.value(attribute));
  return uncached(manager).findOne<ObjectLiteral>(metadata.target, {
    where,
    withDeleted: true,
    loadEagerRelations,
  });
}

/** Updates a record through `save`, so that the application's listeners and subscribers run. */
export async function saveOne(
  manager: EntityManager,
  row: Row,
  values: Values,
  listeners = true,
): Promise<void> {
  const instance = await loadInstance(manager, row, false);
  if (!instance) {
    throw new Fault(
      'write-failed',
      `TypeORM cannot find ${row.entity.name} ${row.id} by its id, so it cannot be saved. Check that the id survives loading.`,
    );
  }
  const change = (): void => setAll(instance, values, row);
  await persist(manager, row, instance, { operation: 'save', listeners, change });
}

export const isTreeParent = ({ entityMetadata, relationMetadata }: Column): boolean =>
  Boolean(entityMetadata.treeType && relationMetadata?.isTreeParent);

/** Sets attributes on an instance. `row` has the parts of a composite foreign key that are not given. */
export function setAll(instance: ObjectLiteral, values: Values, row?: Row): void {
  for (const [{ column }, value] of values) {
    const relation = column.relationMetadata;
    if (!column.isVirtual) column.setEntityValue(instance, value);
    if (!relation) continue;
    // A foreign key with no property of its own is saved as a reference, a tree is kept in order by
    // the reference alone, and a loaded one would win.
    const isLoaded = relation.getEntityValue(instance) !== undefined;
    if (!(column.isVirtual || isTreeParent(column) || isLoaded)) continue;
    const reference: ObjectLiteral = {};
    for (const part of relation.joinColumns) {
      const assigned = [...values].find(([a]) => a.column.databaseName === part.databaseName);
      const kept: unknown = row ? row.column(part) : part.getEntityValue(instance);
      part.referencedColumn?.setEntityValue(reference, assigned ? assigned[1] : kept);
    }
    relation.setEntityValue(instance, value === null ? null : reference);
  }
}

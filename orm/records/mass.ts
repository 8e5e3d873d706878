import { identifier, join, sql } from '../../db/sql.js';
import { refuseReferences } from '../access/references.js';
import { acting } from '../acting.js';
import type { Entity } from '../entity.js';
import { stampFor } from '../stamps.js';
import { automaticAssignments, isTreeParent, MAX_PARAMETERS, type Values } from '../writes.js';
import { listedLink } from './links.js';
import type { Where } from './query.js';
import { explain, invalidQuery } from './refusals.js';
import { blank, newInstance } from './saving.js';
import type { Session } from './session.js';
import { store } from './storing.js';
import { entriesOf, persistent } from './values.js';
import { compileWhere, TRUE } from './where.js';

export async function insertAll(
  session: Session,
  entity: Entity,
  list: readonly object[],
): Promise<void> {
  const { entities, guard, manager } = session;
  if (!(list instanceof Array)) throw invalidQuery('insertMany() takes a list of objects.');
  const hasLinks = (values: object): boolean =>
    entriesOf(values).some(([name]) => listedLink(entities, entity, name) !== undefined);
  // Rights, links and a tree's paths are each a matter of one record.
  if (guard || entity.metadata.treeType || list.some(hasLinks)) {
    for (const values of list) await store(session, blank(session, entity), values);
    return;
  }
  const size = Math.floor(MAX_PARAMETERS / entity.metadata.columns.length);
  for (let from = 0; from < list.length; from += size) {
    const instances = list
      .slice(from, from + size)
      .map((values) => newInstance(blank(session, entity).set(values)));
    await manager
      .createQueryBuilder()
      .insert()
      .into(entity.metadata.target)
      .values(instances)
      // Only hooks need the generated ids.
      .updateEntity(session.services.hooks.hearsSaves(entity))
      .callListeners(!acting().skipHooks)
      .execute()
      .catch(explain);
  }
}

/** Updates, or without `values` deletes, all that match, in one statement. Returns how many. */
export async function writeAll(
  session: Session,
  entity: Entity,
  where: Where,
  values: Values | undefined,
): Promise<number> {
  const { guard, entities } = session;
  const scope = session.scope(entity);
  const condition = compileWhere(scope, where);
  if (condition === TRUE) {
    throw invalidQuery(
      `This would ${values ? 'update' : 'delete'} every ${entity.name}. If that is meant, say so: { 'id!=': null }.`,
    );
  }
  if (values?.size === 0) throw invalidQuery('There is nothing to set. Pass the new values.');
  const action = values ? 'edit' : 'delete';
  guard?.checkAny(entity, action);
  const attributes = [...(values?.keys() ?? [])];
  for (const { name } of attributes) {
    entities.attribute(entity, name, true);
    guard?.checkField(entity, name, 'edit');
  }
  const moved = attributes.find(({ column }) => isTreeParent(column));
  if (moved) {
    throw invalidQuery(
      `${entity.name} is a tree, which one statement cannot keep in order. Set ${moved.name} with update(), a record at a time.`,
    );
  }
  if (guard) refuseReferences(session, entity, attributes);

  const assignments = Array.from(
    values ? new Map([...values, ...stampFor(entity, 'modifiedById')]) : [],
    ([one, value]) => sql`${identifier(one.column.databaseName)} = ${persistent(one, value)}`,
  );
  const { deleteDateColumn } = entity.metadata;
  if (!values && deleteDateColumn)
    assignments.push(sql`${identifier(deleteDateColumn.databaseName)} = CURRENT_TIMESTAMP`);
  const automatic = automaticAssignments(entity, attributes);
  const write =
    assignments.length > 0
      ? sql`UPDATE ${scope.table} SET ${join([...assignments, ...automatic])}`
      : sql`DELETE FROM ${scope.table}`;
  const [result] = await session.query<{ count: number }>(sql`
    WITH written AS (${write} WHERE ${condition} AND ${scope.visible(false, action)} RETURNING 1)
    SELECT count(*)::float8 AS count FROM written`);
  return result?.count ?? 0;
}

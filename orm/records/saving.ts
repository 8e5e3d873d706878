import type { ObjectLiteral } from 'typeorm';
import { Fault } from '../../errors.js';
import { forbidden } from '../access/guard.js';
import { checkReferences } from '../access/references.js';
import { acting, type SaveOptions } from '../acting.js';
import type { Entity } from '../entity.js';
import { parseId } from '../ids.js';
import { persist } from '../persist.js';
import type { Row } from '../row.js';
import { stampFor } from '../stamps.js';
import { loadInstance, saveOne, setAll } from '../writes.js';
import { EntityRecord } from './record.js';
import { checkKeys, explain } from './refusals.js';
import type { Session } from './session.js';

export const blank = (session: Session, entity: Entity): EntityRecord =>
  new EntityRecord(session, entity);

export function checkSaveOptions({ guard }: Session, options: SaveOptions): void {
  checkKeys(options, ['silent', 'skipHooks', 'createdBy', 'modifiedBy'], 'The save options');
  for (const name of ['createdBy', 'modifiedBy'] as const)
    if (guard && options[name] !== undefined) throw forbidden(`set ${name}`);
}

// Stamps are set here as well as by the subscriber, which `skipHooks` turns off.

export function newInstance({ entity, assigned }: EntityRecord): ObjectLiteral {
  const instance = entity.metadata.create() as ObjectLiteral;
  const stamp = stampFor(entity, 'createdById', (attribute) => assigned.get(attribute));
  setAll(instance, new Map([...assigned, ...stamp]));
  return instance;
}

/** Writes only what was changed, so that what others have written meanwhile stays. Needs a transaction. */
export async function saveRecord(session: Session, record: EntityRecord): Promise<Row> {
  const { entity, assigned } = record;
  const { manager, guard, unguarded } = session;
  const listeners = !acting().skipHooks;
  // Unchanged values too: if those passed, a forbidden field could be guessed.
  for (const { name } of assigned.keys()) guard?.checkField(entity, name, 'edit');
  if (!record.isNew) {
    const row = await session.require(record, { forUpdate: true }, 'edit');
    const changed = new Map(
      [...assigned].filter(([attribute, value]) => !attribute.isSame(value, row.value(attribute))),
    );
    if (changed.size === 0) return row;
    const stamped = new Map([...changed, ...stampFor(entity, 'modifiedById')]);
    await saveOne(manager, row, stamped, listeners).catch(explain);
    const saved = await unguarded.require(record, { withDeleted: true });
    await checkReferences(session, saved, [...changed.keys()]);
    return saved;
  }
  guard?.checkAny(entity, 'create');
  const instance = newInstance(record);
  // Given an id that is taken, `save` would overwrite that record.
  const id = entity.metadata.hasId(instance) ? parseId(entity, instance) : undefined;
  if (
    id !== undefined &&
    (await unguarded.allows(session.entities.get(entity.rootName), id, 'read'))
  ) {
    throw new Fault(
      'duplicate-record',
      `A ${entity.rootName} with the id ${JSON.stringify(id)} exists. Update it, or use upsert().`,
    );
  }
  await manager.save(entity.metadata.target, instance, { listeners }).catch(explain);
  const row = await unguarded.require(
    { type: entity.name, id: parseId(entity, instance) },
    { withDeleted: true },
  );
  await checkReferences(session, row, [...assigned.keys()]);
  return row;
}

export async function removeRecord(
  session: Session,
  given: unknown,
  how: 'remove' | 'purge' | 'restore',
): Promise<void> {
  const row = await session.require(
    given,
    { forUpdate: true, withDeleted: how !== 'remove' },
    'delete',
  );
  const { manager } = session;
  const instance = await loadInstance(manager, row, false);
  if (!instance || (how === 'restore' && !row.isSoftDeleted)) return;
  const isSoft = how === 'remove' && row.entity.metadata.deleteDateColumn !== undefined;
  const operation = how === 'restore' ? 'recover' : isSoft ? 'softRemove' : 'remove';
  await persist(manager, row, instance, { operation, listeners: !acting().skipHooks });
}

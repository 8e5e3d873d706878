import type { EntitySubscriberInterface, InsertEvent, ObjectLiteral } from 'typeorm';
import { acting } from './acting.js';
import type { Entities } from './entities.js';
import type { Attribute, Entity } from './entity.js';
import { setAll } from './writes.js';

export const STAMPS = ['createdById', 'modifiedById'] as const;

/** Who a write is signed by, if the entity has that attribute and somebody is to be named. */
export function stampFor(
  entity: Entity,
  name: (typeof STAMPS)[number],
  valueOf: (attribute: Attribute) => unknown = () => null,
): Map<Attribute, unknown> {
  const { user, createdBy, modifiedBy, silent } = acting();
  const attribute = entity.attributes.get(name);
  if (!attribute) return new Map();
  const by =
    name === 'createdById'
      ? (createdBy ?? ((valueOf(attribute) ?? null) === null && user?.id))
      : (modifiedBy ?? (!silent && user?.id));
  if (by === undefined || by === false) return new Map();
  return new Map([[attribute, attribute.type === 'integer' ? Number(by) : String(by)]]);
}

/** Fills in who created and who modified a record, in TypeORM's own writes. */
export function stampSubscriber(entities: Entities): EntitySubscriberInterface {
  const stamp = (
    type: string,
    instance: ObjectLiteral | undefined,
    name: (typeof STAMPS)[number],
  ): void => {
    const entity = entities.find(type);
    if (!entity || !instance) return;
    setAll(
      instance,
      stampFor(entity, name, ({ column }) => column.getEntityValue(instance)),
    );
  };
  return {
    beforeInsert: ({ metadata, entity }: InsertEvent<ObjectLiteral | undefined>) =>
      stamp(metadata.name, entity, 'createdById'),
    beforeUpdate: ({ metadata, entity }) => stamp(metadata.name, entity, 'modifiedById'),
  };
}

import type { EntityManager, EntitySubscriberInterface, ObjectLiteral } from 'typeorm';
import { acting, type User } from './acting.js';
import type { Attribute, Entity } from './entity.js';
import { parseId } from './ids.js';
import { EntityRecord } from './records/record.js';
import { Records } from './records/records.js';
import { Session, type RecordServices } from './records/session.js';
import type { Row } from './row.js';
import { setAll } from './writes.js';

export interface HookContext {
  /** In `beforeSave`, what is set on it is saved with it. */
  readonly record: EntityRecord;
  /** Inside the write's transaction, with every right. */
  readonly records: Records;
  readonly user: User | undefined;
}

export interface LinkHookContext extends HookContext {
  readonly link: string;
  readonly other: EntityRecord;
}

export const RECORD_HOOKS = ['beforeSave', 'afterSave', 'beforeRemove', 'afterRemove'] as const;
export const LINK_HOOKS = [
  'beforeRelate',
  'afterRelate',
  'beforeUnrelate',
  'afterUnrelate',
] as const;
export type RecordHookName = (typeof RECORD_HOOKS)[number];
export type LinkHookName = (typeof LINK_HOOKS)[number];

interface Hook {
  readonly type: string;
  readonly name: RecordHookName | LinkHookName;
  readonly run: (context: never) => unknown;
}

interface Written {
  readonly manager: EntityManager;
  readonly metadata: { readonly name: string };
  readonly entity?: unknown;
  readonly databaseEntity?: unknown;
}

const isObject = (value: unknown): value is ObjectLiteral =>
  typeof value === 'object' && value !== null;

/** The application's hooks. Those on saving and removing ride on TypeORM's subscribers. */
export class HookRegistry {
  private readonly hooks: Hook[] = [];

  add(hook: Hook): void {
    this.hooks.push(hook);
  }

  /** Whether saving a record of this entity runs any. */
  hearsSaves(entity: Entity): boolean {
    return this.of(entity, 'beforeSave').length + this.of(entity, 'afterSave').length > 0;
  }

  async runLink(
    session: Session,
    name: LinkHookName,
    row: Row,
    link: string,
    other: Row,
  ): Promise<void> {
    const { unguarded } = session;
    const [record, linked] = [row, other].map((one) => EntityRecord.of(unguarded, one));
    await this.run(this.of(row.entity, name), unguarded, { record, link, other: linked });
  }

  subscriber(store: RecordServices): EntitySubscriberInterface {
    const on =
      (name: RecordHookName, isInsert = false) =>
      (event: Written) => {
        const entity = store.entities.find(event.metadata.name);
        const hooks = entity ? this.of(entity, name) : [];
        const { entity: instance, databaseEntity: before } = event;
        // An update or delete by criteria says nothing of which records it touched.
        if (
          !entity ||
          hooks.length === 0 ||
          !isObject(instance) ||
          (!isInsert && !isObject(before))
        )
          return undefined;
        const session = new Session(store, event.manager, undefined);
        return this.run(hooks, session, {
          record: recordOf(session, entity, instance, isObject(before) ? before : undefined),
        });
      };
    return {
      beforeInsert: on('beforeSave', true),
      afterInsert: on('afterSave', true),
      beforeUpdate: on('beforeSave'),
      afterUpdate: on('afterSave'),
      beforeRemove: on('beforeRemove'),
      afterRemove: on('afterRemove'),
      beforeSoftRemove: on('beforeRemove'),
      afterSoftRemove: on('afterRemove'),
    };
  }

  private of({ lineage }: Entity, name: Hook['name']): Hook[] {
    return acting().skipHooks
      ? []
      : this.hooks.filter((hook) => hook.name === name && lineage.includes(hook.type));
  }

  private async run(
    hooks: readonly Hook[],
    { services, manager }: Session,
    context: object,
  ): Promise<void> {
    const full = { ...context, records: new Records(services, manager, true), user: acting().user };
    for (const { run } of hooks) await Reflect.apply(run, undefined, [full]);
  }
}

function recordOf(
  session: Session,
  entity: Entity,
  instance: ObjectLiteral,
  before: ObjectLiteral | undefined,
): EntityRecord {
  const read = (from: ObjectLiteral, { column }: Attribute): unknown =>
    column.isVirtual && column.relationMetadata?.getEntityValue(from) === null
      ? null
      : column.getEntityValue(from);
  const identified = [before, instance].find((one) => one && entity.metadata.hasId(one));
  const record = new EntityRecord(
    session,
    entity,
    identified && parseId(entity, identified),
    before && ((attribute) => read(before, attribute)),
    (attribute, value) => setAll(instance, new Map([[attribute, value]])),
  );
  for (const attribute of entity.attributes.values()) {
    const value = read(instance, attribute);
    if (value !== undefined) record.assigned.set(attribute, value);
  }
  return record;
}

import type { EntityManager, ObjectLiteral, QueryRunner } from 'typeorm';
import { ChangeSet } from './change-set.js';
import { managerOn } from './derived-runner.js';
import { dataSourceOf } from './entity.js';
import { uncachedSource } from './query-cache.js';
import type { Row } from './row.js';

// TypeORM is given `{ id, ...changes }`, while listeners and subscribers get the loaded instance.
// Given the instance, TypeORM would call each of its enumerable getters, which may need relations
// that are not loaded, and would write back every column that it cannot compare: an interval, a
// point, a value that a transformer encrypts.

type Broadcaster = QueryRunner['broadcaster'];
type Result = Parameters<Broadcaster['broadcastBeforeUpdateEvent']>[0];

function showingInstance(host: Broadcaster, changes: ChangeSet): Broadcaster {
  return new Proxy(host, {
    get(_, name): unknown {
      const method: unknown = Reflect.get(host, name);
      if (typeof method !== 'function') return method;
      return (...given: [Result, ...unknown[]]): unknown => {
        if (!given.includes(changes.values)) return Reflect.apply(method, host, given);
        const isBefore = String(name).startsWith('broadcastBefore');
        if (!isBefore) changes.handBack();
        const shown = given.map((one) => (one === changes.values ? changes.instance : one));
        Reflect.apply(method, host, shown);
        // TypeORM awaits these, and then looks again at what is to be written.
        const [{ promises }] = given;
        if (isBefore) promises.push(Promise.all(promises).then(() => changes.collect()));
        return undefined;
      };
    },
  });
}

export interface Persistence {
  readonly operation: 'save' | 'remove' | 'softRemove' | 'recover';
  readonly listeners: boolean;
  /** Makes the changes to the instance. */
  readonly change?: () => void;
}

/** Saves or removes the record `row`, of which `instance` has just been loaded. */
export async function persist(
  manager: EntityManager,
  row: Row,
  instance: ObjectLiteral,
  how: Persistence,
): Promise<void> {
  const host = manager.queryRunner;
  if (!host) return manager.transaction((within) => persist(within, row, instance, how));
  const changes = new ChangeSet(row, instance);
  how.change?.();
  changes.collect();
  const broadcaster = showingInstance(host.broadcaster, changes);
  const own = managerOn(host, uncachedSource(dataSourceOf(host)), broadcaster);
  const call = [row.entity.metadata.target, changes.values, { listeners: how.listeners }] as const;
  const operations = {
    save: () => own.save(...call),
    remove: () => own.remove(...call),
    softRemove: () => own.softRemove(...call),
    recover: () => own.recover(...call),
  };
  await operations[how.operation]();
}

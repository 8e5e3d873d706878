import type { DataSource, EntitySubscriberInterface, QueryRunner } from 'typeorm';

const READS_ONLY = /^\s*(select|show|start|begin|set|savepoint|release|commit|rollback)\b/i;

/**
 * Calls `committed` after each commit that may have written. This only makes workers prompt: they
 * also poll, and so find what was written in any other way.
 */
export function commitSubscriber(committed: () => void): EntitySubscriberInterface {
  const writers = new WeakSet<QueryRunner>();
  return {
    afterQuery({ query, queryRunner, success }) {
      if (!success || READS_ONLY.test(query)) return;
      if (queryRunner.isTransactionActive) writers.add(queryRunner);
      else committed();
    },
    afterTransactionCommit({ queryRunner }) {
      // TypeORM also calls this when it releases a savepoint.
      if (!queryRunner.isTransactionActive && writers.delete(queryRunner)) committed();
    },
  };
}

const ours = new WeakSet<EntitySubscriberInterface>();

export const isOurs = (subscriber: EntitySubscriberInterface): boolean => ours.has(subscriber);

/** Per data source, how many instances have added each subscriber. */
const users = new WeakMap<DataSource, Map<EntitySubscriberInterface, number>>();

/** Adds each subscriber once, however many instances ask for it. Returns how to take them away again. */
export function subscribe(
  dataSource: DataSource,
  subscribers: readonly EntitySubscriberInterface[],
): () => void {
  const counts = users.get(dataSource) ?? new Map<EntitySubscriberInterface, number>();
  users.set(dataSource, counts);
  for (const subscriber of subscribers) {
    ours.add(subscriber);
    counts.set(subscriber, (counts.get(subscriber) ?? 0) + 1);
    if (!dataSource.subscribers.includes(subscriber)) dataSource.subscribers.push(subscriber);
  }
  return () => {
    for (const subscriber of subscribers) {
      const left = (counts.get(subscriber) ?? 0) - 1;
      const index = dataSource.subscribers.indexOf(subscriber);
      if (left > 0) counts.set(subscriber, left);
      else if (counts.delete(subscriber) && index >= 0) dataSource.subscribers.splice(index, 1);
    }
  };
}

import type { DataSource, EntityManager, QueryRunner } from 'typeorm';

/**
 * A manager of `dataSource` on the connection and in the transaction of `host`. TypeORM's `save`
 * finds its manager and its broadcaster on the query runner, and the host's must stay as they are.
 */
export function managerOn(
  host: QueryRunner,
  dataSource: DataSource,
  broadcaster = host.broadcaster,
): EntityManager {
  const own = new Map<PropertyKey, unknown>([
    ['manager', undefined],
    ['broadcaster', broadcaster],
  ]);
  const runner = new Proxy(host, {
    get(_, key): unknown {
      if (own.has(key)) return own.get(key);
      const value: unknown = Reflect.get(host, key);
      return typeof value === 'function' ? value.bind(host) : value;
    },
    set(_, key, value) {
      if (!own.has(key)) return Reflect.set(host, key, value);
      own.set(key, value);
      return true;
    },
  });
  return dataSource.createEntityManager(runner);
}

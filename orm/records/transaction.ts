import { AsyncLocalStorage } from 'node:async_hooks';
import type { EntityManager, QueryRunner } from 'typeorm';

/** Per connection, the last in line among the savepoints at one depth. */
type Lines = WeakMap<QueryRunner, Promise<unknown>>;

const outermost: Lines = new WeakMap();
const depth = new AsyncLocalStorage<Lines>();

/**
 * A transaction or, inside one, a savepoint. Savepoints nest but cannot overlap, so those that are
 * begun side by side, as with `Promise.all`, take turns. `setUp` is called in a transaction
 * that begins here.
 */
export function transact<T>(
  manager: EntityManager,
  work: (manager: EntityManager) => Promise<T>,
  setUp?: (manager: EntityManager) => Promise<void>,
): Promise<T> {
  const runner = manager.queryRunner;
  const start = (): Promise<T> => {
    const isNested = runner?.isTransactionActive ?? false;
    return manager.transaction(async (within) => {
      if (!isNested) await setUp?.(within);
      return work(within);
    });
  };
  if (!runner) return start();
  const lines = depth.getStore() ?? outermost;
  const begin = (): Promise<T> => depth.run(new WeakMap(), start);
  const result = (lines.get(runner) ?? Promise.resolve()).then(begin, begin);
  lines.set(runner, result);
  return result;
}

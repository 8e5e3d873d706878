import type { EntityManager, QueryRunner } from 'typeorm';
import { dataSourceOf } from './entity.js';
import { stopCaching, uncachedSource } from './query-cache.js';

export interface ScopedManager {
  readonly manager: EntityManager;
  /** Refuses every later query, which would otherwise land in another process's step. */
  revoke(): void;
}

/** Lends a transaction to the application's code, which can use it but cannot end it or keep it. */
export function createScopedManager(host: QueryRunner): ScopedManager {
  let isValid = true;
  const runner = Object.create(stopCaching(host)) as QueryRunner;
  const query = (text: string, ...rest: unknown[]): unknown => {
    if (!isValid) {
      return Promise.reject(
        new Error('This manager was used after its action ended. Await every query.'),
      );
    }
    if (/^\s*(commit|end|rollback|abort)(\s+(work|transaction))?[\s;]*$/i.test(text)) {
      return Promise.reject(
        new Error("An action cannot end the step's transaction. Throw to undo it."),
      );
    }
    return Reflect.apply(Reflect.get(host, 'query'), runner, [text, ...rest]);
  };
  Object.assign(runner, { query, connect: () => host.connect(), release: () => Promise.resolve() });
  return {
    manager: uncachedSource(dataSourceOf(host)).createEntityManager(runner),
    revoke() {
      isValid = false;
    },
  };
}

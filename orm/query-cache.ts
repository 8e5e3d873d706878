import type { DataSource, EntityManager, QueryRunner } from 'typeorm';
import { managerOn } from './derived-runner.js';
import { dataSourceOf } from './entity.js';

// With `cache.alwaysEnabled`, TypeORM caches every SELECT: also those by which `save` finds what has
// changed and where a tree's node lies, which take no options. So Signalbox works through a view of
// the data source with that setting off. A query that asks for the cache still gets it.

const views = new WeakMap<DataSource, DataSource>();
const managers = new WeakMap<QueryRunner, EntityManager>();

/** The data source itself, unless it caches every query. */
export function uncachedSource(dataSource: DataSource): DataSource {
  const { cache } = dataSource.options;
  if (typeof cache !== 'object' || !cache.alwaysEnabled) return dataSource;
  const known = views.get(dataSource);
  if (known) return known;
  const view = Object.create(dataSource, {
    options: { value: { ...dataSource.options, cache: { ...cache, alwaysEnabled: false } } },
  }) as DataSource;
  view.createQueryRunner = (mode) => stopCaching(dataSource.createQueryRunner(mode));
  Object.defineProperty(view, 'manager', { value: view.createEntityManager() });
  views.set(dataSource, view);
  return view;
}

/** For a query runner of Signalbox's own. The application's subscribers get its manager too. */
export function stopCaching(runner: QueryRunner): QueryRunner {
  const source = uncachedSource(dataSourceOf(runner));
  // A new manager makes itself the runner's.
  if (source !== dataSourceOf(runner.manager)) source.createEntityManager(runner);
  return runner;
}

/** A manager in the same transaction that keeps out of the cache. The given one is left as it is. */
export function uncached(manager: EntityManager): EntityManager {
  const source = uncachedSource(dataSourceOf(manager));
  if (source === dataSourceOf(manager)) return manager;
  const runner = manager.queryRunner;
  if (!runner) return source.manager;
  // One per runner, since savepoints take turns by their runner.
  const derived = managers.get(runner) ?? managerOn(runner, source);
  managers.set(runner, derived);
  return derived;
}

import { DataSource, type DataSourceOptions } from 'typeorm';
import { describe, expect, inject, onTestFinished } from 'vitest';
import { Signalbox, type ProcessFilter, type SignalboxOptions } from '../../index.js';
import * as databases from '../../testing/database.js';
import { Account, entities, Lead } from './entities.js';

export type Backend = 'Redis' | 'PostgreSQL';
const redisUrl = inject('redisUrl');

/** Runs the same tests on both of BullMQ's backends. */
export function onEachBackend(tests: (backend: Backend) => void) {
  describe.skipIf(!redisUrl)('on Redis', () => tests('Redis'));
  describe("on BullMQ's PostgreSQL backend", () => tests('PostgreSQL'));
}

export const administer = (statement: string) =>
  databases.administer(inject('databaseUrl'), statement);

type Cleanup = (undo: () => Promise<void>) => void;

/** An empty database that lasts until `cleanup` runs, by default until the test ends. */
export async function createDatabase(cleanup: Cleanup = onTestFinished) {
  const database = await databases.createDatabase(inject('databaseUrl'));
  cleanup(() => database.drop());
  return database.url;
}

export interface AppOptions extends Partial<Omit<SignalboxOptions, 'dataSource'>> {
  backend?: Backend;
  orm?: Partial<Extract<DataSourceOptions, { type: 'postgres' }>>;
  /** Whether to start a worker, and to migrate. */
  worker?: boolean;
  migrate?: boolean;
  /** Cleanups must run in the reverse of the order in which they are given. */
  cleanup?: Cleanup;
}

/** An application with a database of its own, and Signalbox attached. */
export async function createApp(options: AppOptions = {}) {
  const {
    backend,
    orm,
    worker = true,
    migrate = true,
    cleanup = onTestFinished,
    ...rest
  } = options;
  const url = await createDatabase(cleanup);
  const dataSource = new DataSource({ type: 'postgres', url, entities, synchronize: true, ...orm });
  await dataSource.initialize();
  cleanup(() => dataSource.destroy());
  const warnings: string[] = [];
  const note = (details: object, text: string) =>
    warnings.push(`${text} ${JSON.stringify(details)}`);
  const redis = backend === 'PostgreSQL' ? undefined : redisUrl;
  const box = await Signalbox.connect({
    dataSource,
    redis,
    logger: { warn: note, error: note },
    ...rest,
  });
  cleanup(() => box.close());
  if (migrate) await box.migrate();
  if (migrate && worker) await box.startWorker();

  return {
    url,
    redis,
    dataSource,
    box,
    warnings,
    get leads() {
      return dataSource.getRepository(Lead);
    },
    get accounts() {
      return dataSource.getRepository(Account);
    },
    async deploy(...files: string[]) {
      for (const file of files) await box.flowcharts.deploy(file);
    },
    /** Like `box.settled()`, but a failure shows what the worker logged. */
    async settle(timeout = 20_000) {
      await box.settled({ timeout }).catch((error) => {
        throw new Error([error.message, ...warnings].join('\n'));
      });
    },
    /** The one process that matches, with the ids of the elements that it completed. */
    async only(filter: ProcessFilter = {}) {
      const found = await box.processes.list(filter);
      expect(found).toHaveLength(1);
      const process = found[0]!;
      const history = await box.processes.history(process.id);
      const path = history.filter(({ status }) => status === 'completed').map((x) => x.elementId);
      return { ...process, history, path };
    },
  };
}

export type App = Awaited<ReturnType<typeof createApp>>;

import { z } from 'zod';
import { configShape, connectOptionsOf, type SignalboxConfig } from '../api/config.js';
import { parse, text } from '../api/input.js';
import { Signalbox } from '../api/signalbox.js';
import { deployFiles } from '../project/deploy-files.js';
import { TestApp } from './app.js';
import { installClock } from './clock.js';
import { createTables, openCopy } from './data-source.js';
import { createDatabase } from './database.js';
import { Stubs } from './stubs.js';

export interface TestAppOptions {
  /** Where the clock begins. Text that names no zone is in the configured one. */
  readonly now?: Date | string;
  /** Builds the tables by the data source's migrations, and not from its entities. */
  readonly migrations?: boolean;
  /** The external actions that may run unstubbed. */
  readonly real?: readonly string[];
}

/** @internal */
export interface Servers {
  readonly databaseUrl: string;
  readonly redisUrl: string | undefined;
}

const appOptions = z.strictObject({
  now: z.union([z.date(), text]).optional(),
  migrations: z.boolean().default(false),
  real: z.array(text).default([]),
});

/** @internal `closing` is called while the app's history can still be read. */
export async function openApp(
  servers: Servers,
  config: SignalboxConfig,
  options: TestAppOptions,
  closing: (app: TestApp) => Promise<void>,
): Promise<TestApp> {
  const { timeZone, metadata } = parse(configShape, config, 'the config of open()');
  const { now, migrations, real } = parse(appOptions, options, 'the options of open()');
  const undo: (() => Promise<void>)[] = [];
  const undoAll = async (): Promise<void> => {
    const last = undo.pop();
    try {
      await last?.();
    } finally {
      if (last) await undoAll();
    }
  };
  try {
    const database = await createDatabase(servers.databaseUrl);
    undo.push(() => database.drop());
    await installClock(database, now, timeZone);
    const dataSource = await openCopy(config.dataSource, database.url, metadata);
    undo.push(async () => (dataSource.isInitialized ? dataSource.destroy() : undefined));
    await createTables(dataSource, migrations);

    const box = await Signalbox.connect({
      ...connectOptionsOf(config),
      dataSource,
      redis: servers.redisUrl,
      // Assertions and coverage read history, however far the clock has gone.
      retention: undefined,
    });
    undo.push(() => box.close());
    await box.migrate();
    const stubs = new Stubs(box, real);
    await config.setup?.(box);
    const paths = [config.flowcharts ?? []].flat();
    if (paths.length > 0) await deployFiles(box, paths);
    await box.startWorker({ ...config.worker, actionRate: undefined, pollInterval: 50 });

    let closed: Promise<void> | undefined;
    const app = new TestApp(box, dataSource, stubs, () => (closed ??= undoAll()));
    undo.push(() => closing(app));
    return app;
  } catch (error) {
    await undoAll().catch(() => undefined);
    throw error;
  }
}

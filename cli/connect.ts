import { Client } from 'pg';
import type { DataSource } from 'typeorm';
import { connectOptionsOf, type SignalboxConfig } from '../api/config.js';
import { Signalbox } from '../api/signalbox.js';
import { defaultLogger } from '../engine/telemetry/logger.js';
import { messageOf, SignalboxError } from '../errors.js';
import { addDeclaredEntities } from '../orm/metadata/declared.js';
import { poolConfig } from '../workers/backend.js';
import { pingRedis } from '../workers/redis-probe.js';
import { printAside } from './output.js';

const CONNECT_TIMEOUT_MS = 5000;

const notOpened = (reason: string, cause?: unknown): SignalboxError =>
  new SignalboxError('database-not-opened', `The database could not be opened${reason}`, { cause });

/** pg reads a malformed URL somehow, and then quotes parts of the password as a host or a database. */
function checkUrl(url: unknown): void {
  if (typeof url !== 'string' || /^(\/|socket:|$)/.test(url)) return;
  if (/^[a-z][\w+.-]*:\/\/[^/?#]*(\/[^?@]*)?(\?[^=@]*=.*)?$/is.test(url)) return;
  throw notOpened(
    ': its URL is malformed. Write postgres://user:password@host:5432/database, with special characters percent-encoded.',
  );
}

/** On a connection of its own, since the pool's timeout would also limit the waits for a free one. */
async function probe(dataSource: DataSource): Promise<void> {
  const config = poolConfig(dataSource);
  checkUrl('connectionString' in config && config.connectionString);
  const { options } = dataSource;
  const chosen = options.type === 'postgres' ? options.connectTimeoutMS : undefined;
  let client: Client | undefined;
  try {
    client = new Client({ connectionTimeoutMillis: chosen ?? CONNECT_TIMEOUT_MS, ...config });
    client.on('error', () => undefined);
    await client.connect();
    await client.end();
  } catch (cause) {
    const place = client ? ` at ${client.host}:${client.port}` : '';
    const isBlank = Object.values(config).every((value) => value === undefined || value === '');
    const advice = isBlank
      ? 'The data source has no url, host or database. If they come from the environment, set it in this terminal.'
      : "Check the data source's settings, and that PostgreSQL is up.";
    throw notOpened(`${place}: ${messageOf(cause)}. ${advice}`, cause);
  }
}

export async function initialize(dataSource: DataSource): Promise<void> {
  if (dataSource.isInitialized) return;
  await probe(dataSource);
  await dataSource.initialize().catch((cause: unknown) => {
    throw notOpened(`: ${messageOf(cause)}`, cause);
  });
}

/**
 * Connects as the config says, for as long as `work` takes. Most commands use Redis only to wake the
 * workers, and go on without it after a warning.
 */
export async function withBox<T>(
  config: SignalboxConfig,
  work: (box: Signalbox) => Promise<T>,
  redis: 'required' | 'optional' | 'unchecked' = 'optional',
): Promise<T> {
  const options = { ...connectOptionsOf(config) };
  await addDeclaredEntities(config.dataSource, config.metadata ?? []);
  await initialize(config.dataSource);
  if (config.redis !== undefined && redis !== 'unchecked') {
    await pingRedis(config.redis).catch((error: unknown) => {
      const advice = `${messageOf(error)} Check the option "redis", and that the server is up.`;
      if (redis === 'required') throw new SignalboxError('redis-not-reached', advice);
      printAside(`warning: ${advice} This command works without it.`);
      // The queue would say the same again.
      options.logger ??= { ...defaultLogger(), warn: () => undefined };
    });
  }
  // The data source goes with the process. Destroying it would wait for any action that outran the
  // shutdown timeout.
  const box = await Signalbox.connect(options);
  try {
    return await work(box);
  } finally {
    await box.close();
  }
}

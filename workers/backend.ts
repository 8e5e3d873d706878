import { createHash } from 'node:crypto';
import { createPostgresBackend, Queue, Worker, type JobsOptions, type WorkerOptions } from 'bullmq';
import type { RedisOptions } from 'ioredis';
import type { DataSource } from 'typeorm';
import type { Database } from '../db/database.js';
import { readIdentity } from '../engine/store/installation.js';
import type { RetryLog } from '../engine/telemetry/logger.js';
import { Reconnecting } from './reconnecting.js';
import { connectRedis, type RedisClient, type RedisSetting } from './redis.js';

export interface Producer {
  addBulk(jobs: { name: string; data: unknown; opts?: JobsOptions }[]): Promise<unknown>;
  add(name: string, data: unknown, opts?: JobsOptions): Promise<unknown>;
  getJobCountByTypes(...types: ('waiting' | 'prioritized')[]): Promise<number>;
  close(): Promise<void>;
}

export interface Consumer {
  close(): Promise<void>;
  disconnect(): Promise<void>;
}

type Handler = (job: { data: unknown }) => Promise<void>;
export type ConsumerOptions = Pick<WorkerOptions, 'concurrency'>;

/** BullMQ, on Redis or on PostgreSQL. */
export interface Backend {
  producer(name: string): Producer;
  consumer(name: string, handler: Handler, options: ConsumerOptions): Consumer;
  /** Cuts whatever connections are left. */
  disconnect(): void;
}

class RedisWorker extends Worker {
  /** Its own disconnect() waits for a connection first, which may never come. */
  async abandon(): Promise<void> {
    // With ioredis 5, close() never gets past an unreachable Redis, and so never ends this timer.
    await this.lockManager.close();
    await this.getBackend().close(true);
  }
}

// Jobs only point at work that PostgreSQL holds, so none is worth keeping or retrying here.
const defaultJobOptions = { removeOnComplete: true, removeOnFail: true };

export async function openBackend(
  database: Database,
  redis: RedisSetting | undefined,
  retryLog: RetryLog,
): Promise<Backend> {
  const watched = <T extends { on(event: 'error', listener: (error: Error) => void): unknown }>(
    emitter: T,
  ): T => {
    emitter.on('error', (error) => retryLog.report('Reaching the queue', error));
    return emitter;
  };
  if (redis === undefined) {
    const connection = {
      ...atReadCommitted(poolConfig(database.dataSource)),
      schema: queueSchema(database),
      max: 2,
    };
    return {
      producer(name) {
        const queue = new Reconnecting(() =>
          watched(new Queue(name, { connection, defaultJobOptions }, createPostgresBackend)),
        );
        return {
          add: (...job) => queue.current.add(...job),
          addBulk: (jobs) => queue.current.addBulk(jobs),
          getJobCountByTypes: (...types) => queue.current.getJobCountByTypes(...types),
          close: () => queue.close(),
        };
      },
      consumer(name, handler, options) {
        const worker = new Reconnecting(() =>
          watched(new Worker(name, handler, { ...options, connection }, createPostgresBackend)),
        );
        return { close: () => worker.close(), disconnect: () => worker.current.disconnect() };
      },
      disconnect: () => undefined,
    };
  }

  const prefix = await prefixOf(database);
  const clients: RedisClient[] = [];
  const client = (own: RedisOptions): RedisClient => {
    const made = connectRedis(redis, own);
    clients.push(made);
    return watched(made);
  };
  // Without an offline queue, adding fails at once while Redis is down, and nothing piles up.
  let adding: RedisClient | undefined;
  return {
    producer(name) {
      adding ??= client({
        enableOfflineQueue: false,
        maxRetriesPerRequest: 1,
        commandTimeout: 5000,
      });
      // BullMQ asks for the version once, and a queue whose question failed would never work.
      return watched(
        new Queue(name, { connection: adding, prefix, defaultJobOptions, skipVersionCheck: true }),
      );
    },
    consumer(name, handler, options) {
      const worker = new RedisWorker(name, handler, {
        ...options,
        prefix,
        // After an error such as a failover causes, BullMQ would rest for 15 seconds.
        runRetryDelay: 1000,
        connection: client({ maxRetriesPerRequest: null }),
      });
      watched(worker);
      return { close: () => worker.close(), disconnect: () => worker.abandon() };
    },
    disconnect() {
      for (const one of clients) one.disconnect();
    },
  };
}

/** The braces keep all keys in one slot of a cluster, as BullMQ's scripts need. */
export async function prefixOf(database: Database): Promise<string> {
  const hash = createHash('sha256')
    .update(await readIdentity(database))
    .digest('hex');
  return `{signalbox-${hash.slice(0, 12)}}`;
}

export const queueSchema = ({ schema }: Database): string => `${schema}_queue`;

/** BullMQ's statements expect it, whatever the database's default. */
function atReadCommitted(config: object): object {
  const own = 'options' in config && typeof config.options === 'string' ? `${config.options} ` : '';
  return { ...config, options: `${own}-c default_transaction_isolation=read\\ committed` };
}

/** What TypeORM itself hands to pg. The three libraries type it in ways that do not quite agree. */
export function poolConfig({ options }: DataSource): object {
  if (options.type !== 'postgres') throw new Error('The data source is not PostgreSQL.');
  const { url, host, port, username, password, database, ssl } =
    options.replication?.master ?? options;
  const extra = options.extra as object | undefined;
  return { connectionString: url, host, port, user: username, password, database, ssl, ...extra };
}

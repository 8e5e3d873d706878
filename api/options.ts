import type { DataSource } from 'typeorm';
import { z } from 'zod';
import { actionSettingsOptions, type ActionSettingsOptions } from '../engine/actions/settings.js';
import type { SessionSetup } from '../engine/steps/target-session.js';
import type { Retention } from '../engine/store/retention.js';
import type { Logger } from '../engine/telemetry/logger.js';
import { averageLength, parsePeriod } from '../flowcharts/time/period.js';
import type { AccessOptions } from '../orm/access/options.js';
import type { CaptureOptions } from '../orm/entity.js';
import type { RedisSetting } from '../workers/redis.js';
import { accessOptions } from './access.js';
import { text } from './input.js';
import { redisOption } from './redis-option.js';

export interface SignalboxOptions extends ActionSettingsOptions {
  /** The application's own. If it is not initialised, Signalbox does that, and destroys it on close. */
  readonly dataSource: DataSource;
  /** A URL, or ioredis options, also with `sentinels` or `cluster`. Without it, the queue is kept in PostgreSQL. */
  readonly redis?: RedisSetting;
  /** The PostgreSQL schema for Signalbox's tables. The default is `signalbox`. */
  readonly schema?: string;
  readonly capture?: CaptureOptions;
  /** Roles. With them, calls inside `runAs` are limited to what that user may do. */
  readonly access?: AccessOptions;
  /** For row-level security: called in the transaction before a target is read or written. */
  readonly session?: SessionSetup;
  /** Folders of JSON metadata, merged in this order. */
  readonly metadata?: readonly string[];
  /** How long workers keep what is done. By default, for ever. */
  readonly retention?: Retention<string | number>;
  /** For timers that name no zone. The default is UTC. */
  readonly timeZone?: string;
  /** A pino logger, or the like. The default writes to standard error. */
  readonly logger?: Logger;
}

export interface WorkerOptions {
  /** The most targets in one transaction. The default is 200. */
  readonly batchSize?: number;
  /** The batches at once, each on a connection of the data source's pool. The default is 3. */
  readonly concurrency?: number;
  /** The external actions at once. The default is 20. */
  readonly actionConcurrency?: number;
  /** At most `max` external actions per `duration` milliseconds, over all workers. */
  readonly actionRate?: { readonly max: number; readonly duration: number };
  /** The milliseconds between looks for writes that woke no worker. The default is 500. */
  readonly pollInterval?: number;
  /** The milliseconds that stopping waits for work in hand. The default is 10,000. */
  readonly shutdownTimeout?: number;
  /** The milliseconds after which a frozen or dead worker's work goes to others. The default is 20,000. */
  readonly lockTimeout?: number;
}

const has = (value: unknown, ...methods: string[]): boolean =>
  typeof value === 'object' && value !== null && methods.every((method) => method in value);

/** @internal By its shape, since the application may hold another copy of TypeORM. */
export const isDataSource = (value: unknown): value is DataSource =>
  has(value, 'createQueryRunner', 'options');

const names = z.array(text).optional();
const positive = z.int32().min(1);

function millisecondsOf(given: unknown): unknown {
  const period = typeof given === 'string' && parsePeriod(given);
  return period ? averageLength(period) : given;
}
const AGE = 'expected an ISO 8601 duration such as "P30D", or milliseconds';
const age = z
  .preprocess(millisecondsOf, z.number(AGE).min(0, AGE).max(1e13, AGE).optional())
  .optional();

export const signalboxOptions = z.strictObject({
  dataSource: z
    .custom<DataSource>(isDataSource, {
      error: "expected TypeORM's DataSource",
      abort: true,
    })
    .refine(({ options }) => options.type === 'postgres', 'its type must be "postgres"'),
  redis: redisOption.optional(),
  schema: z
    .string()
    .regex(/^[a-z_][a-z\d_]{0,39}$/, 'expected up to 40 lower-case letters, digits and underscores')
    .refine((name) => name !== 'public', "must be a schema of Signalbox's own")
    .default('signalbox'),
  capture: z
    .strictObject({
      entities: z
        .union([z.literal('used'), z.array(text)], `expected "used", or a list of entities' names`)
        .optional(),
      changeLog: names,
      exclude: names,
      parents: z
        .record(text, z.union([z.strictObject({ type: text, id: text }), z.literal(false)]))
        .optional(),
    })
    .optional(),
  access: accessOptions.optional(),
  session: z
    .custom<SessionSetup>((value) => typeof value === 'function', 'expected a function')
    .optional(),
  metadata: z.array(text).default([]),
  ...actionSettingsOptions,
  retention: z.strictObject({ signals: age, history: age, processes: age, keys: age }).default({}),
  timeZone: text.default('UTC'),
  logger: z
    .custom<Logger>((value) => has(value, 'warn', 'error'), 'expected warn() and error()')
    .optional(),
});

export const workerOptions = z.strictObject({
  batchSize: positive.max(10_000).default(200),
  concurrency: positive.default(3),
  actionConcurrency: positive.default(20),
  actionRate: z.strictObject({ max: positive, duration: positive }).optional(),
  pollInterval: positive.default(500),
  shutdownTimeout: positive.default(10_000),
  lockTimeout: positive.min(500).default(20_000),
});

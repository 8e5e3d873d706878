import { randomBytes, randomUUID } from 'node:crypto';
import type { Connection } from '../../db/database.js';
import { idleLimit, PLAN_BY_KEY, PLAN_ONCE } from '../../db/settings.js';
import { sql } from '../../db/sql.js';
import type { Engine } from '../engine.js';
import { claimJobs, queueDueJobs, readQueues, type Queues } from '../store/job-queue.js';
import type { Job } from '../store/jobs.js';
import { insertPermits, tryLockPermits, type Permit } from '../store/permits.js';
import { allot } from './fair-share.js';
import type { Limit, Rate } from './limits.js';

/** A job that this worker may now attempt. */
export interface Claim {
  readonly job: Job;
  /** Its place under a limit on concurrency, which must be renewed and given back. */
  readonly permit?: Permit;
}

export interface ClaimRequest {
  readonly running: readonly Job[];
  readonly isSlow: boolean;
  readonly actionConcurrency: number;
  readonly actionRate?: Rate;
  /** How long a claim lasts without a sign of life. */
  readonly lockTimeout: number;
}

export interface Claimed {
  readonly claims: Claim[];
  /** Jobs may be left that wait only for an attempt to end. */
  readonly isLeft: boolean;
  /** The milliseconds until time alone lets another job begin. */
  readonly rest: number;
}

const CONTENDED_MS = 10;

/** Takes the jobs that the limits and the worker's free places allow. */
export async function claimActions(
  { database, actions }: Pick<Engine, 'database' | 'actions'>,
  request: ClaimRequest,
): Promise<Claimed> {
  const { limits } = actions;
  const { actionRate, lockTimeout } = request;
  const lock = limits.size > 0 || actionRate ? tryLockPermits(database.schema) : sql``;
  return database.ownTransaction(async (transaction) => {
    const [got] = await transaction.query<{ isLocked: boolean }>(
      sql`${idleLimit(lockTimeout)}; ${PLAN_BY_KEY}; ${PLAN_ONCE}; ${lock}`,
    );
    if (got?.isLocked !== false) return claim(transaction, limits, request);
    if (actionRate) return { claims: [], isLeft: true, rest: CONTENDED_MS };
    // Another worker is counting permits. Actions without a limit need not wait for it.
    const none = new Map(Array.from(limits.keys(), (name) => [name, { concurrency: 0 }]));
    return { ...(await claim(transaction, none, request)), rest: CONTENDED_MS };
  });
}

async function claim(
  connection: Connection,
  limits: ReadonlyMap<string, Limit>,
  request: ClaimRequest,
): Promise<Claimed> {
  const { running, isSlow, actionConcurrency: places, actionRate, lockTimeout } = request;
  const sizes = Array.from(limits, ([action, { concurrency, rate }]) => ({
    action,
    concurrency,
    rate: rate?.max,
  }));
  const read = (): Promise<Queues> =>
    readQueues(connection, sizes, places + 1, randomBytes(16).toString('hex'));
  let found = await read();
  if ((found.untilDue ?? Infinity) <= 0) found = await queueDueJobs(connection).then(read);

  const most = actionRate ? actionRate.max - found.begun : Infinity;
  const allotted = allot(shuffled(found.queues), running, { places, most, isSlow });
  const jobs = allotted.length > 0 ? await claimJobs(connection, allotted, lockTimeout) : [];
  const taken = jobs.map((job) => ({
    job,
    permits: permitsFor(job, limits.get(job.action) ?? {}, request),
  }));
  const permits = taken.flatMap((one) => one.permits);
  if (permits.length > 0) await insertPermits(connection, permits);

  const ready = found.queues.reduce((sum, queue) => sum + queue.ready, 0);
  const wanted = allotted.reduce((sum, queue) => sum + queue.ready, 0);
  const rests = [found.untilDue, found.untilPermit, ...permits.map(({ ms }) => ms)];
  // Another worker took some of them first, or a batch of steps holds them.
  if (jobs.length < wanted) rests.push(0);
  return {
    claims: taken.map(({ job, permits: own }) => ({
      job,
      permit: own.find(({ kind }) => kind === 'concurrency'),
    })),
    isLeft: ready > jobs.length,
    rest: Math.max(CONTENDED_MS, Math.min(...rests.map((ms) => Math.ceil(ms ?? Infinity)))),
  };
}

function permitsFor(
  { action, limitKey: key }: Job,
  { concurrency, rate }: Limit,
  { actionRate, lockTimeout }: ClaimRequest,
): Permit[] {
  const holder = randomUUID();
  const permits: Permit[] = [];
  if (concurrency)
    permits.push({ kind: 'concurrency', action, key, holder, size: concurrency, ms: lockTimeout });
  if (rate) permits.push({ kind: 'rate', action, key, holder, size: rate.max, ms: rate.duration });
  if (actionRate) {
    const { max: size, duration: ms } = actionRate;
    permits.push({ kind: 'actionRate', action: '', key: '', holder, size, ms });
  }
  return permits;
}

/** So that among queues that hold as much, none is always first. */
const shuffled = <T>(items: readonly T[]): T[] =>
  items
    .map((item) => ({ item, order: Math.random() }))
    .sort((a, b) => a.order - b.order)
    .map(({ item }) => item);

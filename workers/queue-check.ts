import type { Database } from '../db/database.js';
import type { QueueCheck } from '../engine/operations/doctor/doctor.js';
import {
  error,
  fine,
  orFine,
  warning,
  type CheckResult,
} from '../engine/operations/doctor/finding.js';
import { messageOf, SignalboxError } from '../errors.js';
import { queueSchema } from './backend.js';
import { checkQueue } from './queue-schema.js';
import { redisInfo } from './redis-probe.js';
import type { RedisSetting } from './redis.js';

/** The doctor's check of the queue. */
export const queueCheck = (database: Database, redis: RedisSetting | undefined): QueueCheck => ({
  needsDatabase: redis === undefined,
  run: () => (redis === undefined ? checkPostgresQueue(database) : checkRedis(redis)),
});

async function checkPostgresQueue(database: Database): Promise<CheckResult[]> {
  const place = `the schema "${queueSchema(database)}"`;
  try {
    await checkQueue(database);
    return [fine(`The queue is in ${place}.`)];
  } catch (thrown) {
    if (!(thrown instanceof SignalboxError)) throw thrown;
    if (thrown.code === 'queue-needs-session') {
      const fix = 'Set "redis", or connect the workers straight to PostgreSQL.';
      return [
        warning(
          'A worker cannot use the queue through this connection, which drops its search_path.',
          fix,
        ),
      ];
    }
    return [
      thrown.code === 'newer-schema'
        ? error(`The queue in ${place} is of a later BullMQ.`, 'Upgrade Signalbox in this program.')
        : error(
            `There is no Redis setting, and ${place} is missing or out of date.`,
            `If the other programs use Redis, set "redis" as they do. Otherwise run "signalbox migrate".`,
          ),
    ];
  }
}

async function checkRedis(redis: RedisSetting): Promise<CheckResult[]> {
  const info = await redisInfo(redis).catch(messageOf);
  if (typeof info === 'string') {
    return [
      error(
        info,
        'Start Redis, or correct the option "redis". Work waits in PostgreSQL meanwhile.',
      ),
    ];
  }
  const results: CheckResult[] = [];
  if (info.get('role') === 'slave')
    results.push(
      error('Redis is a replica, and takes no jobs.', 'Point the option "redis" at the primary.'),
    );
  const policy = info.get('maxmemory_policy');
  if (policy !== 'noeviction') {
    results.push(
      warning(
        policy === undefined
          ? 'Redis does not tell its eviction policy.'
          : `Redis has the eviction policy ${policy}, so it can drop jobs and locks, which delays work.`,
        'Set maxmemory-policy to noeviction.',
      ),
    );
  }
  return orFine(results, 'Redis answers, and evicts nothing.');
}

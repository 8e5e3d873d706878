import type { EmbeddedServer } from '../../embedded/listen.js';
import { startPostgres, type EmbeddedPostgres } from '../../embedded/postgres.js';
import { startRedis } from '../../embedded/redis.js';
import { SignalboxError } from '../../errors.js';
import { pingRedis } from '../../workers/redis-probe.js';

export interface Servers {
  readonly databaseUrl: string;
  readonly redisUrl: string | undefined;
  /** What to tell the user, without a password. */
  readonly database: string;
  readonly queue: string;
}

/** Takes the servers that the environment names, and starts those that are still needed. */
export async function withServers(work: (servers: Servers) => Promise<void>): Promise<void> {
  const givenDatabase = urlIn('DATABASE_URL', ['postgres://', 'postgresql://']);
  const givenRedis = urlIn('REDIS_URL', ['redis://', 'rediss://']);
  if (givenRedis) await pingRedis(givenRedis);
  let postgres: EmbeddedPostgres | undefined;
  let redis: EmbeddedServer | undefined;
  try {
    const databaseUrl = givenDatabase ?? (postgres = await startPostgres()).url;
    if (!givenDatabase && !givenRedis) redis = await startRedis();
    const why = givenDatabase ? 'REDIS_URL is not set' : 'there is no redis-server on the PATH';
    const embeddedQueue = redis ? 'an embedded Redis' : `its PostgreSQL backend, as ${why}`;
    await work({
      databaseUrl,
      redisUrl: givenRedis ?? redis?.url,
      database: postgres
        ? `a temporary ${postgres.build}`
        : 'the PostgreSQL of DATABASE_URL, in schemas named signalbox_demo*',
      queue: `BullMQ on ${givenRedis ? 'the Redis of REDIS_URL' : embeddedQueue}`,
    });
  } finally {
    await Promise.all([postgres?.stop(), redis?.stop()]);
  }
}

function urlIn(variable: string, schemes: readonly string[]): string | undefined {
  const url = process.env[variable];
  if (!url) return undefined;
  if (schemes.some((scheme) => url.startsWith(scheme))) return url;
  throw new SignalboxError(
    'invalid-url',
    `${variable} must begin with ${schemes.join(' or ')}. Unset it to use an embedded server.`,
  );
}

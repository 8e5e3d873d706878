import { startPostgres } from './postgres.js';
import { startRedis } from './redis.js';

export interface StackOptions {
  /** `false` turns PostgreSQL's fsync off, for tests. */
  readonly durable?: boolean;
}

export interface Stack {
  readonly databaseUrl: string;
  /** PostgreSQL's version and where its binaries come from, for the user. */
  readonly build: string;
  /** Undefined when there is no `redis-server` on the PATH. */
  readonly redisUrl: string | undefined;
  /** Ends the servers and removes their data. Safe to repeat. */
  stop(): Promise<void>;
}

/** Starts a private PostgreSQL, and a private Redis if one is installed, on loopback ports. */
export async function startStack(options: StackOptions = {}): Promise<Stack> {
  const postgres = await startPostgres(options);
  const redis = await startRedis().catch(async (error: unknown) => {
    await postgres.stop();
    throw error;
  });
  return {
    databaseUrl: postgres.url,
    build: postgres.build,
    redisUrl: redis?.url,
    async stop() {
      await Promise.all([postgres.stop(), redis?.stop()]);
    },
  };
}

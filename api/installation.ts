import { pendingStatements } from '../engine/operations/migrate.js';
import { dropInstallation, type Dropped } from '../engine/operations/uninstall.js';
import { versionOf } from '../engine/store/schema/migrate.js';
import { messageOf, SignalboxError } from '../errors.js';
import { prefixOf, queueSchema } from '../workers/backend.js';
import { pendingQueueStatements } from '../workers/queue-schema.js';
import { pingRedis, removeKeys } from '../workers/redis-probe.js';
import type { RedisSetting } from '../workers/redis.js';
import type { Context } from './context.js';

export interface Uninstalled extends Dropped {
  readonly redisKeys: number;
}

/** A semicolon after a closing comment would be part of it. */
function terminated(statement: string): string {
  const text = statement.trim();
  const last = text.slice(text.lastIndexOf('\n') + 1);
  if (last.includes('--')) return `${text}\n;\n`;
  return text.endsWith(';') ? `${text}\n` : `${text};\n`;
}

/** @internal */
export async function migrationSql(
  context: Context,
  redis: RedisSetting | undefined,
): Promise<string> {
  const { engine } = context;
  context.checkOpen();
  context.requireAdministrator('read migrations');
  const statements = await pendingStatements(engine);
  if (redis === undefined) statements.push(...(await pendingQueueStatements(engine.database)));
  return statements.map(terminated).join('\n');
}

/** @internal */
export async function uninstall(
  context: Context,
  redis: RedisSetting | undefined,
  ownWorkers: number,
  close: () => Promise<void>,
): Promise<Uninstalled> {
  const { database } = context.engine;
  const [schema, queue] = [database.schema, queueSchema(database)];
  context.checkOpen();
  context.requireAdministrator('uninstall');
  // The keys' prefix goes with the schema, so there would be no second try at them.
  if (redis !== undefined) await pingRedis(redis);
  const prefix = (await versionOf(database, schema)) > 0 ? await prefixOf(database) : undefined;
  const dropped = await dropInstallation(database, queue, ownWorkers);
  // Left open, it would wake the workers after the next write, and so make new keys.
  await close();
  const redisKeys =
    redis === undefined || prefix === undefined
      ? 0
      : await removeKeys(redis, prefix).catch((error: unknown) => {
          const rest = `The database is clean. Delete the keys that begin with ${prefix} by hand.`;
          throw new SignalboxError('redis-not-reached', `${messageOf(error)} ${rest}`);
        });
  return { ...dropped, redisKeys };
}

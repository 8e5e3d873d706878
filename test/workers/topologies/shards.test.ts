import { Redis } from 'ioredis';
import pg from 'pg';
import { describe, expect, inject, it, onTestFinished } from 'vitest';
import { startPostgres } from '../../../embedded/postgres.js';
import { startRedis } from '../../../embedded/redis.js';
import { createDatabase } from '../../support/app.js';
import { spawnWorker } from '../../support/worker-process.js';
import { addLeads, approve, createSales, expectAllWonOnce, neverPolling, slow } from './work.js';

async function run(url: string, ...statements: string[]) {
  const client = new pg.Client(url);
  await client.connect();
  try {
    for (const statement of statements) await client.query(statement);
  } finally {
    await client.end();
  }
}

const nameOf = (url: string) => new URL(url).pathname.slice(1);

describe.skipIf(!inject('redisUrl'))('shards on one Redis', slow, () => {
  it('have a queue each, also a copy on the same server and one of the same name on another', async () => {
    const [server, other] = await Promise.all([startRedis(), startPostgres({ durable: false })]);
    onTestFinished(async () => void (await Promise.all([server!.stop(), other.stop()])));
    const redis = server!.url;
    const shardAt = (url: string) => createSales({ redis, orm: { url } });
    const [original, copy] = [await createDatabase(), await createDatabase()];

    const first = await shardAt(original);
    const [{ id }] = await first.dataSource.query('SELECT id FROM signalbox.installation');
    await first.box.close();
    await first.dataSource.destroy();
    await run(
      inject('databaseUrl'),
      `DROP DATABASE ${nameOf(copy)}`,
      `CREATE DATABASE ${nameOf(copy)} TEMPLATE ${nameOf(original)}`,
    );
    await first.dataSource.initialize();

    // What restoring a dump leaves: the same name and the same installation id.
    const restored = Object.assign(new URL(other.url), { pathname: nameOf(original) }).href;
    await run(other.url, `CREATE DATABASE ${nameOf(original)}`);
    await (await shardAt(restored)).box.close();
    await run(restored, `UPDATE signalbox.installation SET id = '${id}'`);

    const client = new Redis(redis);
    onTestFinished(() => client.disconnect());
    await client.flushall();
    const shards = await Promise.all([original, copy, restored].map(shardAt));
    await Promise.all(shards.map((shard) => spawnWorker(shard, neverPolling)));
    // Ids overlap, so each shard's jobs and signals would make sense to the others.
    await Promise.all(
      shards.map(async (shard, index) => {
        await approve(shard, await addLeads(shard, 20 + index));
        await expectAllWonOnce(shard, 20 + index);
        expect(shard.warnings).toEqual([]);
      }),
    );
    expect(await client.keys('{signalbox-*}:steps:events')).toHaveLength(3);
    expect(await client.keys('{signalbox-*}:ring:events')).toHaveLength(3);
  });

  it('need no right to read which server they are on', async () => {
    const url = new URL(await createDatabase());
    const role = nameOf(url.href);
    await run(
      url.href,
      `CREATE ROLE ${role} LOGIN PASSWORD '${url.password}'`,
      `ALTER DATABASE ${role} OWNER TO ${role}`,
      'REVOKE EXECUTE ON FUNCTION pg_control_system FROM PUBLIC',
    );
    url.username = role;
    const app = await createSales({ orm: { url: url.href } });
    app.box.actions.define('count', async ({ manager, target }) => {
      await manager.increment('Lead', { id: target.id }, 'count', 1);
    });
    await app.box.startWorker();
    await approve(app, await addLeads(app, 2));
    await expectAllWonOnce(app, 2);
  });
});

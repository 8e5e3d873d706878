import { writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Redis } from 'ioredis';
import { inject, onTestFinished } from 'vitest';
import { handOver, temporaryFolderFor, unprivilegedAccount } from '../../../embedded/account.js';
import { listenOnFreePort, loopback, randomPassword } from '../../../embedded/listen.js';
import { findProgram } from '../../../embedded/programs.js';
import { Workspace } from '../../../embedded/workspace.js';

/** Of every Redis server and sentinel. */
export const password = randomPassword();

/** A Redis server or sentinel, with a client. It lasts until it is killed or the test ends. */
export async function startRedisNode(
  settings: () => string[] | Promise<string[]>,
  sentinel = false,
) {
  const workspace = new Workspace(tmpdir(), 'redis');
  onTestFinished(() => workspace.close());
  const config = join(workspace.folder, 'redis.conf');
  const replicating = [`masterauth ${password}`, 'save ""', 'repl-diskless-sync-delay 0'];
  const port = await listenOnFreePort('Redis', async (port) => {
    const own = [`bind ${loopback}`, `port ${port}`, `requirepass ${password}`];
    const lines = [...own, ...(sentinel ? [] : replicating), ...(await settings())];
    await writeFile(config, lines.join('\n'));
    return workspace.run({
      file: findProgram('redis-server')!,
      args: sentinel ? [config, '--sentinel'] : [config],
      readyText: sentinel ? '+monitor' : 'Ready to accept connections',
      stopSignal: 'SIGKILL',
    });
  });
  const address = { host: loopback, port };
  const client = new Redis({ ...address, password }).on('error', () => {});
  const kill = () => (client.disconnect(), workspace.close());
  onTestFinished(kill);
  return { address, client, kill };
}

export type RedisNode = Awaited<ReturnType<typeof startRedisNode>>;

/**
 * PgBouncer in transaction mode, before the tests' PostgreSQL. Returns a function that gives a
 * database's URL through it. Server connections take turns and are wiped after each transaction, so
 * whatever leans on a session fails at once.
 */
export async function startPgBouncer(...settings: string[]) {
  const server = new URL(inject('databaseUrl'));
  const account = unprivilegedAccount();
  const workspace = new Workspace(await temporaryFolderFor(account), 'pgbouncer');
  onTestFinished(() => workspace.close());
  const [config, users] = [join(workspace.folder, 'config.ini'), join(workspace.folder, 'users')];
  await writeFile(users, `"${server.username}" "${server.password}"\n`);
  const port = await listenOnFreePort('PgBouncer', async (port) => {
    const lines = [
      '[databases]',
      `* = host=${server.hostname} port=${server.port}`,
      '[pgbouncer]',
      `listen_addr = ${loopback}`,
      `listen_port = ${port}`,
      'unix_socket_dir =',
      'auth_type = scram-sha-256',
      `auth_file = ${users}`,
      'pool_mode = transaction',
      'default_pool_size = 5',
      'server_round_robin = 1',
      'server_reset_query_always = 1',
    ];
    await writeFile(config, [...lines, ...settings, ''].join('\n'));
    if (account) await handOver(workspace.folder, account);
    return workspace.run({
      file: inject('pgbouncer')!,
      args: [config],
      account,
      readyText: 'process up',
      stopSignal: 'SIGKILL',
    });
  });
  return (url: string) => Object.assign(new URL(url), { port }).href;
}

import { rm, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { handOver, temporaryFolderFor, unprivilegedAccount } from './account.js';
import { choosePostgres } from './choose-postgres.js';
import {
  listenOnFreePort,
  loopback,
  randomPassword,
  startFailure,
  type EmbeddedServer,
} from './listen.js';
import { Workspace, type Outcome } from './workspace.js';

export interface PostgresOptions {
  /** `false` turns fsync off, for tests. */
  readonly durable?: boolean;
  /** Another port is taken if this one is in use. */
  readonly preferredPort?: number;
}

export interface EmbeddedPostgres extends EmbeddedServer {
  /** Its version and where its binaries come from, for the user. */
  readonly build: string;
  /** Ends the server and keeps its data. After a `crash`, it has to recover from its log. */
  halt(manner: 'shutdown' | 'crash'): Promise<void>;
  /** Brings a halted server back at the same URL. */
  resume(): Promise<void>;
}

const superuser = 'postgres';

/** Starts a private PostgreSQL with an empty database. Its URL is the superuser's. */
export async function startPostgres(options: PostgresOptions = {}): Promise<EmbeddedPostgres> {
  const account = unprivilegedAccount();
  const chosen = await choosePostgres(account);
  const workspace = new Workspace(await temporaryFolderFor(account), 'postgres');
  try {
    const bin = await chosen.binaries(workspace.folder);
    const data = join(workspace.folder, 'data');
    const password = randomPassword();
    const passwordFile = join(workspace.folder, 'password');
    await writeFile(passwordFile, password, { mode: 0o600 });
    if (account) await handOver(workspace.folder, account);

    // SIGQUIT skips the closing checkpoint, which would only write data about to be removed.
    const common = { account, stopSignal: 'SIGQUIT' } as const;
    const created = await workspace.run({
      ...common,
      file: join(bin, 'initdb'),
      args: [...initdbArguments(data, passwordFile), ...localeArguments(chosen.version)],
    });
    if (!created.ok) throw startFailure('PostgreSQL', created);
    await rm(passwordFile);

    const serve = (port: number): Promise<Outcome> =>
      workspace.run({
        ...common,
        file: join(bin, 'postgres'),
        args: serverArguments(data, port, options.durable ?? true),
        readyText: 'ready to accept connections',
      });
    const port = await listenOnFreePort('PostgreSQL', serve, options.preferredPort);
    const url = `postgres://${superuser}:${password}@${loopback}:${port}/postgres`;
    const build = `PostgreSQL ${chosen.version} from ${chosen.origin}`;
    return {
      url,
      port,
      password,
      build,
      halt: (manner) => workspace.halt(manner === 'crash' ? 'SIGQUIT' : 'SIGINT'),
      async resume() {
        const outcome = await serve(port);
        if (!outcome.ok) throw startFailure('PostgreSQL', outcome);
      },
      stop: () => workspace.close(),
    };
  } catch (error) {
    await workspace.close();
    throw error;
  }
}

function initdbArguments(data: string, passwordFile: string): string[] {
  return [
    `--pgdata=${data}`,
    `--username=${superuser}`,
    `--pwfile=${passwordFile}`,
    '--auth=scram-sha-256',
    '--encoding=UTF8',
    '--no-sync',
  ];
}

/** Text sorts by code point, messages are in English, and letter case follows Unicode. */
function localeArguments(version: string): string[] {
  // The built-in provider needs no locale on the machine, but came with PostgreSQL 17.
  if (parseInt(version) >= 17) {
    return ['--locale=C', '--locale-provider=builtin', '--builtin-locale=C.UTF-8'];
  }
  return ['--locale=C', `--lc-ctype=${process.platform === 'linux' ? 'C.UTF-8' : 'en_US.UTF-8'}`];
}

function serverArguments(data: string, port: number, durable: boolean): string[] {
  const settings = {
    port,
    listen_addresses: loopback,
    unix_socket_directories: '',
    max_connections: 200,
    ...(durable ? {} : { fsync: 'off', full_page_writes: 'off' }),
  };
  return ['-D', data, ...Object.entries(settings).map(([name, value]) => `--${name}=${value}`)];
}

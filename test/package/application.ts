import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, realpathSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { delimiter, join } from 'node:path';
import { promisify } from 'node:util';
import { repository } from '../support/scratch.js';

/** Without what npm and Vitest give their children, which a user's terminal does not have. */
function plainEnvironment(): NodeJS.ProcessEnv {
  const isOurs =
    /^(npm_(package|lifecycle|config_local_prefix)|VITEST|NODE_(ENV|PATH)$|(DATABASE|REDIS)_URL$)/;
  const inherited = Object.entries(process.env).filter(([name]) => !isOurs.test(name));
  const path = process.env.PATH!.split(delimiter).filter((one) => !one.startsWith(repository));
  return { ...Object.fromEntries(inherited), PATH: path.join(delimiter), NO_COLOR: '1' };
}

/** A folder outside the checkout, and a terminal in it. */
export class Folder {
  readonly path = realpathSync(mkdtempSync(join(tmpdir(), 'signalbox app ')));
  readonly env = plainEnvironment();
  private readonly running = new Set<() => Promise<void>>();

  /** Gives all that the command printed, or throws with it. */
  async sh(command: string, cwd = this.path): Promise<string> {
    const options = { cwd, env: this.env, maxBuffer: Infinity };
    const { stdout } = await promisify(execFile)(
      'sh',
      ['-c', `(${command}\n) 2>&1`],
      options,
    ).catch((error) => {
      throw new Error(`${command}\nfailed with ${error.code}:\n${error.stdout}`);
    });
    return stdout;
  }

  /** Runs a command in a process group of its own, which `interrupt` treats as Ctrl-C would. */
  start(command: string) {
    const child = spawn('sh', ['-c', command], { cwd: this.path, env: this.env, detached: true });
    const closed = once(child, 'close');
    const interrupt = async () => {
      if (!this.running.delete(interrupt)) return;
      if (child.exitCode === null) process.kill(-child.pid!, 'SIGINT');
      await closed;
    };
    const started = { output: '', interrupt };
    for (const stream of [child.stdout, child.stderr])
      stream.on('data', (text) => (started.output += text));
    this.running.add(interrupt);
    return started;
  }

  async remove(): Promise<void> {
    for (const interrupt of this.running) await interrupt();
    rmSync(this.path, { recursive: true, force: true });
  }
}

export const INSTALL = 'npm install --no-audit --no-fund --prefer-offline';

/** Packs what has been built. Its scripts would build again, under the feet of other tests. */
export async function pack(folder: Folder): Promise<string> {
  const name = await folder.sh(
    `npm pack --ignore-scripts --silent --pack-destination '${folder.path}'`,
    repository,
  );
  return join(folder.path, name.trim().split('\n').at(-1)!);
}

/** A git repository of the sources as they are now, committed or not. */
export async function snapshot(folder: Folder): Promise<string> {
  const git = `git --git-dir='${folder.path}/signalbox.git' -c user.name=test -c user.email=test@example.com`;
  await folder.sh(`git init --quiet --bare signalbox.git`);
  await folder.sh(
    `${git} --work-tree=. add --all && ${git} --work-tree=. commit --quiet --message=Sources`,
    repository,
  );
  return `git+file://${encodeURI(folder.path)}/signalbox.git`;
}

import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { expect, onTestFinished } from 'vitest';
import { eventually } from '../support/waiting.js';
import { repository } from '../support/scratch.js';

export interface Setting {
  cwd?: string;
  env?: NodeJS.ProcessEnv;
  main?: string;
  /** Runs it as npm runs a script: below a shell, which is then the `child`. */
  npm?: boolean;
}

/** Starts the built `signalbox` command. It never sees the servers of whoever runs the tests. */
export function launch(args: string[], setting: Setting = {}) {
  const { cwd = repository, env, main = join(repository, 'dist/cli/main.js') } = setting;
  const shell = setting.npm ? ['sh', '-c', 'npm_lifecycle_event=start "$@"; exit', 'sh'] : [];
  const [file, ...rest] = [...shell, process.execPath, main, ...args];
  const child = spawn(file!, rest, {
    cwd,
    env: { ...process.env, DATABASE_URL: undefined, REDIS_URL: undefined, ...env },
  });
  const output = { stdout: '', stderr: '' };
  child.stdout.setEncoding('utf8').on('data', (text) => (output.stdout += text));
  child.stderr.setEncoding('utf8').on('data', (text) => (output.stderr += text));
  const ended = once(child, 'close').then(([code]) => ({ code: code as number | null, ...output }));
  onTestFinished(async () => {
    child.kill('SIGKILL');
    await ended;
  });
  return {
    child,
    output,
    ended,
    printed: (text: string) =>
      eventually(() => expect(output.stdout, output.stderr).toContain(text)),
  };
}

export const signalbox = (args: string[], setting?: Setting) => launch(args, setting).ended;

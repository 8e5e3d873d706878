import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { onTestFinished } from 'vitest';
import { parse } from 'yaml';
import { repository } from '../support/scratch.js';
import type { Image } from './image.js';

export interface Service {
  build?: string;
  command?: string[];
  environment?: Record<string, string>;
  healthcheck?: { test?: string[]; disable?: boolean };
  depends_on?: Record<string, { condition: string }>;
  deploy?: { replicas: string };
  ports?: string[];
  restart?: string;
  stop_grace_period?: string;
}

export type Services = Record<'postgres' | 'redis' | 'migrate' | 'worker' | 'studio', Service>;

/** The services of compose.yaml, with `${NAME:-default}` and `${NAME:?message}` filled in. */
export function readServices(variables: Record<string, string>): Services {
  const fill = (_: string, name: string, kind: string, text: string) => {
    if (!variables[name] && kind === '?') throw new Error(`${name} is missing: ${text}`);
    return variables[name] ?? text;
  };
  const reviver = (_: unknown, value: unknown) =>
    typeof value === 'string' ? value.replace(/\$\{(\w+):([-?])(.*?)\}/g, fill) : value;
  const text = readFileSync(join(repository, 'compose.yaml'), 'utf8');
  return parse(text, reviver, { merge: true }).services;
}

/** A service as local processes. `ports` gives the local port for each one that the files name. */
export function containerOf(service: Service, image: Image, ports: Record<string, number>) {
  const local = (text: string) =>
    text
      .replace(/(?<=@|\/\/)(postgres|redis)(?=:\d)|^0\.0\.0\.0$/, '127.0.0.1')
      .replace(/(?<=^|:)\d{4}\b/g, (port) => String(ports[port] ?? unknownPort(port)));
  const own = Object.entries(service.environment ?? {}).map(([key, text]) => [key, local(text)]);
  const env = { ...image.env, ...Object.fromEntries(own) };

  function exec(command: string[]) {
    const [file, ...args] = command.map(local);
    const child = spawn(file!, args, { cwd: image.cwd, env });
    let output = '';
    for (const stream of [child.stdout, child.stderr])
      stream.on('data', (text) => (output += text));
    const ended = once(child, 'close').then(([code]) => ({ code, output }));
    onTestFinished(async () => {
      child.kill('SIGKILL');
      await ended;
    });
    return { child, ended, output: () => output };
  }

  return {
    start: (...more: string[]) => exec([...(service.command ?? image.command), ...more]),
    async isHealthy() {
      const [form, ...command] = service.healthcheck?.test ?? ['CMD', ...image.healthcheck];
      if (form !== 'CMD')
        throw new Error(`The tests cannot run a health check of the form ${form}.`);
      return (await exec(command).ended).code === 0;
    },
  };
}

function unknownPort(port: string): never {
  throw new Error(`No local port stands for ${port}.`);
}

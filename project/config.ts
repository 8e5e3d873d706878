import { existsSync } from 'node:fs';
import { dirname, relative, resolve } from 'node:path';
import type { SignalboxConfig } from '../api/config.js';
import { SignalboxError } from '../errors.js';

/** The file of `--config`, `false` for `--no-config`, or else the one in the current folder. */
export type ConfigChoice = string | false | undefined;

export interface Config extends SignalboxConfig {
  /** Relative to the current folder. */
  readonly flowcharts: readonly string[];
}

export const CONFIG_NAMES = ['ts', 'mts', 'cts', 'js', 'mjs', 'cjs'].map(
  (end) => `signalbox.config.${end}`,
);

export async function findConfig(choice: ConfigChoice): Promise<Config | undefined> {
  const file = choice ?? CONFIG_NAMES.find((name) => existsSync(name));
  if (file === undefined || file === false) return undefined;
  // Imported late, so that `check` without a config starts fast.
  const config = await (await import('./read-config.js')).readConfig(file);
  const beside = (path: string): string => relative('.', resolve(dirname(file), path)) || '.';
  const flowcharts = [config.flowcharts ?? []].flat().map(beside);
  return { ...config, flowcharts, metadata: config.metadata?.map(beside) };
}

export async function requireConfig(choice: ConfigChoice): Promise<Config> {
  const config = await findConfig(choice);
  if (config) return config;
  throw new SignalboxError(
    'config-not-found',
    'This command needs a config. Run "signalbox init", put a signalbox.config.ts with "export default { dataSource }" in this folder, or name one with --config.',
  );
}

import { existsSync } from 'node:fs';
import { join } from 'node:path';
import type { Code } from './code.js';
import { readManifest } from './manifest.js';

/** How the config loads `.env`: with the application's dotenv, with Node's own reader, or not. */
export type EnvLoader = 'dotenv' | 'node' | undefined;

/** Often the entry point or a script loads `.env` for the data source, and the command runs neither. */
export function envLoaderFor(root: string, loaded: readonly Code[]): EnvLoader {
  const has = (pattern: RegExp): boolean => loaded.some(({ source }) => pattern.test(source.text));
  if (!has(/\bprocess\.env\b|["'](node:)?process["']/)) return undefined;
  if (has(/["']@?dotenv[\w/-]*(\.js)?["']|\bloadEnvFile\(/)) return undefined;
  if (readManifest(root).dependencies.includes('dotenv')) return 'dotenv';
  return existsSync(join(root, '.env')) ? 'node' : undefined;
}

import { existsSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';

export type Format = 'module' | 'commonjs';

export const typeScriptExtensions = ['.ts', '.mts', '.cts', '.tsx'];

export function isTypeScript(file: string): boolean {
  return typeScriptExtensions.some((extension) => file.endsWith(extension));
}

export function isDependency(file: string): boolean {
  return /[\\/]node_modules[\\/]/.test(file);
}

/** Node's rule, which TypeORM also follows when it chooses between `import` and `require`. */
export function formatOf(file: string): Format {
  if (/\.m[jt]s$/.test(file)) return 'module';
  if (/\.c[jt]s$/.test(file)) return 'commonjs';
  const path = findUp(dirname(file), 'package.json');
  if (path === undefined) return 'commonjs';
  const manifest: unknown = JSON.parse(readFileSync(path, 'utf8').trim());
  const typed = typeof manifest === 'object' && manifest !== null && 'type' in manifest;
  return typed && manifest.type === 'module' ? 'module' : 'commonjs';
}

export function findUp(folder: string, name: string): string | undefined {
  if (existsSync(join(folder, name))) return join(folder, name);
  return dirname(folder) === folder ? undefined : findUp(dirname(folder), name);
}

/** A second copy of these would have its own entity metadata and its own error classes. */
export function isSharedPackage(specifier: string): boolean {
  return /^(typeorm|signalbox)(\/|$)/.test(specifier);
}

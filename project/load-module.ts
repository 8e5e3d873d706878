import { realpathSync, statSync } from 'node:fs';
import { createRequire, register } from 'node:module';
import { pathToFileURL } from 'node:url';
import { messageOf, SignalboxError } from '../errors.js';
import { formatOf } from './typescript/files.js';
import { hookRequire } from './typescript/require-hooks.js';

let hooked = false;

/** The exports are wrapped in an object, since `module.exports` may itself be a promise. */
interface Loaded {
  readonly exports: unknown;
  /** Whether it was written with `export`, even if it runs as CommonJS. */
  readonly isModule: boolean;
}

/** The default export of a file of the application, awaited if it is a promise. */
export async function loadModule(path: string): Promise<unknown> {
  const { exports, isModule } = await loadExports(path);
  const exported = await Promise.resolve(isModule ? defaultOf(exports) : exports).catch(
    notLoaded(path),
  );
  if (exported === undefined) {
    const message = `${path} has no default export. End it with "export default { … }".`;
    throw new SignalboxError('config-no-default-export', message);
  }
  return exported;
}

/**
 * All that a TypeScript or JavaScript file of the application exports.
 *
 * Node's own loaders learn to read TypeScript for the rest of the process, because TypeORM loads
 * entity globs later and must get the same classes as the application's imports do.
 */
export async function loadExports(path: string): Promise<Loaded> {
  if (!statSync(path, { throwIfNoEntry: false })?.isFile()) {
    throw new SignalboxError('config-not-found', `There is no file ${path}.`);
  }
  installHooks();
  return evaluate(realpathSync(path)).catch(notLoaded(path));
}

const notLoaded =
  (path: string) =>
  (cause: unknown): never => {
    const message = `${path} could not be loaded: ${messageOf(cause)}`;
    throw new SignalboxError('config-not-loaded', message, { cause });
  };

function installHooks(): void {
  if (hooked) return;
  hooked = true;
  process.setSourceMapsEnabled(true);
  hookRequire();
  register('./typescript/import-hooks.js', import.meta.url);
}

async function evaluate(file: string): Promise<Loaded> {
  if (formatOf(file) === 'module') {
    return { exports: await import(pathToFileURL(file).href), isModule: true };
  }
  const exports: unknown = createRequire(file)(file);
  const isModule = typeof exports === 'object' && exports !== null && '__esModule' in exports;
  return { exports, isModule };
}

function defaultOf(exports: unknown): unknown {
  const found = typeof exports === 'object' && exports !== null && 'default' in exports;
  return found ? exports.default : undefined;
}

import Module, { createRequire, isBuiltin } from 'node:module';
import { fileURLToPath } from 'node:url';
import { isDependency, isSharedPackage, isTypeScript, typeScriptExtensions } from './files.js';
import { projectOf } from './project.js';

interface LoadingModule {
  readonly filename: string | null;
  _compile(code: string, file: string): void;
}

/** Node 20 has no public hooks for `require`. These are the ones that every loader relies on. */
interface Loader {
  _extensions: Record<string, (module: LoadingModule, file: string) => void>;
  _resolveFilename: (
    specifier: string,
    parent?: LoadingModule | null,
    ...rest: unknown[]
  ) => string;
}

const thisFile = fileURLToPath(import.meta.url);

export function hookRequire(): void {
  const loader: object = Module;
  if (!isLoader(loader)) throw new Error(`Node.js ${process.version} has no hooks for require.`);

  for (const extension of typeScriptExtensions) {
    // Not enumerable, or Node would try these extensions for the imports of every package.
    Object.defineProperty(loader._extensions, extension, {
      configurable: true,
      writable: true,
      enumerable: false,
      value: (module: LoadingModule, file: string) =>
        module._compile(projectOf(file, 'commonjs').compile(file), file),
    });
  }

  const next = loader._resolveFilename.bind(loader);
  const here = createRequire(import.meta.url);
  loader._resolveFilename = (specifier, parent, ...rest) => {
    const importer = parent?.filename;
    if (isSharedPackage(specifier) && importer !== thisFile) return here.resolve(specifier);
    const byNode = (name: string): string => next(name, parent, ...rest);
    if (!importer || isDependency(importer) || isBuiltin(specifier)) return byNode(specifier);
    const byCompiler = (): string =>
      byNode(projectOf(importer, 'commonjs').resolve(specifier, importer) ?? specifier);
    if (isTypeScript(importer)) return byCompiler();
    try {
      return byNode(specifier);
    } catch {
      return byCompiler();
    }
  };
}

function isLoader(candidate: object): candidate is Loader {
  return '_extensions' in candidate && '_resolveFilename' in candidate;
}

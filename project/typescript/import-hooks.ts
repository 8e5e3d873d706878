// Node runs these hooks for `import`, on a thread of their own.
import { isBuiltin, type LoadHook, type ResolveHook } from 'node:module';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { formatOf, isDependency, isSharedPackage, isTypeScript } from './files.js';
import { projectOf } from './project.js';

export const resolve: ResolveHook = async (specifier, context, next) => {
  if (isSharedPackage(specifier)) {
    return next(specifier, { ...context, parentURL: import.meta.url });
  }
  const importer = pathOf(context.parentURL);
  if (importer === undefined || isDependency(importer) || isBuiltin(specifier)) {
    return next(specifier, context);
  }
  const byCompiler = (): string => {
    const file = projectOf(importer, 'module').resolve(specifier, importer);
    return file === undefined ? specifier : pathToFileURL(file).href;
  };
  if (isTypeScript(importer)) {
    const resolved = await next(byCompiler(), context);
    const json = resolved.url.endsWith('.json');
    return json ? { ...resolved, importAttributes: { type: 'json' } } : resolved;
  }
  try {
    return await next(specifier, context);
  } catch {
    return next(byCompiler(), context);
  }
};

export const load: LoadHook = (url, context, next) => {
  const file = pathOf(url);
  if (file === undefined || !isTypeScript(file)) return next(url, context);
  const project = projectOf(file, 'module');
  const source =
    formatOf(file) === 'module' ? project.compile(file) : facade(file, project.exportedNames(file));
  return { format: 'module', source, shortCircuit: true };
};

/** Node cannot see the exports of CommonJS in TypeScript, so this requires it and lists them. */
function facade(file: string, names: readonly string[]): string {
  const named = names.filter((name) => name !== 'default').map((name) => JSON.stringify(name));
  return [
    `import { createRequire } from 'node:module';`,
    `const all = createRequire(import.meta.url)(${JSON.stringify(file)});`,
    `export default all?.__esModule ? all.default : all;`,
    ...named.map(
      (name, index) => `const _${index} = all[${name}]; export { _${index} as ${name} };`,
    ),
  ].join('\n');
}

function pathOf(url: string | undefined): string | undefined {
  return url?.startsWith('file:') ? fileURLToPath(url) : undefined;
}

// Copies the library from dist/ to dist/cjs/ as CommonJS, for loaders that cannot require an ES
// module, such as Jest's. Node itself takes the ES modules for `require` too, through the export
// condition "module-sync", so that a program never holds two copies.
import { cpSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join, relative } from 'node:path';
import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';
import { licencesOf } from './licences.js';

/** These are ES modules only, or depend on one that is. */
const VENDORED = ['bpmn-auto-layout', 'lezer-feel', 'temporal-polyfill', 'tinyqueue'];

process.chdir(fileURLToPath(new URL('..', import.meta.url)));
const outdir = 'dist/cjs';
const common = { bundle: true, platform: 'node', target: 'node20', logLevel: 'warning' };
const between = (file, other) => `./${relative(dirname(file), other).replaceAll('\\', '/')}`;

const { exports } = JSON.parse(readFileSync('package.json', 'utf8'));
const reached = await build({
  ...common,
  entryPoints: Object.values(exports).flatMap((entry) => entry.import ?? []),
  packages: 'external',
  format: 'esm',
  outdir,
  write: false,
  metafile: true,
});

rmSync(outdir, { recursive: true, force: true });
await build({
  ...common,
  entryPoints: Object.keys(reached.metafile.inputs),
  outbase: 'dist',
  outdir,
  format: 'cjs',
  supported: { 'dynamic-import': false },
  plugins: [{ name: 'file by file', setup: keepFilesApart }],
});
const vendored = await build({
  ...common,
  entryPoints: VENDORED.map((name) => ({ in: name, out: name })),
  outdir: join(outdir, 'vendor'),
  format: 'cjs',
  // As in Node, the default import of CommonJS is the whole of its exports.
  footer: { js: 'module.exports = module.exports.default ?? module.exports;' },
  metafile: true,
});
writeFileSync(join(outdir, 'vendor/licences.txt'), licencesOf(vendored.metafile));
writeFileSync(join(outdir, 'package.json'), '{ "type": "commonjs" }\n');
copyTypes();

function keepFilesApart(plugin) {
  plugin.onResolve({ filter: /./ }, ({ path, importer, kind }) => {
    if (kind === 'entry-point') return undefined;
    const isVendored = VENDORED.includes(path);
    return {
      path: isVendored ? between(importer, `dist/vendor/${path}.js`) : path,
      external: true,
    };
  });
  // A copy finds the package's other files from where its original is.
  plugin.onLoad({ filter: /\.js$/ }, ({ path }) => {
    const original = JSON.stringify(between(join(outdir, relative('dist', path)), path));
    const url = `require('node:url').pathToFileURL(require('node:path').join(__dirname, ${original})).href`;
    return { contents: readFileSync(path, 'utf8').replaceAll('import.meta.url', url) };
  });
}

/** The same declarations describe CommonJS once they stand below its package.json. */
function copyTypes() {
  const declarationOf = (file) => file.replace(/\.js$/, '.d.ts');
  const files = new Set(
    Object.values(exports).flatMap((entry) =>
      entry.import ? join(declarationOf(entry.import)) : [],
    ),
  );
  for (const file of files) {
    cpSync(file, join(outdir, relative('dist', file)));
    for (const [, path] of readFileSync(file, 'utf8').matchAll(/['"](\.\.?\/[^'"]+\.js)['"]/g))
      files.add(join(dirname(file), declarationOf(path)));
  }
}

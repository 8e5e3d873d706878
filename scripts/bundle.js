// Builds the studio's browser app into dist/studio/public, with the licences of all that is in it.
import { rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';
import { licencesOf } from './licences.js';

process.chdir(fileURLToPath(new URL('..', import.meta.url)));
const outdir = 'dist/studio/public';

rmSync(outdir, { recursive: true, force: true });
const { metafile } = await build({
  entryPoints: ['main.tsx', 'index.html', 'icon.svg', 'styles/index.css'].map(
    (file) => `studio/browser/${file}`,
  ),
  entryNames: '[name]',
  loader: { '.html': 'copy', '.svg': 'copy', '.woff2': 'dataurl' },
  outdir,
  bundle: true,
  format: 'esm',
  target: 'es2022',
  minify: true,
  metafile: true,
  logLevel: 'warning',
});

writeFileSync(join(outdir, 'licences.txt'), licencesOf(metafile));

// Saves the public surface under the package's version. "npm run fixture" runs it for each release.
// Given the folder of another built checkout, it saves that one's.
import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { format, resolveConfig } from 'prettier';
import { loadModule } from '../../dist/project/load-module.js';

const here = (name) => fileURLToPath(new URL(name, import.meta.url));
const root = resolve(process.argv[2] ?? here('../..'));
const { version } = JSON.parse(readFileSync(join(root, 'package.json'), 'utf8'));
const folder = here(`saved/${version}`);

if (existsSync(folder)) {
  console.error(
    `The surface of ${version} is already saved. Raise the version in package.json, or, if ${version} is not released, delete test/surface/saved/${version}.`,
  );
  process.exit(1);
}

const readSurface = await loadModule(here('surface.ts'));
const surface = readSurface(root);
const style = { ...(await resolveConfig(folder)), parser: 'typescript' };
const heading = `// Signalbox ${version}, saved by "npm run fixture".\n\n`;
mkdirSync(folder, { recursive: true });
for (const [part, text] of Object.entries(surface))
  writeFileSync(join(folder, `${part}.d.ts`), await format(heading + text, style));
console.log(`Saved the public surface in test/surface/saved/${version}.`);

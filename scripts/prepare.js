// Builds the package. On a fresh clone it first installs, so it may import nothing but Node's own.
import { spawnSync } from 'node:child_process';
import { existsSync, readFileSync, rmSync } from 'node:fs';
import { fileURLToPath } from 'node:url';

process.chdir(fileURLToPath(new URL('..', import.meta.url)));
const manifest = readJson('package.json');

checkNodeVersion();
// As npm's own `prepare` it runs within an install, which it must not start again.
if (!process.argv.includes('--installed') && !installedAsLocked()) install();
build();

function checkNodeVersion() {
  const floor = manifest.engines.node.replace('>=', '');
  if (process.versions.node.localeCompare(floor, 'en', { numeric: true }) < 0) {
    fail(`Signalbox needs Node.js ${floor} or later, and this is ${process.versions.node}.`);
  }
}

/** Compares contents, because a checkout changes the lock file's date without changing the file. */
function installedAsLocked() {
  // npm writes this record last, so an interrupted install has none.
  const record = 'node_modules/.package-lock.json';
  if (!existsSync(record)) return false;
  const installed = readJson(record).packages;
  return Object.entries(readJson('package-lock.json').packages).every(([path, locked]) => {
    if (path === '') return true;
    // Optional packages include the binaries for every other platform.
    if (!installed[path]) return locked.optional === true;
    return installed[path].version === locked.version && existsSync(path);
  });
}

function install() {
  console.log('Installing dependencies…');
  // A shell finds npm.cmd on Windows.
  run('npm ci --include=dev --include=optional --no-audit --no-fund', [], { shell: true });
}

function build() {
  // The compiler trusts its record of the last build and does not look for the output.
  if (!existsSync(manifest.exports['.'].import)) {
    rmSync('node_modules/.cache/tsconfig.tsbuildinfo', { force: true });
  }
  console.error('Building…');
  run(process.execPath, ['node_modules/typescript/bin/tsc']);
  run(process.execPath, ['scripts/bundle.js']);
  run(process.execPath, ['scripts/commonjs.js']);
}

/** Shows a command's output only if it fails. */
function run(command, args, options) {
  const result = spawnSync(command, args, { encoding: 'utf8', maxBuffer: Infinity, ...options });
  if (result.error) fail(result.error.message);
  if (result.status !== 0) {
    fail(`${result.stdout}${result.stderr}\nFailed: ${[command, ...args].join(' ')}`);
  }
}

function readJson(file) {
  return JSON.parse(readFileSync(file, 'utf8'));
}

function fail(message) {
  console.error(message);
  process.exit(1);
}

// Earlier releases, built from the repository's history.
import { execFileSync, spawnSync } from 'node:child_process';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { build } from 'esbuild';
import type * as current from '../../index.js';
import { repository, scratchFolder, writeFiles } from './scratch.js';

/** Each release adds a line. */
export const RELEASES = [{ version: '0.1.0', commit: '3ae09f4888649a7ef823f6b11e27a96a8598f4e8' }];

/** Release 0.1.0 evaluates FEEL with feelin, which is no longer installed. It calls it once as it loads. */
const WITHOUT_FEEL = `
  const refuse = () => { throw new Error('This build of an earlier release has no FEEL.'); };
  export const evaluate = (text) => text.startsWith('function(') ? { value: refuse } : refuse();
  export { refuse as date, refuse as toFeel, refuse as parseExpression, refuse as isFunction, refuse as isRange };
  class Unused {}
  export { Unused as FeelFunction, Unused as FeelDate, Unused as FeelDateTime, Unused as FeelDuration, Unused as FeelTime };`;

/** A shallow clone and an exported tree lack it. */
export const hasCommit = (commit: string) =>
  spawnSync('git', ['cat-file', '-e', `${commit}^{commit}`], { cwd: repository }).status === 0;

/** It runs on the dependencies that are installed now. Its API is a part of today's. */
export async function loadRelease(commit: string): Promise<typeof current> {
  const folder = scratchFolder();
  const archive = join(folder, 'release.tar');
  execFileSync('git', ['archive', '--output', archive, commit], { cwd: repository });
  execFileSync('tar', ['-xf', archive], { cwd: folder });
  writeFiles(folder, { 'without-feel.js': WITHOUT_FEEL });
  const outfile = join(repository, 'node_modules', '.cache', `release-${commit}.mjs`);
  await build({
    absWorkingDir: folder,
    entryPoints: ['index.ts'],
    alias: { feelin: './without-feel.js' },
    packages: 'external',
    bundle: true,
    platform: 'node',
    format: 'esm',
    outfile,
  });
  return import(pathToFileURL(outfile).href);
}

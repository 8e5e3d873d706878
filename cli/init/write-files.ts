import { lstatSync, mkdirSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { messageOf, SignalboxError } from '../../errors.js';

export interface NewFile {
  /** Relative to the application's folder. */
  readonly name: string;
  readonly text: string;
}

/** Unlike `existsSync`, this sees a link that leads nowhere. */
export function isTaken(path: string): boolean {
  try {
    lstatSync(path);
    return true;
  } catch {
    return false;
  }
}

export function refuseExisting(root: string, names: readonly string[]): void {
  const taken = names.find((name) => isTaken(join(root, name)));
  if (taken === undefined) return;
  throw new SignalboxError('file-exists', `${taken} already exists. To replace it, add --force.`);
}

/** Writes all of the files or none: each is drafted beside its place, and only then are all moved. */
export function writeAll(root: string, files: readonly NewFile[]): void {
  const made: string[] = [];
  try {
    const moves = files.map(({ name, text }) => {
      const path = join(root, name);
      const folder = mkdirSync(dirname(path), { recursive: true });
      if (folder !== undefined) made.push(folder);
      if (isTaken(path) && lstatSync(path).isDirectory()) throw new Error(`${name} is a folder`);
      const draft = `${path}.${process.pid}.tmp`;
      writeFileSync(draft, text, { flag: 'wx' });
      made.push(draft);
      return { draft, path };
    });
    for (const { draft, path } of moves) renameSync(draft, path);
  } catch (cause) {
    for (const path of made) rmSync(path, { recursive: true, force: true });
    const message = `The files could not be written: ${messageOf(cause)}.`;
    throw new SignalboxError('files-not-written', message, { cause });
  }
}

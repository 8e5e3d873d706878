import { existsSync, readFileSync, statSync } from 'node:fs';
import { normalize } from 'node:path';
import { filesIn } from '../../project/flowchart-files.js';

export interface FileSnapshot {
  /** The bytes, or why they cannot be read. */
  readonly content: Buffer | Error;
  /** Changes with every write, also one that keeps the content. */
  readonly stamp: string;
}

/** The files that the paths stand for now. `known` ones stay for as long as they exist, even if empty. */
export function readFiles(
  paths: readonly string[],
  known: Iterable<string>,
): Map<string, FileSnapshot> {
  const listed = paths.flatMap((path) => (isFolder(path) ? filesIn(path) : [normalize(path)]));
  const files = [...new Set([...listed, ...known])].filter((f) => existsSync(f) && !isFolder(f));
  return new Map(files.map((file) => [file, read(file)]));
}

const isFolder = (path: string): boolean =>
  existsSync(path) && statSync(path, { throwIfNoEntry: false })?.isDirectory() === true;

function read(file: string): FileSnapshot {
  try {
    const content = readFileSync(file);
    const { mtimeMs, size } = statSync(file);
    return { content, stamp: `${mtimeMs} ${size}` };
  } catch (error) {
    return { content: error instanceof Error ? error : new Error(String(error)), stamp: '' };
  }
}

export const isSame = (a: FileSnapshot['content'], b: FileSnapshot['content']): boolean =>
  a instanceof Error || b instanceof Error ? a instanceof Error && b instanceof Error : a.equals(b);

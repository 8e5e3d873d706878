import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { z } from 'zod';
import { messageOf, SignalboxError } from '../../errors.js';

const entries = z.record(z.string(), z.unknown()).catch({});
const manifest = z.object({ scripts: entries, dependencies: entries, devDependencies: entries });

export interface Manifest {
  readonly scripts: readonly string[];
  readonly dependencies: readonly string[];
}

/** What the folder's package.json says, if it has one. */
export function readManifest(root: string): Manifest {
  const file = join(root, 'package.json');
  if (!existsSync(file)) return { scripts: [], dependencies: [] };
  try {
    const read = manifest.parse(JSON.parse(readFileSync(file, 'utf8').trim()));
    return {
      scripts: Object.values(read.scripts).filter((script) => typeof script === 'string'),
      dependencies: Object.keys({ ...read.dependencies, ...read.devDependencies }),
    };
  } catch (cause) {
    const message = `package.json cannot be read: ${messageOf(cause)}`;
    throw new SignalboxError('invalid-package', message, { cause });
  }
}

import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, it } from 'vitest';
import { repository } from './program.js';
import readSurface, { breaksBetween, PARTS, savedFolder, savedVersions } from './surface.js';

let surface: ReturnType<typeof readSurface>;
beforeAll(() => {
  surface = readSurface(repository);
});

describe.each(savedVersions())('since version %s', (version) => {
  it.each(PARTS)('nothing is removed or narrowed in the %s', (part) => {
    const saved = readFileSync(join(savedFolder, version, `${part}.d.ts`), 'utf8');
    expect(breaksBetween(part, saved, surface[part])).toEqual([]);
  });
});

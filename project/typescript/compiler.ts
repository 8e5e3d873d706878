import { createRequire } from 'node:module';
import type TypeScript from 'typescript';

const load: (name: 'typescript') => typeof TypeScript = createRequire(import.meta.url);

/** The compiler, loaded on first use: an application in plain JavaScript never pays for it. */
export function compiler(): typeof TypeScript {
  return load('typescript');
}

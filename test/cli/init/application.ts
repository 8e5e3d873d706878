import { expect } from 'vitest';
import { scratchFolder, writeFiles } from '../../support/scratch.js';

export type Files = Record<string, string>;

export function application(files: Files): string {
  const root = scratchFolder();
  writeFiles(root, files);
  return root;
}

export const refusal = (code: string, text: string) =>
  expect.objectContaining({ code, message: expect.stringContaining(text) });

export const IMPORT = `import { DataSource } from 'typeorm';`;

import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import ts from 'typescript';
import type {} from 'vitest';
import type { TestProject } from 'vitest/node';
import { findProgram, pathFolders } from '../../embedded/programs.js';
import { startStack } from '../../embedded/stack.js';

declare module 'vitest' {
  export interface ProvidedContext {
    /** A superuser's URL. Every test file shares the server, so each makes its own database. */
    databaseUrl: string;
    redisUrl: string | undefined;
    /** The program, if it is installed. */
    pgbouncer: string | undefined;
  }
}

function findOrSkip(name: string, folders = pathFolders()): string | undefined {
  const file = findProgram(name, folders);
  if (file !== undefined) return file;
  if (process.env.SIGNALBOX_REQUIRE_REDIS === '1') {
    throw new Error(`SIGNALBOX_REQUIRE_REDIS is set, but there is no ${name} on the PATH.`);
  }
  console.warn(`There is no ${name} on the PATH, so the tests that need it are skipped.`);
}

/** For workers in processes of their own, each of which would take seconds to compile them. */
function compileEntities() {
  const source = readFileSync(new URL('entities.ts', import.meta.url), 'utf8');
  const { outputText } = ts.transpileModule(source, {
    compilerOptions: {
      module: ts.ModuleKind.ESNext,
      target: ts.ScriptTarget.ES2022,
      experimentalDecorators: true,
      useDefineForClassFields: false,
    },
  });
  const folder = new URL('../../node_modules/.cache/', import.meta.url);
  mkdirSync(folder, { recursive: true });
  writeFileSync(new URL('test-entities.mjs', folder), outputText);
}

export default async function setup(project: TestProject): Promise<() => Promise<void>> {
  findOrSkip('redis-server');
  // Debian puts it in a folder that only root has on the PATH.
  project.provide('pgbouncer', findOrSkip('pgbouncer', [...pathFolders(), '/usr/sbin']));
  compileEntities();
  const stack = await startStack({ durable: false });
  console.info(`The tests run on ${stack.build}.`);
  project.provide('databaseUrl', stack.databaseUrl);
  project.provide('redisUrl', stack.redisUrl);
  return () => stack.stop();
}

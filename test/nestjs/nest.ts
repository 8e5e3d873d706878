import { join } from 'node:path';
import { Module, type ModuleMetadata } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { TypeOrmModule } from '@nestjs/typeorm';
import { inject, onTestFinished } from 'vitest';
import { scratchFolder, writeFiles } from '../support/scratch.js';
import { createDatabase } from '../support/app.js';
import { end, flowchart, service, signal, start } from '../support/bpmn.js';
import { entities } from '../support/entities.js';

export const redis = inject('redisUrl');

export const ormOptions = async () =>
  ({ type: 'postgres', url: await createDatabase(), entities, synchronize: true }) as const;

export const typeOrm = async () => TypeOrmModule.forRoot(await ormOptions());

export function moduleOf(name: string, metadata: ModuleMetadata) {
  const module = Object.defineProperty(class {}, 'name', { value: name });
  Module(metadata)(module);
  return module;
}

/** An HTTP application that has yet to be started. */
export async function createNest(metadata: ModuleMetadata) {
  const root = moduleOf('AppModule', metadata);
  const nest = await NestFactory.create(root, { logger: false, abortOnError: false });
  onTestFinished(() => nest.close());
  return nest;
}

/** A flowchart that runs these actions on each new lead. */
export const calling = (...actions: string[]) =>
  flowchart('calls', 'Lead', [
    start('start', signal('@create')),
    ...actions.map((action, index) => service(`task${index}`, action)),
    end(),
  ]);

export function fileOf(xml: string) {
  const folder = scratchFolder();
  writeFiles(folder, { 'calls.bpmn': xml });
  return join(folder, 'calls.bpmn');
}

/** A promise that the test resolves. */
export function gate() {
  let open = () => {};
  const opened = new Promise<void>((resolve) => (open = resolve));
  return { open, opened };
}

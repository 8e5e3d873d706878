import type { FactoryProvider, ModuleMetadata } from '@nestjs/common';
import type { DataSource } from 'typeorm';
import { z } from 'zod';
import { configShape } from '../api/config.js';
import { parse } from '../api/input.js';
import {
  signalboxOptions,
  workerOptions,
  type SignalboxOptions,
  type WorkerOptions,
} from '../api/options.js';
import { SignalboxError } from '../errors.js';

export interface SignalboxModuleOptions extends Omit<SignalboxOptions, 'dataSource'> {
  /** The default is the one that `TypeOrmModule.forRoot()` provides. */
  readonly dataSource?: DataSource;
  /** Runs `box.migrate()` at the start. The default is false. */
  readonly migrate?: boolean;
  /** Files or folders of flowcharts and rules to deploy at the start, relative to the working folder. */
  readonly flowcharts?: string | readonly string[];
  /** Runs a worker in this program. The default is false. */
  readonly worker?: boolean | WorkerOptions;
}

export interface SignalboxModuleAsyncOptions {
  /** The modules that export what `inject` names. */
  readonly imports?: ModuleMetadata['imports'];
  readonly inject?: FactoryProvider['inject'];
  readonly useFactory: FactoryProvider<SignalboxModuleOptions>['useFactory'];
}

export interface Settings {
  readonly connection: SignalboxOptions;
  readonly migrate: boolean;
  readonly flowcharts: readonly string[];
  readonly worker: z.output<typeof workerOptions> | undefined;
}

export const SETTINGS = Symbol('the settings of SignalboxModule');

const moduleOptions = signalboxOptions.extend({
  dataSource: signalboxOptions.shape.dataSource.optional(),
  migrate: z.boolean().optional(),
  flowcharts: configShape.shape.flowcharts,
  worker: z
    .preprocess(
      (given) => (given === true ? {} : given === false ? undefined : given),
      workerOptions.optional(),
    )
    .optional(),
});

/** Checks every option before anything is opened. `provided` is the application's default data source. */
export function settingsOf(options: SignalboxModuleOptions, provided?: DataSource): Settings {
  const what = 'the options of SignalboxModule';
  parse(moduleOptions, options, what);
  const { dataSource = provided, migrate = false, flowcharts = [], worker, ...rest } = options;
  if (!dataSource) {
    throw new SignalboxError(
      'no-data-source',
      'SignalboxModule found no DataSource. Import TypeOrmModule.forRoot(), or give it the option "dataSource", as one with a name needs.',
    );
  }
  return {
    connection: { ...rest, dataSource },
    migrate,
    flowcharts: [flowcharts].flat(),
    worker: parse(moduleOptions.shape.worker, worker, what),
  };
}

import { z } from 'zod';
import { callback, text } from './input.js';
import {
  signalboxOptions,
  workerOptions,
  type SignalboxOptions,
  type WorkerOptions,
} from './options.js';
import type { Signalbox } from './signalbox.js';

/** The default export of `signalbox.config.ts`, which the `signalbox` command reads. */
export interface SignalboxConfig extends SignalboxOptions {
  /** What `deploy` and `check` take by default: files or folders, relative to the config file. */
  readonly flowcharts?: string | readonly string[];
  /** Defines the actions. `signalbox worker` calls it before it takes any work. */
  readonly setup?: (box: Signalbox) => unknown;
  readonly worker?: WorkerOptions;
}

/** @internal */
export const configShape = signalboxOptions.extend({
  flowcharts: z.union([text, z.array(text)], 'expected a path, or a list of paths').optional(),
  setup: callback.optional(),
  worker: workerOptions.optional(),
});

/** @internal */
export function connectOptionsOf(config: SignalboxConfig): SignalboxOptions {
  const options = { ...config };
  delete options.flowcharts;
  delete options.setup;
  delete options.worker;
  return options;
}

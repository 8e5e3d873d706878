import { configShape, type SignalboxConfig } from '../api/config.js';
import { parse } from '../api/input.js';
import { loadModule } from './load-module.js';

function checkConfig(exported: unknown, file: string): asserts exported is SignalboxConfig {
  parse(configShape, exported, file);
}

export async function readConfig(file: string): Promise<SignalboxConfig> {
  const exported = await loadModule(file);
  checkConfig(exported, file);
  return exported;
}

export { Action } from './action.js';
export { SignalboxModule } from './module.js';

export type { SignalboxModuleAsyncOptions, SignalboxModuleOptions } from './options.js';

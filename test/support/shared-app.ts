import { afterAll, beforeAll } from 'vitest';
import { createApp, type App, type AppOptions } from './app.js';

/** One application for a whole file or `describe`. Its fields are there once the tests run. */
export function sharedApp(options: AppOptions = {}): App {
  const undos: (() => Promise<void>)[] = [];
  const app = {} as App;
  beforeAll(async () => {
    const made = await createApp({ ...options, cleanup: (undo) => undos.unshift(undo) });
    Object.defineProperties(app, Object.getOwnPropertyDescriptors(made));
  });
  afterAll(async () => {
    for (const undo of undos) await undo();
  });
  return app;
}

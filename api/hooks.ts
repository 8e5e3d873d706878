import { z } from 'zod';
import { refusingNow } from '../errors.js';
import {
  LINK_HOOKS,
  RECORD_HOOKS,
  type HookContext,
  type LinkHookContext,
  type LinkHookName,
  type RecordHookName,
} from '../orm/hooks.js';
import type { RecordServices } from '../orm/records/session.js';
import { callback, parse, text } from './input.js';

/** The application's code around writes. It runs in the write's transaction, and can refuse it by throwing. */
export class Hooks {
  /** @internal */
  constructor(private readonly store: RecordServices) {}

  /** Hooks run in the order in which they were added, in the program that writes: add them on workers too. */
  on(type: string, name: RecordHookName, run: (context: HookContext) => unknown): void;
  on(type: string, name: LinkHookName, run: (context: LinkHookContext) => unknown): void;
  on(type: string, name: RecordHookName | LinkHookName, run: (context: never) => unknown): void {
    parse(
      z.tuple([text, z.enum([...RECORD_HOOKS, ...LINK_HOOKS]), callback]),
      [type, name, run],
      'hooks.on()',
    );
    refusingNow(() => this.store.entities.get(type));
    this.store.hooks.add({ type, name, run });
  }
}

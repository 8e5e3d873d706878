import type { Dictionary } from '../../../flowcharts/formula/value.js';

/** What an operator can do to a process. */
export type Repair<Variables = Dictionary> =
  /** A paused process does nothing and misses nothing: on resuming, it hears all that came meanwhile. */
  | { readonly action: 'pause' | 'resume' }
  | { readonly action: 'stop'; readonly reason?: string }
  /** Brings a stopped process back where it stood, or any that has ended at the element `at`. */
  | { readonly action: 'reactivate'; readonly at?: string }
  /** Takes the process away from an element. With `startAt`, it goes on there instead. */
  | { readonly action: 'cancel'; readonly element: string; readonly startAt?: string }
  | { readonly action: 'startAt'; readonly element: string }
  /** With `element`, the variables in sight there. */
  | { readonly action: 'setVariables'; readonly variables: Variables; readonly element?: string }
  /** Without `due`, the timer fires now. */
  | { readonly action: 'setTimer'; readonly element: string; readonly due?: Date }
  /** Runs an incident's step again. `skip` passes over the element if it fails again. */
  | { readonly action: 'retry' | 'skip' }
  /** To the current version or the one given. `mapping` gives new ids for the old ones that changed. */
  | {
      readonly action: 'migrate';
      readonly version?: number;
      readonly mapping?: Readonly<Record<string, string>>;
    };

export interface Refusal {
  readonly id: string;
  readonly code: string;
  readonly message: string;
}

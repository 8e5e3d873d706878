import type { StoredEntries, StoredValue } from '../../flowcharts/formula/stored.js';
import type { Target } from '../../flowcharts/signal-name.js';
import type { Comparison } from '../../flowcharts/starts.js';
import type { ChangeKind, NamedSignal, Subject } from '../../orm/capture/signals.js';
import type { Position } from '../interpreter/state.js';

// What passes through the outbox and the inbox. These are stored formats: extend, never change.

/** The process whose step wrote or threw something. */
export interface Origin {
  readonly process: string;
  readonly tick: number;
  readonly flowchart: string;
  readonly key: string;
  /** How many steps, each caused by the one before, led here; and the last few of them. */
  readonly depth: number;
  readonly chain: readonly string[];
  /** Names the step at which the chain first came back to a flowchart. */
  readonly loop?: string;
  /** The step's span. */
  readonly trace?: string;
}

/** A signal or a message, as it reaches a process. */
export interface Cause {
  readonly kind: 'signal' | 'message';
  readonly position: Position;
  readonly name: string;
  readonly payload?: StoredValue;
  readonly origin?: Origin | null;
  /** The acting user's id. */
  readonly user?: string | null;
  /** The application's span. */
  readonly trace?: string | null;
  /** The change to a record that it announces. The log has its values. */
  readonly change?: { readonly action: ChangeKind; readonly key: string };
}

export interface StartPoint {
  readonly version: number;
  readonly element: string;
  readonly trigger: number;
}

/** A start event as the sequencer matches it. */
export interface StartListener extends StartPoint {
  readonly flowchart: string;
  readonly kind: 'signal' | 'message';
  readonly name: string;
  readonly targetType: string | undefined;
  /** What its condition begins with. */
  readonly comparisons?: readonly Comparison[];
}

export interface Failure {
  readonly kind: 'failure';
  readonly code: string;
  readonly message: string;
  /** It is a BPMN error, and not a fault. */
  readonly modelled: boolean;
  readonly uncatchable?: boolean;
}

export type Outcome =
  | { readonly kind: 'result'; readonly value: StoredValue }
  | { readonly kind: 'task'; readonly task: StoredEntries; readonly variables: StoredEntries }
  | Failure;

/** Something for one process to do, other than what its waits hear. */
export type Command =
  | {
      readonly kind: 'start';
      readonly element?: string;
      readonly trigger?: number;
      readonly cause?: Cause;
      /** For a start by another process, or by a user. */
      readonly origin?: Origin | null;
      readonly user?: string;
      readonly trace?: string;
    }
  | {
      readonly kind: 'resume';
      readonly wait: number;
      readonly outcome: Outcome;
      readonly origin?: Origin;
      readonly trace?: string;
    }
  | { readonly kind: 'trigger'; readonly wait: number; readonly cause: Cause }
  | { readonly kind: 'activate'; readonly element: string }
  /** Runs what a repair has left to do. */
  | { readonly kind: 'proceed' };

export type Delivered =
  | {
      readonly kind: 'start';
      readonly at: StartPoint;
      readonly target?: Target;
      readonly cause?: Cause;
    }
  | { readonly kind: 'deleted'; readonly name: string }
  | { readonly kind: 'command'; readonly process: string; readonly command: Command }
  | { readonly kind: 'retry'; readonly process: string; readonly skip?: string }
  | { readonly kind: 'wake' };

/** An inbox row without an item only says that a wait of the target may have something to hear. */
export type InboxItem = Delivered & { readonly position: Position };

export type OutboxItem =
  | {
      readonly kind: 'signal';
      readonly name: string;
      readonly subject?: Subject;
      readonly payload?: StoredValue;
    }
  | {
      readonly kind: 'message';
      readonly name: string;
      readonly key?: string;
      readonly conversation?: string;
      readonly subject?: Subject;
      readonly payload: StoredValue;
      /** Milliseconds. */
      readonly keep?: number;
    }
  /** One event with several names. */
  | {
      readonly kind: 'signals';
      readonly signals: readonly NamedSignal[];
      readonly payload?: StoredValue;
    }
  | { readonly kind: 'deliver'; readonly key: string; readonly item: Delivered }
  | {
      readonly kind: 'deploy';
      readonly flowchart: string;
      readonly active: boolean;
      readonly listeners: readonly StartListener[];
    }
  /** These processes have new waits, and have heard all up to `horizon`. */
  | { readonly kind: 'opened'; readonly horizon: Position; readonly processes: readonly string[] };

export const commandFor = (
  { id, key }: { readonly id: string; readonly key: string },
  command: Command,
): OutboxItem => ({ kind: 'deliver', key, item: { kind: 'command', process: id, command } });

import type { StoredEntries, StoredTypes, StoredValue } from '../../flowcharts/formula/stored.js';
import type { Target } from '../../flowcharts/signal-name.js';
import type { TimerKind } from '../../flowcharts/time/schedule.js';

// This file is a stored format. Add optional fields; for any other change, raise STATE_FORMAT and
// convert the older one on loading.
export const STATE_FORMAT = 1;

/** A place in the order of signals: microseconds since 1970. */
export type Position = number;

export interface State {
  readonly format: number;
  /** The last id given to a token or a wait. */
  readonly serial: number;
  /** Counts the process's own writes and throws, so that a wait can tell which came before it. */
  readonly tick: number;
  /** The position of the latest event. Timers count from here. */
  readonly time: Position;
  /** Parents come before their children. The first is the process itself. */
  readonly tokens: readonly StoredToken[];
  readonly waits: readonly StoredWait[];
  /** Where a stopped process stood, so that it can be reactivated there. The first token is left out. */
  readonly halted?: Pick<State, 'tokens' | 'waits'>;
}

/**
 * - `scope`: a running process or sub-process, the parent of the tokens in it
 * - `element`: at an event, gateway or activity
 * - `arrival`: on a flow into a join
 * - `loop`, `instance`: a repeated activity as a whole, and one round of it
 * - `compensator`: runs compensation handlers, one at a time
 * - `reset`: a complex gateway that has fired and waits for the remaining tokens
 */
export type Role = 'scope' | 'element' | 'arrival' | 'loop' | 'instance' | 'compensator' | 'reset';

export interface StoredFrame {
  /** The id of a deployed version of a flowchart. */
  readonly version: number;
  readonly target?: Target;
}

export interface StoredToken {
  readonly id: number;
  readonly parent?: number;
  readonly role: Role;
  /** Missing on the scope of a process. */
  readonly element?: string;
  /** Missing where it is the parent's. */
  readonly frame?: StoredFrame;
  readonly variables?: StoredEntries;
  readonly cause: Position;
  readonly hops: number;
  readonly memo: Readonly<Memo>;
}

/** What an element remembers between steps. */
export interface Memo {
  /** History shows that it began. */
  begun?: true;
  /** An arrival's flow, or the flows that a complex gateway has used. */
  flows?: readonly string[];
  /** A scope that does not see its parent's variables. */
  isolated?: true;
  /** A scope that an event sub-process took over, or a transaction that is being cancelled. */
  ending?: 'interrupted' | 'cancelled';
  /** Completed activities that can be undone, oldest first. */
  compensations?: Compensation[];
  /** A loop's instances: how many there are, how many began, and how many completed. */
  total?: number;
  started?: number;
  completed?: number;
  items?: readonly StoredValue[];
  outputs?: StoredValue[];
  /** By position, and only if any item or output has one. */
  itemTypes?: readonly StoredTypes[];
  outputTypes?: StoredTypes[];
  /** An instance's place in its loop, from 0. */
  index?: number;
  /** An ad-hoc sub-process: the activities still to start in turn, and whether it is complete. */
  queued?: readonly string[];
  closed?: true;
  /** A multiple throw event that waits for one of its results: how many it has produced. */
  produced?: number;
  /** Left by a repair: the element to start at, which is this token's or lies inside it. */
  startAt?: string;
  /** Left by a repair: the events of this token, with their triggers' indexes, that have yet to open. */
  unarmed?: readonly (readonly [element: string, trigger: number])[];
}

export interface Compensation {
  readonly activity: string;
  /** Without one, a sub-process is undone by undoing what is in it. */
  readonly handler?: string;
  readonly frame: StoredFrame;
  /** The activity's own variables as it left them. */
  readonly variables: StoredEntries;
  readonly inner?: readonly Compensation[];
}

/** `start` is a trigger that a parallel multiple start event still lacks. */
type WaitKind = 'signal' | 'message' | 'timer' | 'conditional' | 'job' | 'task' | 'start';

export interface StoredWait {
  readonly id: number;
  readonly token: number;
  readonly element: string;
  readonly kind: WaitKind;
  /** The index of the element's trigger. */
  readonly trigger: number;
  /** The names of the signals that wake it, or the addresses of its messages. */
  readonly channels: readonly string[];
  /** It hears only what comes after this position. */
  readonly after: Position;
  /** It ignores its own process's signals up to this tick. */
  readonly since: number;
  /** Milliseconds since 1970. */
  readonly due?: number;
  readonly timer?: {
    readonly kind: TimerKind;
    readonly text: string;
    readonly zone: string;
    readonly armedAt: number;
  };
  /** A condition that held when last read, and must turn false before it fires again. */
  readonly held?: boolean;
}

/** What it takes to tell when a wait fires. */
export type Listening = Pick<StoredWait, 'id' | 'kind' | 'channels' | 'after' | 'since' | 'due'>;

export const positionAt = (milliseconds: number): Position => milliseconds * 1000;
export const timeAt = (position: Position): number => Math.floor(position / 1000);

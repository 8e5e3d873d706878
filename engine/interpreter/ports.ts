import type { Dictionary, List, Value } from '../../flowcharts/formula/value.js';
import type { Flowchart } from '../../flowcharts/model.js';
import type { Signal, Target } from '../../flowcharts/signal-name.js';

/** How the interpreter reads records. A name that does not exist is a fault. */
export interface RecordPort {
  /** Whether `path` is an attribute of the entity, or of a record that it links to. */
  has(type: string, path: string): boolean;
  /** `unsaved` holds assignments, which may have changed where a link leads. */
  read(target: Target, path: string, unsaved?: Dictionary): Promise<Value>;
  /** Whether `path` leads to a `date` column, which `read` gives as text. */
  isDate(target: Target, path: string): Promise<boolean>;
  /** The value before the change that caused this step; without one, the present value. */
  fetched(target: Target, attribute: string): Promise<Value>;
  isNew(target: Target): boolean;
  /** Whether `type` is `base` or inherits from it. */
  isA(type: string, base: string): boolean;
  /** The record that a link leads to; `undefined` if `link` is no link. */
  related(target: Target, link: string): Promise<Target | null | undefined>;
  find(type: string, id: Value): Promise<Target>;
  /** The signals that announce a change to any of these paths. */
  watch(target: Target, paths: readonly string[]): Promise<string[]>;
  /** Runs one of Formula's functions that need the application. One that writes has a tick. */
  call(
    name: string,
    args: List,
    target: Target | undefined,
    tick: number | undefined,
  ): Promise<Value>;
}

export interface Version {
  readonly id: number;
  readonly flowchart: Flowchart;
}

export interface Versions {
  version(id: number): Promise<Version>;
}

/** The text that was written and the values that were filled in, in order. */
export type Parameter = readonly (string | { readonly value: Value })[];

export interface ActionRequest {
  readonly action: string;
  readonly element: string;
  readonly target: Target | undefined;
  readonly variables: Dictionary;
  readonly headers: ReadonlyMap<string, string>;
  readonly parameters: ReadonlyMap<string, Parameter>;
}

export interface Message {
  readonly name: string;
  readonly key: string | undefined;
  readonly target: Target | undefined;
  readonly payload: Value;
  /** For how many milliseconds it is kept if it comes early. */
  readonly keep: number | undefined;
}

/**
 * The world around one process. Writes and throws go out at once, because their order among each
 * other is the order of their signals. Each carries the process's `tick`.
 */
export interface Ports extends Versions {
  readonly records: RecordPort;
  readonly timeZone: string;
  /** Where messages without a correlation key reach this process. */
  readonly conversation: string;
  /** Awaited between pieces of computation, so that a long step lets other work run. */
  readonly giveWay?: () => Promise<void>;
  now(): number;
  latest(key: string): Promise<Version>;
  write(target: Target, values: Dictionary, tick: number): Promise<void>;
  broadcast(signal: Signal, tick: number): Promise<void>;
  send(message: Message, tick: number): Promise<void>;
  isExternal(action: string): boolean;
  /** What a call of an external action is queued and limited by. */
  limitKey(request: ActionRequest): Promise<string>;
  perform(request: ActionRequest, serial: number, tick: number): Promise<Value>;
}

export interface HistoryEntry {
  readonly elementId: string;
  readonly status:
    | 'started'
    | 'waiting'
    | 'completed'
    | 'cancelled'
    | 'failed'
    | 'stopped'
    | 'skipped'
    | 'repaired';
  /** The key of the called flowchart that the element belongs to. */
  readonly flowchart?: string;
  /** What was awaited, caught, thrown or repaired. */
  readonly detail?: string;
  /** Who made a repair. */
  readonly by?: string;
}

/** Work for after the commit. It lasts as long as the wait that it belongs to. */
export interface JobRequest extends ActionRequest {
  readonly wait: number;
  readonly limitKey: string;
}

export interface TaskRequest {
  readonly wait: number;
  readonly element: string;
  readonly target: Target | undefined;
  readonly name: string;
  readonly instructions: string | undefined;
  readonly assignee: string | undefined;
  readonly teams: readonly string[];
  readonly candidates: readonly string[];
  readonly due: number | undefined;
  readonly type: string;
  readonly resolutions: readonly string[];
}

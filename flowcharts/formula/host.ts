import type { Signal } from '../signal-name.js';
import type { List, Value } from './value.js';

/** The record that a script's attributes belong to. */
export interface FormulaRecord {
  isNew(): boolean;
  /** An attribute, or `link.attribute`. */
  get(path: string): Promise<Value>;
  set(attribute: string, value: Value): Promise<void>;
  /** Takes back what this script has assigned to it. */
  clear(attribute: string): void;
  /** The value before the change that is being handled, or before this script assigned it. */
  fetched(attribute: string): Promise<Value>;
}

/** Everything that a script can reach. */
export interface Host {
  getVariable(name: string): Value;
  /** With its `TypedValue`s, so that setting one member leaves the others as they are. */
  getTypedVariable?(name: string): Value;
  setVariable(name: string, value: Value): void;
  /** Throws a fault when there is no target. */
  record(): FormulaRecord;
  broadcast(signal: Signal): Promise<void>;
  /** Runs a function that needs the application: its records, its log, or its own code. */
  call(name: string, args: List): Promise<Value>;
  /** Awaited in each round of a loop, so that a long script lets other work run. */
  readonly giveWay?: () => Promise<void>;
  /** For dates, where a function is given no zone. */
  readonly timeZone: string;
  /** Milliseconds since 1970. */
  now(): number;
}

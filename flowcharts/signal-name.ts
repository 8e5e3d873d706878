import { Fault } from '../errors.js';
import type { Value } from './formula/value.js';

/** A record, by TypeORM's entity name and its id as text. */
export interface Target {
  readonly type: string;
  readonly id: string;
}

/** An object signal without a target is for the target of the process that throws it. */
export interface Signal {
  readonly name: string;
  readonly target?: Target;
  readonly payload?: Value;
}

const MAX_NAME_LENGTH = 1000;

export const isObjectSignal = (name: string): boolean => name.startsWith('@');

/** Whether it is an object signal that a write to a record broadcasts. */
export const isChangeSignal = (name: string): boolean =>
  /^@(create|update|delete|restore|(un)?relate\..*)$/s.test(name);

/** Also serves for the names and keys of messages. */
export function checkSignalName(name: string, what = 'signal name'): string {
  const refuse = (reason: string): Fault => new Fault('invalid-name', `The ${what} ${reason}`);
  if (name === '' || name === '@') throw refuse('is empty. Write one such as "approved.42".');
  if (name.length > MAX_NAME_LENGTH) {
    throw refuse(`is past the limit of ${MAX_NAME_LENGTH} characters. Put the data in a payload.`);
  }
  if (/[\0\p{Surrogate}]/u.test(name)) {
    throw refuse(`${JSON.stringify(name)} has a character that cannot be stored. Remove it.`);
  }
  return name;
}

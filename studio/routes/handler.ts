import type { Context } from '../../api/context.js';
import type { Signalbox } from '../../api/signalbox.js';
import type { TargetRef } from '../../engine/targets.js';
import { SignalboxError } from '../../errors.js';
import type { User } from '../../orm/acting.js';
import type { Input, Output, Route } from '../contract/index.js';

/** A request that has been let in. Its handler runs inside `runAs`. */
export interface Call {
  readonly box: Signalbox;
  readonly context: Context;
  /** None for the holder of the token, who acts as the system. */
  readonly user: User | undefined;
  readonly editRecords: boolean;
}

type Frozen<T> = T extends Date
  ? T
  : T extends object
    ? { readonly [Key in keyof T]: Frozen<T[Key]> }
    : T;

export type Answer<R extends Route> = Frozen<Output<R>>;

export type Handlers<Routes extends Route> = {
  readonly [R in Routes]: (input: Input<R>, call: Call) => Answer<R> | Promise<Answer<R>>;
};

export function targetFrom(query: {
  targetType?: string;
  targetId?: string;
}): TargetRef | undefined {
  const { targetType: type, targetId: id } = query;
  if (type !== undefined && id !== undefined) return { type, id };
  if (type === id) return undefined;
  throw new SignalboxError('invalid-argument', 'Give both targetType and targetId, or neither.');
}

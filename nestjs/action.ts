import type { ActionOptions } from '../api/actions.js';
import type { ActionHandler } from '../engine/actions/registry.js';
import { SignalboxError } from '../errors.js';

export interface Declaration {
  readonly name: string;
  readonly options: ActionOptions;
  readonly method: string | symbol;
}

/** By prototype and not by function, since another decorator may replace the function. */
const declared = new WeakMap<object, readonly Declaration[]>();

/** Makes a provider's method the action of that name, as `box.actions.define` would. */
export function Action(name: string, options: ActionOptions = {}) {
  return <Method extends ActionHandler<never>>(
    prototype: object,
    method: string | symbol,
    descriptor: TypedPropertyDescriptor<Method> | undefined,
  ): void => {
    if (typeof prototype === 'function' || typeof descriptor?.value !== 'function') {
      throw new SignalboxError(
        'invalid-argument',
        `@Action("${name}") is on "${String(method)}", which is no instance method. Put it on a method that is not static.`,
      );
    }
    declared.set(prototype, [...(declared.get(prototype) ?? []), { name, options, method }]);
  };
}

/** With the inherited ones. A subclass that decorates a method anew replaces what it inherits for it. */
export function declarationsOf(object: object | null): Declaration[] {
  if (object === null) return [];
  const own = declared.get(object) ?? [];
  const inherited = declarationsOf(Reflect.getPrototypeOf(object));
  return [...own, ...inherited.filter(({ method }) => !own.some((one) => one.method === method))];
}

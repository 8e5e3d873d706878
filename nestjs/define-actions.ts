import type { ModulesContainer } from '@nestjs/core';
import type { Signalbox } from '../api/signalbox.js';
import type { ActionContext } from '../engine/actions/registry.js';
import { SignalboxError } from '../errors.js';
import { declarationsOf } from './action.js';

interface Provider {
  readonly module: string;
  readonly isSingleton: boolean;
}

/** Each instance once, under however many tokens it is provided. */
function providersIn(modules: ModulesContainer): Map<object, Provider> {
  const found = new Map<object, Provider>();
  for (const module of modules.values()) {
    for (const wrapper of [...module.providers.values(), ...module.controllers.values()]) {
      // For a scoped class, this is a placeholder that has the class's prototype.
      const instance: unknown = wrapper.instance;
      if (wrapper.isAlias || typeof instance !== 'object' || instance === null) continue;
      const isSingleton = !wrapper.isTransient && wrapper.isDependencyTreeStatic();
      if (!found.has(instance)) found.set(instance, { module: module.name, isSingleton });
    }
  }
  return found;
}

function call(instance: object, method: string | symbol, context: ActionContext): unknown {
  // Looked up at each call, so that a test can spy on the method.
  const handler: unknown = Reflect.get(instance, method);
  if (typeof handler !== 'function') throw new TypeError(`${String(method)} is not a function.`);
  return Reflect.apply(handler, instance, [context]);
}

/** Defines an action for each `@Action` of the application's providers and controllers. */
export function defineActions(box: Signalbox, modules: ModulesContainer): void {
  const places = new Map<string, string>();
  for (const [instance, { module, isSingleton }] of providersIn(modules)) {
    for (const { name, options, method } of declarationsOf(instance)) {
      const place = `${instance.constructor.name}.${String(method)} in ${module}`;
      if (!isSingleton) {
        throw new SignalboxError(
          'scoped-action',
          `${place} is the action "${name}", but its class is transient or request-scoped, or injects something request-scoped. A worker has no request, so move the method to a singleton provider.`,
        );
      }
      const taken = places.get(name);
      if (taken !== undefined) {
        throw new SignalboxError(
          'duplicate-action',
          `${taken} and ${place} are both the action "${name}". Rename one or, if they are one class, provide it only once.`,
        );
      }
      places.set(name, place);
      box.actions.define(name, options, (context) => call(instance, method, context));
    }
  }
}

import type { ObjectLiteral } from 'typeorm';
import { parse, text } from '../api/input.js';
import type { Signalbox } from '../api/signalbox.js';
import type { ActionContext, ActionDefinition, ActionHandler } from '../engine/actions/registry.js';
import { Uncatchable } from '../engine/interpreter/limits.js';
import { SignalboxError, suggest } from '../errors.js';
import { BUILTIN_ACTIONS, isBuiltin } from '../flowcharts/builtin-actions.js';

export type StubCall<Target = ObjectLiteral> = Pick<
  ActionContext<Target>,
  'target' | 'variables' | 'parameters' | 'processId' | 'elementId' | 'attempt' | 'idempotencyKey'
>;

export interface Stub<Target = ObjectLiteral> {
  /** Oldest first, failed attempts included. */
  readonly calls: readonly StubCall<Target>[];
}

/** @internal A stub keeps its action's kind and attempts. Retries do not wait, and nothing leaves the test unasked. */
export class Stubs {
  private readonly handlers = new Map<string, ActionHandler<never>>();

  constructor(
    private readonly box: Signalbox,
    private readonly real: readonly string[],
  ) {
    box.context.engine.actions.substitute = (action) => ({
      ...action,
      backoff: 0,
      limit: { key: action.limit?.key },
      handler: this.handlerOf(action),
    });
  }

  add<Target>(name: string, answer: ActionHandler<Target> | object | undefined): Stub<Target> {
    parse(text, name, "the stubbed action's name");
    const { actions } = this.box.context.engine;
    if (name.startsWith('sb:') && !isBuiltin(name)) {
      const hint = suggest(name, Object.keys(BUILTIN_ACTIONS));
      throw new SignalboxError('unknown-action', `There is no built-in action "${name}". ${hint}`);
    }
    if (!isBuiltin(name) && !actions.names.includes(name))
      this.box.actions.define(name, () => undefined);
    const calls: StubCall<Target>[] = [];
    const isHandler = (given: unknown): given is ActionHandler<Target> =>
      typeof given === 'function';
    const handler: ActionHandler<Target> = (context) => {
      const { target, variables, parameters, processId, elementId, attempt, idempotencyKey } =
        context;
      calls.push({ target, variables, parameters, processId, elementId, attempt, idempotencyKey });
      if (answer instanceof Error) throw answer;
      return isHandler(answer) ? answer(context) : answer;
    };
    this.handlers.set(name, handler);
    return { calls };
  }

  private handlerOf({ name, external, handler }: ActionDefinition): ActionDefinition['handler'] {
    const stub = this.handlers.get(name);
    if (stub) return stub;
    if (!external || this.real.includes(name)) return handler;
    return () => {
      const stubbed =
        this.handlers.size > 0 ? ` Stubbed so far: ${[...this.handlers.keys()].join(', ')}.` : '';
      throw new Uncatchable(
        'not-stubbed',
        `The action "${name}" reaches outside the database. Call app.stub('${name}'), or name it in the option "real" of open().${stubbed}`,
      );
    };
  }
}

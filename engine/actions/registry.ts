import type { EntityManager, ObjectLiteral } from 'typeorm';
import { Lacking, suggest } from '../../errors.js';
import { isBuiltin } from '../../flowcharts/builtin-actions.js';
import type { Records } from '../../orm/records/records.js';
import type { Builtin } from './builtin/builtin.js';
import { builtins } from './builtin/index.js';
import type { Limit } from './limits.js';

/** What an action is given. */
export interface ActionContext<Target = ObjectLiteral> {
  /** The process's target as TypeORM loads it; `undefined` in a process that has none. */
  readonly target: Target;
  /** A copy of the variables. To set some, return an object. */
  readonly variables: ObjectLiteral;
  /** In a transactional action, the step's transaction. In an external one, no transaction. */
  readonly manager: EntityManager;
  /** Records by entity name, through the same manager. */
  readonly records: Records;
  /** The task's `sb:parameter`s. */
  readonly parameters: ObjectLiteral;
  /** The same for every attempt at one run of one task. */
  readonly idempotencyKey: string;
  /** Counts from 1. */
  readonly attempt: number;
  readonly processId: string;
  readonly elementId: string;
  /** Camunda's task headers. */
  readonly headers: Readonly<Record<string, string>>;
  /** Aborted when the action's time is up. */
  readonly signal: AbortSignal;
}

/** The keys of a returned object become variables. Throw a `BpmnError` for an error event to catch. */
export type ActionHandler<Target = ObjectLiteral> = (context: ActionContext<Target>) => unknown;

export interface ActionLimit<Target = ObjectLiteral> extends Limit {
  /** Called once, in the step that reaches the task. Calls that give nothing share one key. */
  readonly key?: (
    context: Pick<
      ActionContext<Target>,
      'target' | 'variables' | 'parameters' | 'headers' | 'processId' | 'elementId'
    >,
  ) => string | number | bigint | boolean | null | undefined;
}

export interface ActionDefinition {
  readonly name: string;
  readonly handler: ActionHandler<never> | Builtin;
  readonly external: boolean;
  readonly attempts: number;
  readonly backoff: number;
  readonly timeout: number;
  readonly limit?: ActionLimit<never>;
}

export class ActionRegistry {
  /** What runs in an action's place. The test kit sets it. */
  substitute: ((action: ActionDefinition) => ActionDefinition) | undefined;
  private readonly actions = new Map<string, ActionDefinition>();

  constructor(private readonly httpLimit?: Limit) {}

  set(action: ActionDefinition): void {
    this.actions.set(action.name, action);
  }

  /** Those that the application has defined. */
  get names(): string[] {
    return [...this.actions.keys()];
  }

  /** The actions that have a limit on their concurrency or their rate. */
  get limits(): Map<string, Limit> {
    return new Map(
      [...this.names, 'sb:http'].flatMap((name): [string, Limit][] => {
        const { limit } = this.get(name);
        return limit && (limit.concurrency ?? limit.rate) ? [[name, limit]] : [];
      }),
    );
  }

  get(name: string): ActionDefinition {
    const action = this.lookUp(name);
    return this.substitute?.(action) ?? action;
  }

  private lookUp(name: string): ActionDefinition {
    if (isBuiltin(name)) {
      const handler = builtins[name];
      const tries = handler.external ?? { attempts: 1, backoff: 0, timeout: 30_000 };
      const limit = name === 'sb:http' ? this.httpLimit : undefined;
      return { name, handler, external: handler.external !== undefined, ...tries, limit };
    }
    const action = this.actions.get(name);
    if (action) return action;
    const near = isBuiltin(`sb:${name}`)
      ? `Did you mean "sb:${name}"?`
      : suggest(name, this.actions.keys());
    throw new Lacking(
      'action',
      name,
      `This worker has no action "${name}". ${near.startsWith('Did') ? `${near} ` : ''}Define it with box.actions.define(), then retry.`,
    );
  }
}

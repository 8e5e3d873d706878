import type { EntityManager, ObjectLiteral } from 'typeorm';
import { BpmnError, Fault, messageOf, SignalboxError } from '../../errors.js';
import { fromPlain, toPlain } from '../../flowcharts/formula/convert.js';
import type { Dictionary, Value } from '../../flowcharts/formula/value.js';
import { Records } from '../../orm/records/records.js';
import type { ActionRequest } from '../interpreter/ports.js';
import { isLarge } from '../interpreter/stored-size.js';
import { traceAction } from '../telemetry/tracing.js';
import type { ActionServices } from './builtin/builtin.js';
import { Parameters } from './parameters.js';
import type { ActionContext, ActionDefinition } from './registry.js';

interface Call {
  readonly manager: EntityManager;
  readonly processId: string;
  readonly attempt: number;
  /** Tells this run of the task from every other in its process. */
  readonly serial: number;
  /** For an external action, the span of the step that asked for it. */
  readonly trace?: string;
  loadTarget(): Promise<unknown>;
}

/** Every instance of a multi-instance task sees the whole collection, so that is copied only if read. */
function copyOf(variables: Dictionary): ObjectLiteral {
  const copy: ObjectLiteral = {};
  const usual = { enumerable: true, configurable: true };
  for (const [name, value] of variables) {
    const set = (plain: unknown): unknown => {
      Object.defineProperty(copy, name, { ...usual, writable: true, value: plain });
      return plain;
    };
    if (typeof value === 'string' || !isLarge(value)) set(toPlain(value));
    else Object.defineProperty(copy, name, { ...usual, set, get: () => set(toPlain(value)) });
  }
  return copy;
}

/** What an action and its limit's key are both given, besides the target. */
export const describeCall = (
  request: ActionRequest,
  processId: string,
): Pick<ActionContext, 'variables' | 'parameters' | 'headers' | 'processId' | 'elementId'> => ({
  processId,
  variables: copyOf(request.variables),
  parameters: new Parameters(request.parameters).toPlain(),
  elementId: request.element,
  headers: Object.fromEntries(request.headers),
});

export const invoke: typeof perform = (engine, action, request, call) =>
  traceAction(action, request, call, () => perform(engine, action, request, call));

async function perform(
  engine: ActionServices,
  action: ActionDefinition,
  request: ActionRequest,
  call: Call,
): Promise<Value> {
  const { handler, name } = action;
  const { manager, processId, attempt } = call;
  const common = {
    processId,
    records: new Records(engine, manager, true),
    idempotencyKey: `${processId}:${call.serial}`,
  };
  const result = await timed(`The action "${name}"`, action.timeout, async (signal) => {
    if (typeof handler !== 'function') {
      const connection = engine.database.through(manager);
      return handler.run({
        ...common,
        engine,
        connection,
        parameters: new Parameters(request.parameters),
        signal,
        target: request.target,
      });
    }
    const context: ActionContext<unknown> = {
      ...common,
      manager,
      attempt,
      signal,
      target: await call.loadTarget(),
      ...describeCall(request, processId),
    };
    return Reflect.apply(handler, undefined, [context]) as unknown;
  });
  return fromPlain(result, `The result of "${name}"`);
}

/** Gives up on work that takes too long, and tells it so. */
export async function timed(
  what: string,
  ms: number,
  work: (signal: AbortSignal) => Promise<unknown>,
): Promise<unknown> {
  const controller = new AbortController();
  let timer: NodeJS.Timeout | undefined;
  const timeout = new Promise<never>((_, reject) => {
    timer = setTimeout(() => {
      const fault = new Fault(
        'action-timeout',
        `${what} took more than ${ms} ms. Make it faster, or raise its timeout.`,
      );
      reject(fault);
      controller.abort(fault);
    }, ms);
  });
  return Promise.race([work(controller.signal), timeout]).finally(() => clearTimeout(timer));
}

/** What an error in the application's code or in its data means to a process. */
export function asProcessError(error: unknown, code: string, what: string): BpmnError | Fault {
  if (error instanceof BpmnError || error instanceof Fault) return error;
  // An application and its command-line worker can each hold a copy of this package.
  if (error instanceof Error && error.name === 'BpmnError' && 'code' in error) {
    return new BpmnError(String(error.code), error.message);
  }
  const own = error instanceof SignalboxError ? error.code : code;
  return new Fault(own, `${what} failed: ${messageOf(error)}`, { cause: error });
}

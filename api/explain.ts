import { z } from 'zod';
import type { Connection } from '../db/database.js';
import { explainProcess, type ProcessExplanation } from '../engine/operations/explain/process.js';
import { explainSignal, type SignalExplanation } from '../engine/operations/explain/signal.js';
import type { TargetInput } from '../engine/targets.js';
import { Fault } from '../errors.js';
import { isObjectSignal } from '../flowcharts/signal-name.js';
import { identify } from '../orm/records/session.js';
import type { Context } from './context.js';
import { parse, plainObject, text } from './input.js';

const signalOptions = z.strictObject({
  target: plainObject.optional(),
  flowchart: text.optional(),
});

/** Why things happened, or did not. It changes nothing, and needs no worker. */
export class Explain {
  /** @internal */
  constructor(private readonly context: Context) {}

  /** Why a signal started each flowchart or did not, given its position or the name of the latest. */
  async signal(
    which: number | string,
    options: { readonly target?: TargetInput; readonly flowchart?: string } = {},
  ): Promise<SignalExplanation> {
    const signal = parse(z.union([z.int().min(0), text]), which, 'the signal of explain.signal()');
    const given = parse(signalOptions, options, 'the options of explain.signal()');
    const { engine } = this.context;
    return this.inSnapshot((connection) => {
      if (given.target && (typeof signal === 'number' || !isObjectSignal(signal))) {
        throw new Fault(
          'invalid-argument',
          'A target goes only with the name of an object signal, such as "@update". Leave it out.',
        );
      }
      const target = given.target && identify(engine.entities, given.target);
      const wanted = typeof signal === 'number' ? signal : { name: signal, target };
      return explainSignal(engine, connection, wanted, given.flowchart);
    });
  }

  /** What a process is waiting for, and what caused that. */
  process(id: string): Promise<ProcessExplanation> {
    return this.inSnapshot((connection) => explainProcess(this.context.engine, connection, id));
  }

  /** Work moves from table to table meanwhile, and must be found in exactly one. */
  private async inSnapshot<T>(work: (connection: Connection) => Promise<T>): Promise<T> {
    const { context } = this;
    context.requireAdministrator('explain signals and processes');
    return context.read(() => context.engine.database.snapshot(work));
  }
}

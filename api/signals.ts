import type { EntityManager } from 'typeorm';
import { z } from 'zod';
import { timeAt } from '../engine/interpreter/state.js';
import { signalsOf } from '../engine/signals/person-actions.js';
import { publish } from '../engine/signals/publish.js';
import type { SignalInfo } from '../engine/signals/subscribers.js';
import { listSignalsAfter } from '../engine/store/signals.js';
import {
  keyOfSubject,
  subjectOf,
  targetIn,
  targetRef,
  type TargetInput,
} from '../engine/targets.js';
import { Fault } from '../errors.js';
import { fromPlain } from '../flowcharts/formula/convert.js';
import { store, type StoredValue } from '../flowcharts/formula/stored.js';
import { checkSignalName, isChangeSignal, isObjectSignal } from '../flowcharts/signal-name.js';
import { manager, type Context } from './context.js';
import { idText, limit, parse, plainObject } from './input.js';
import { findRecordsOf, type ReportedAction } from './person-actions.js';

export interface SignalOptions {
  /** What a process that catches the signal finds in `$signal.payload`. */
  readonly payload?: unknown;
  /** Joins this manager's transaction: the signal exists only if that commits. */
  readonly manager?: EntityManager;
  /** A second broadcast of this signal with the same key does nothing. */
  readonly key?: string | number;
}

export interface BroadcastOptions extends SignalOptions {
  /** The record that an object signal carries. */
  readonly target?: TargetInput;
}

/** Also broadcasts the forms that end in this id. */
type With<Name extends string> = SignalOptions & { readonly [Key in Name]?: string | number };

const signalOptions = z.strictObject({
  payload: z.unknown().optional(),
  manager,
  key: idText.optional(),
});
const broadcastOptions = signalOptions.extend({ target: plainObject.optional() });
const formOptions = signalOptions.extend({ form: idText.optional() });
const optOptions = signalOptions.extend({ list: idText.optional() });
const clickOptions = signalOptions.extend({ id: idText.optional() });

const stored = (payload: unknown): StoredValue | undefined =>
  payload === undefined ? undefined : store(fromPlain(payload, 'payload'));

/** @internal */
export async function broadcast(
  context: Context,
  name: string,
  options: BroadcastOptions,
): Promise<boolean> {
  const given = parse(broadcastOptions, options, 'the options of broadcast()');
  return context.write(given.manager, async (connection) => {
    checkSignalName(parse(z.string(), name, 'the signal name'));
    if (isObjectSignal(name) !== (given.target !== undefined)) {
      throw new Fault(
        'signal-kind',
        given.target
          ? `"${name}" is a regular signal, which carries no record. Write "@${name}", or leave out the target.`
          : `"${name}" is an object signal, which carries a record. Pass { target }, or leave out the "@".`,
      );
    }
    // A regular signal reaches the waits of any record, so no right to one record can cover it.
    if (!given.target || isChangeSignal(name))
      context.requireAdministrator(`broadcast ${JSON.stringify(name)}`);
    const { engine } = context;
    const payload = stored(given.payload);
    const subject =
      given.target &&
      subjectOf(engine.entities, await context.findTarget(given.target, given.manager, 'edit'));
    const once =
      given.key === undefined ? undefined : [name, subject && keyOfSubject(subject), given.key];
    return publish(engine, connection, { kind: 'signal', name, subject, payload }, once);
  });
}

/**
 * Broadcasts all forms of an occurrence's signal as one entry of the log.
 * @internal
 */
export function report(
  context: Context,
  reported: ReportedAction,
  given: z.output<typeof signalOptions>,
): Promise<boolean> {
  return context.write(given.manager, async (connection) => {
    const payload = stored(given.payload);
    const occurrence = await findRecordsOf(context, reported, given.manager);
    const signals = signalsOf(context.engine.entities, occurrence);
    const once = given.key === undefined ? undefined : [signals.map(({ name }) => name), given.key];
    return publish(context.engine, connection, { kind: 'signals', signals, payload }, once);
  });
}

const listOptions = z.strictObject({ after: z.int().min(0).default(0), limit: limit.optional() });

/** The built-in signals that no write shows, and the log. A broadcast returns false if `key` has been used. */
export class Signals {
  /** @internal */
  constructor(private readonly context: Context) {}

  /** Somebody posted in a record's stream. */
  async streamPost(record: TargetInput, options: SignalOptions = {}): Promise<boolean> {
    const given = parse(signalOptions, options, 'the options of signals.streamPost()');
    return report(this.context, { kind: 'streamPost', record }, given);
  }

  /** A person came in through a form; with double opt-in, once they have confirmed. */
  async leadCapture(record: TargetInput, options: With<'form'> = {}): Promise<boolean> {
    const given = parse(formOptions, options, 'the options of signals.leadCapture()');
    return report(this.context, { kind: 'leadCapture', record, id: given.form }, given);
  }

  /** A person opted out, of one `list` or of all. */
  async optOut(record: TargetInput, options: With<'list'> = {}): Promise<boolean> {
    const given = parse(optOptions, options, 'the options of signals.optOut()');
    return report(this.context, { kind: 'optOut', record, id: given.list }, given);
  }

  /** A person opted in again. */
  async cancelOptOut(record: TargetInput, options: With<'list'> = {}): Promise<boolean> {
    const given = parse(optOptions, options, 'the options of signals.cancelOptOut()');
    return report(this.context, { kind: 'cancelOptOut', record, id: given.list }, given);
  }

  /** A recipient opened a tracking URL. */
  async clickUrl(record: TargetInput, options: With<'id'> = {}): Promise<boolean> {
    const given = parse(clickOptions, options, 'the options of signals.clickUrl()');
    return report(this.context, { kind: 'clickUrl', record, id: given.id }, given);
  }

  /** Somebody opened the URL with this unique id. */
  async clickUniqueUrl(id: string | number, options: SignalOptions = {}): Promise<boolean> {
    const given = parse(signalOptions, options, 'the options of signals.clickUniqueUrl()');
    const unique = parse(idText, id, 'the id of signals.clickUniqueUrl()');
    return report(this.context, { kind: 'clickUniqueUrl', id: unique }, given);
  }

  /** A person accepted an invitation. Also broadcasts `eventAcceptedTentative`. */
  async eventAccepted(
    record: TargetInput,
    event: TargetInput,
    options: SignalOptions = {},
  ): Promise<boolean> {
    const given = parse(signalOptions, options, 'the options of signals.eventAccepted()');
    return report(this.context, { kind: 'eventAccepted', record, event }, given);
  }

  /** A person may come. Also broadcasts `eventAcceptedTentative`. */
  async eventTentative(
    record: TargetInput,
    event: TargetInput,
    options: SignalOptions = {},
  ): Promise<boolean> {
    const given = parse(signalOptions, options, 'the options of signals.eventTentative()');
    return report(this.context, { kind: 'eventTentative', record, event }, given);
  }

  /** A person declined an invitation. */
  async eventDeclined(
    record: TargetInput,
    event: TargetInput,
    options: SignalOptions = {},
  ): Promise<boolean> {
    const given = parse(signalOptions, options, 'the options of signals.eventDeclined()');
    return report(this.context, { kind: 'eventDeclined', record, event }, given);
  }

  /** The signals after a position, oldest first, one per name, once a worker has put them in order. */
  async list(
    options: { readonly after?: number; readonly limit?: number } = {},
  ): Promise<SignalInfo[]> {
    const given = parse(listOptions, options, 'the options of signals.list()');
    this.context.requireAdministrator('read the log of all signals');
    const rows = await this.context.read((connection) =>
      listSignalsAfter(connection, given.after, given.limit),
    );
    return rows.map((row) => ({
      position: row.position,
      name: row.name,
      target: targetRef(this.context.engine.entities, targetIn(row)),
      at: new Date(timeAt(row.at)),
    }));
  }
}

import type { EntityManager } from 'typeorm';
import { z } from 'zod';
import { publish } from '../engine/signals/publish.js';
import { keyOfSubject, subjectOf, type TargetInput } from '../engine/targets.js';
import { fromPlain } from '../flowcharts/formula/convert.js';
import { store } from '../flowcharts/formula/stored.js';
import { checkSignalName } from '../flowcharts/signal-name.js';
import { parseSchedule } from '../flowcharts/time/schedule.js';
import { manager, type Context } from './context.js';
import { idText, parse, plainObject } from './input.js';

export interface MessageOptions {
  /** Chooses the receiver: a wait with the same correlation key. */
  readonly correlationKey?: string | number;
  /** Without a correlation key, chooses a process on this record. Also the target of a process that it starts. */
  readonly target?: TargetInput;
  /** The keys of an object become variables. It is also in `$message.payload`. */
  readonly payload?: unknown;
  /** How long it is kept if it comes early: milliseconds, or an ISO 8601 duration. The default is an hour. */
  readonly keep?: number | string;
  readonly manager?: EntityManager;
  /** A second message of this name with the same key is not sent. */
  readonly key?: string | number;
}

const MAX_KEEP_MS = 100 * 365 * 86_400_000;
const messageOptions = z.strictObject({
  correlationKey: idText.optional(),
  target: plainObject.optional(),
  payload: z.unknown().optional(),
  keep: z.union([z.int().min(0).max(MAX_KEEP_MS), z.string()]).optional(),
  manager,
  key: idText.optional(),
});

function millisecondsOf(duration: string): number {
  const now = Date.now();
  return (parseSchedule('duration', duration, 'UTC').next(now) ?? now) - now;
}

export class Messages {
  /** @internal */
  constructor(private readonly context: Context) {}

  /** Sends a message to one receiver. Returns false if `key` has been used. */
  async send(name: string, options: MessageOptions = {}): Promise<boolean> {
    const given = parse(messageOptions, options, 'the options of messages.send()');
    const { engine } = this.context;
    // A key can reach any record's process, and a payload overwrites what a flowchart's checks rely on.
    if (!given.target || given.correlationKey !== undefined || given.payload !== undefined)
      this.context.requireAdministrator('send a message with a key, a payload or no target');
    return this.context.write(given.manager, async (connection) => {
      const key = given.correlationKey && checkSignalName(given.correlationKey, 'correlation key');
      const subject =
        given.target &&
        subjectOf(
          engine.entities,
          await this.context.findTarget(given.target, given.manager, 'edit'),
        );
      const conversation = subject && keyOfSubject(subject);
      const item = {
        kind: 'message',
        name: checkSignalName(parse(z.string(), name, 'the message name'), 'message name'),
        key,
        conversation,
        subject,
        payload: store(fromPlain(given.payload, 'payload')),
        keep: typeof given.keep === 'string' ? millisecondsOf(given.keep) : given.keep,
      } as const;
      return publish(
        engine,
        connection,
        item,
        given.key === undefined ? undefined : [name, key ?? conversation, given.key],
      );
    });
  }
}

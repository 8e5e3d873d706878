import { z } from 'zod';
import type { ChangeInfo } from '../engine/signals/change-log.js';
import {
  changeSubscriber,
  signalSubscriber,
  type HeardSignal,
} from '../engine/signals/subscribers.js';
import {
  deleteSubscription,
  openSubscription,
  type ChangeFilter,
} from '../engine/store/subscriptions.js';
import { Fault } from '../errors.js';
import type { Context } from './context.js';
import { callback, parse, text } from './input.js';

const signalFilter = z.strictObject({ signals: z.array(text).min(1) });
const changeFilter = z.strictObject({ entity: text, attributes: z.array(text).min(1).optional() });

/**
 * Durable subscribers. A group hears what matches from its first subscription on, in order and at
 * least once, on one of the workers whose program has subscribed it.
 */
export class Subscribers {
  /** @internal */
  constructor(private readonly context: Context) {}

  /** In a signal's name, `*` stands for any text. If the handler throws, it gets the same again. */
  add(
    group: string,
    filter: { readonly signals: readonly string[] },
    handler: (signal: HeardSignal) => unknown,
  ): Promise<void>;
  add(group: string, filter: ChangeFilter, handler: (change: ChangeInfo) => unknown): Promise<void>;
  async add(group: string, filter: object, handler: (heard: never) => unknown): Promise<void> {
    const { engine } = this.context;
    parse(
      z.tuple([text.max(200), z.object({}), callback]),
      [group, filter, handler],
      'subscribers.add()',
    );
    this.context.requireAdministrator('subscribe');
    const hand = (heard: unknown): unknown => Reflect.apply(handler, undefined, [heard]);
    await this.context.read(async (connection) => {
      const checked =
        'signals' in filter
          ? parse(signalFilter, filter, 'the filter')
          : parse(changeFilter, filter, 'the filter');
      const hear =
        'signals' in checked
          ? signalSubscriber(engine, checked.signals, hand)
          : changeSubscriber(engine, checked, hand);
      const checkIsNew = (): void => {
        if (!engine.subscribers.has(group)) return;
        throw new Fault(
          'invalid-argument',
          `This program already has the subscriber "${group}". Give each handler a group of its own.`,
        );
      };
      checkIsNew();
      const subscription = { group, filter: checked };
      await this.context.listening({ subscriptions: [subscription] }, () =>
        openSubscription(connection, subscription),
      );
      checkIsNew();
      engine.subscribers.set(group, { filter: checked, hear });
    });
  }

  /** Forgets a group and its place. Returns false if there was no such group. */
  async remove(group: string): Promise<boolean> {
    this.context.requireAdministrator('subscribe');
    this.context.engine.subscribers.delete(parse(text, group, "the group's name"));
    return this.context.read((connection) =>
      this.context.listening({}, () => deleteSubscription(connection, group)),
    );
  }
}

import type { ActionServices } from './actions/builtin/builtin.js';
import type { ActionRegistry } from './actions/registry.js';
import type { Definitions } from './capture/definitions.js';
import type { OutboxWriter } from './signals/outbox-writer.js';
import type { Subscriber } from './signals/subscribers.js';
import type { Retention } from './store/retention.js';
import type { SubscriptionFilter } from './store/subscriptions.js';
import type { Counters } from './telemetry/counters.js';

/** What the parts of one Signalbox instance share. Each part names the few that it needs. */
export interface Engine extends ActionServices {
  readonly actions: ActionRegistry;
  /** The application's own Formula functions, by their full names. */
  readonly functions: Map<string, (...args: never[]) => unknown>;
  readonly subscribers: Map<
    string,
    { readonly filter: SubscriptionFilter; readonly hear: Subscriber }
  >;
  readonly definitions: Definitions;
  readonly outboxWriter: OutboxWriter;

  readonly counters: Counters;

  readonly retention: Retention;
  /** The entities whose tables have triggers of the application's own, or another entity, as last verified. */
  triggered: ReadonlySet<string>;
}

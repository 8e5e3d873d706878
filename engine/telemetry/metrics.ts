import type { Health } from '../store/health.js';
import type { Counters } from './counters.js';

/** Prometheus's text format. Without `vitals`, what is not known is left out and not given as 0. */
export async function renderMetrics(
  counters: Counters,
  health: Health | undefined,
): Promise<{ type: string; body: string }> {
  const { Counter, Gauge, Registry } = await import('prom-client');
  // A registry of our own, since the application's may be the global one. The numbers live elsewhere.
  const registry = new Registry();
  const registers = [registry];
  const counter = (name: string, help: string, value: number): void =>
    new Counter({ name: `signalbox_${name}_total`, help, registers }).inc(value);
  const gauge = (name: string, help: string, value: number): void =>
    new Gauge({ name: `signalbox_${name}`, help, registers }).set(value);
  const gauges = (name: string, help: string, label: string, values: [string, number][]): void => {
    const family = new Gauge({ name: `signalbox_${name}`, help, labelNames: [label], registers });
    for (const [key, value] of values) family.set({ [label]: key }, value);
  };

  counter('signals', 'Signals that this program has put in order.', counters.signals);
  counter('steps', 'Steps that this program has committed.', counters.steps);
  counter('incidents', 'Incidents that this program has opened.', counters.incidents);
  counter('action_attempts', 'Attempts at external actions in this program.', counters.attempts);
  counter('action_failures', 'Attempts at external actions that threw.', counters.failedAttempts);
  gauge('database_up', 'Whether the gauges could be read from PostgreSQL.', health ? 1 : 0);
  if (health) {
    const { incidents, workers, groups, timerLag } = health;
    const stages = ['outbox', 'inbox', 'jobs'] as const;
    const per = (key: 'size' | 'age'): [string, number][] =>
      stages.map((stage) => [stage, health[stage][key]]);
    gauges('backlog', 'Items that wait for a worker.', 'stage', per('size'));
    gauges('lag_seconds', 'How long the oldest item has waited.', 'stage', [
      ...per('age'),
      ['timers', timerLag],
    ]);
    gauges(
      'subscriber_lag_seconds',
      'The age of the first entry that a group has yet to hear.',
      'group',
      groups.map(({ name, lag }) => [name, lag]),
    );
    gauge('open_incidents', 'Incidents that hold a process.', incidents.size);
    gauge('workers', 'Live workers, on all machines.', workers.length);
  }
  return { type: registry.contentType, body: await registry.metrics() };
}

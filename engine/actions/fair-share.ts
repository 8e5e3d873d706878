import type { Queue } from '../store/job-queue.js';

// Which queued jobs a worker begins. It does no I/O.

type Running = Pick<Queue, 'action' | 'key'>;

export interface Room {
  /** The worker's `actionConcurrency`. */
  readonly places: number;
  /** What `actionRate` has left. */
  readonly most: number;
  /** One of the running attempts has taken long, so a place may not come free soon. */
  readonly isSlow: boolean;
}

const nameOf = ({ action, key }: Running): string => `${key} ${action}`;

/** Each host of `sb:http` counts as an action of its own. */
const rivalOf = (one: Running): string => (one.action === 'sb:http' ? nameOf(one) : one.action);

class Tally {
  private readonly counts = new Map<string, number>();

  constructor(private readonly name: (one: Running) => string) {}

  add(one: Running): void {
    this.counts.set(this.name(one), this.of(one) + 1);
  }

  of(one: Running): number {
    return this.counts.get(this.name(one)) ?? 0;
  }

  /** Whether it holds less than an equal share among those that would then run. */
  isBelowShare(one: Running, places: number): boolean {
    const held = this.of(one);
    return held < Math.floor(places / (this.counts.size + (held === 0 ? 1 : 0)));
  }
}

/**
 * A free place goes to the action that holds the fewest, and within it to the key that does; among
 * equals, to the first in `queues`. While slow attempts hold all places, an action or a key that has less
 * than its share runs beside them. Shares shrink as more ask, so the total stays within a few times `places`.
 */
export function allot(queues: readonly Queue[], running: readonly Running[], room: Room): Queue[] {
  const { places, most, isSlow } = room;
  const [actions, rivals, keys] = [
    new Tally(({ action }) => action),
    new Tally(rivalOf),
    new Tally(nameOf),
  ];
  const count = (one: Running): void => {
    for (const tally of [actions, rivals, keys]) tally.add(one);
  };
  running.forEach(count);
  const given = new Tally(nameOf);
  for (let begun = 0; begun < most; begun++) {
    const hasPlace = (queue: Queue): boolean =>
      running.length + begun < places ||
      (isSlow && (actions.isBelowShare(queue, places) || keys.isBelowShare(queue, places)));
    let next: Queue | undefined;
    for (const queue of queues) {
      if (given.of(queue) >= queue.ready || !hasPlace(queue)) continue;
      if (!next || (rivals.of(queue) - rivals.of(next) || keys.of(queue) - keys.of(next)) < 0)
        next = queue;
    }
    if (!next) break;
    count(next);
    given.add(next);
  }
  return queues.map((queue) => ({ ...queue, ready: given.of(queue) })).filter(({ ready }) => ready);
}

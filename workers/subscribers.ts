import type { Engine } from '../engine/engine.js';
import { serveSubscriber } from '../engine/signals/subscribers.js';
import type { RetryLog } from '../engine/telemetry/logger.js';
import { Loop } from './loop.js';

const FIRST_PAUSE_MS = 100;
const LONGEST_PAUSE_MS = 30_000;

/** A loop for each group of subscribers, so that a slow or failing one holds up no other. */
export class SubscriberLoops {
  private readonly loops = new Map<string, Loop>();
  private stopped = false;

  constructor(
    private readonly engine: Pick<Engine, 'database' | 'subscribers'>,
    private readonly retryLog: RetryLog,
    private readonly pollInterval: number,
  ) {}

  /** Also picks up the groups that were added since. */
  wakeUp(isNews: boolean): void {
    if (this.stopped) return;
    for (const name of this.engine.subscribers.keys()) {
      if (!this.loops.has(name)) this.loops.set(name, this.start(name));
      else if (isNews) this.loops.get(name)?.wakeUp();
    }
  }

  async stop(): Promise<void> {
    this.stopped = true;
    await Promise.all([...this.loops.values()].map((loop) => loop.stop()));
  }

  private start(name: string): Loop {
    const { engine } = this;
    let pause = FIRST_PAUSE_MS;
    return new Loop(
      async () => {
        const subscriber = engine.subscribers.get(name)?.hear;
        if (!subscriber || !(await serveSubscriber(engine.database, name, subscriber, pause)))
          return this.pollInterval;
        pause = FIRST_PAUSE_MS;
        return 0;
      },
      (error) => {
        this.retryLog.report(`The subscriber "${name}"`, error);
        const rest = pause;
        pause = Math.min(pause * 2, LONGEST_PAUSE_MS);
        return rest;
      },
    );
  }
}

import type { RetryLog } from '../engine/telemetry/logger.js';
import type { Backend, Consumer, ConsumerOptions, Producer } from './backend.js';
import { within } from './deadline.js';

export interface StepsJob {
  readonly keys: readonly string[];
  /** How often these targets have met a lock in a row. */
  readonly tries: number;
}

interface Payloads {
  /** Something was committed, so the sequencer should look. Released workers listen under this name. */
  ring: Record<string, never>;
  steps: StepsJob;
}

const ADD_DEADLINE_MS = 2000;
const CLOSE_DEADLINE_MS = 1000;

/** The two queues. A job that is lost, or never added, is made anew by the workers' sweep. */
export class Queues {
  private readonly producers = new Map<keyof Payloads, Producer>();

  constructor(
    private readonly backend: Backend,
    private readonly retryLog: RetryLog,
  ) {}

  /** Never rejects, and never takes long. */
  async add<Name extends keyof Payloads>(
    name: Name,
    jobs: readonly Payloads[Name][],
    opts: { readonly delay?: number; readonly priority?: number } = {},
  ): Promise<void> {
    if (jobs.length === 0) return;
    // Jobs have no ids of ours, since BullMQ drops a job whose id it still holds.
    const adding = this.producer(name).addBulk(
      jobs.map((data) => ({ name, data, opts: { ...opts } })),
    );
    await within(
      ADD_DEADLINE_MS,
      adding.catch((error: unknown) => this.retryLog.report('Adding a job', error)),
    );
  }

  /** At most one wake-up waits, however long the workers are down. One that comes while another is handled is kept. */
  async wakeWorkers(): Promise<void> {
    await this.producer('ring').add(
      'ring',
      {},
      { deduplication: { id: 'ring', keepLastIfActive: true } },
    );
  }

  /** False if the queue does not answer. */
  async isIdle(name: keyof Payloads): Promise<boolean> {
    let waiting: number | undefined;
    await within(
      ADD_DEADLINE_MS,
      this.producer(name)
        .getJobCountByTypes('waiting', 'prioritized')
        .then((count) => (waiting = count)),
    );
    return waiting === 0;
  }

  consume<Name extends keyof Payloads>(
    name: Name,
    options: ConsumerOptions,
    handle: (data: Payloads[Name]) => Promise<void>,
  ): Consumer {
    return this.backend.consumer(name, ({ data }) => handle(data as Payloads[Name]), options);
  }

  async close(): Promise<void> {
    await within(
      CLOSE_DEADLINE_MS,
      Promise.allSettled([...this.producers.values()].map((one) => one.close())),
    );
    this.backend.disconnect();
  }

  private producer(name: keyof Payloads): Producer {
    const producer = this.producers.get(name) ?? this.backend.producer(name);
    this.producers.set(name, producer);
    return producer;
  }
}

import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Rate } from '../engine/actions/limits.js';
import { verify } from '../engine/capture/audit.js';
import { CaptureWatcher } from '../engine/capture/update.js';
import { runTimerStart } from '../engine/deployment/timer-starts.js';
import type { Engine } from '../engine/engine.js';
import { Sequencer } from '../engine/sequencing/sequencer.js';
import { registerWorker } from '../engine/steps/abilities.js';
import { isDue, readBacklog } from '../engine/store/backlog.js';
import { deleteExpired } from '../engine/store/retention.js';
import { deleteWorker } from '../engine/store/workers.js';
import { reachCrashPoint } from '../engine/telemetry/crash-points.js';
import type { RetryLog } from '../engine/telemetry/logger.js';
import { ActionLoop } from './actions.js';
import type { Consumer } from './backend.js';
import { within } from './deadline.js';
import { Loop } from './loop.js';
import type { Queues } from './queues.js';
import { StepJobs } from './steps.js';
import { SubscriberLoops } from './subscribers.js';
import { Sweep } from './sweep.js';

export interface WorkerSettings {
  readonly batchSize: number;
  readonly concurrency: number;
  readonly actionConcurrency: number;
  readonly actionRate?: Rate;
  readonly pollInterval: number;
  readonly shutdownTimeout: number;
  readonly lockTimeout: number;
}

const SWEEP_MS = 1000;
const VERIFY_MS = 30_000;
/** How soon an entity that nothing listens to any more stops being captured. */
const CAPTURE_MS = 2000;
const RETRY_MS = 1000;
/** After a round of so many rows, the next waits for more to gather: small batches cost most per row. */
const BUSY_ROWS = 8;
const GATHER_MS = 40;
/** After so many wake-ups in a row that found nothing, the next look waits a little. */
const VAIN_LOOKS = 3;
const VAIN_PAUSE_MS = 20;
/** Retention rests this long when it has caught up, and between batches when it has not. */
const PRUNE_MS = 10_000;
const PRUNE_PAUSE_MS = 50;
const QUEUE_CLOSE_MS = 1000;

/** Sequences, runs steps and external actions, and keeps time. Any number can run side by side. */
export class Worker {
  private readonly id = randomUUID();
  private readonly sequencer: Sequencer;
  private readonly steps: StepJobs;
  private readonly actions: ActionLoop;
  private readonly subscribers: SubscriberLoops;
  private readonly sequencing: Loop;
  private readonly scheduling: Loop;
  private readonly loops: Loop[];
  private readonly consumers: Consumer[];
  private readonly busy = new Set<Promise<void>>();
  private vainLooks = { count: 0, at: 0 };
  private stopping: Promise<void> | undefined;

  constructor(
    private readonly engine: Engine,
    queues: Queues,
    private readonly retryLog: RetryLog,
    private readonly settings: WorkerSettings,
  ) {
    const loop = (doing: string, round: () => Promise<number>): Loop =>
      new Loop(round, (error) => {
        retryLog.report(doing, error);
        return RETRY_MS;
      });
    this.sequencer = new Sequencer(engine, settings.lockTimeout);
    this.actions = new ActionLoop(engine, retryLog, settings, () => this.wakeUp());
    this.steps = new StepJobs(engine, queues, retryLog, settings, ({ hasNewJobs }) => {
      this.wakeUp();
      if (hasNewJobs) this.actions.wakeUp();
    });
    this.subscribers = new SubscriberLoops(engine, retryLog, settings.pollInterval);
    const sweep = new Sweep(engine.database, queues, this.steps, this.actions);
    const watcher = new CaptureWatcher(engine);
    this.scheduling = loop('A timer start', () => this.schedule());
    this.sequencing = loop('Sequencing', () => this.sequence());
    this.loops = [
      this.sequencing,
      this.scheduling,
      loop('The sweep', () => sweep.round().then(() => SWEEP_MS)),
      loop('Retention', async () =>
        (await deleteExpired(engine.database, engine.retention)) ? PRUNE_PAUSE_MS : PRUNE_MS,
      ),
      loop('The sign of life', async () => {
        await registerWorker(engine, this.id, settings.lockTimeout);
        return settings.lockTimeout / 3;
      }),
      loop('Updating what is captured', async () => {
        await watcher.round();
        return engine.entities.captureMode === 'used' ? CAPTURE_MS : VERIFY_MS;
      }),
      loop('The check of the schema and triggers', () => verify(engine).then(() => VERIFY_MS)),
    ];
    const { concurrency } = settings;
    this.consumers = [
      queues.consume('ring', { concurrency: 1 }, () => {
        this.wakeUp();
        return Promise.resolve();
      }),
      queues.consume('steps', { concurrency }, (job) =>
        this.track('A batch of steps', () => this.steps.run(job)),
      ),
    ];
    engine.logger.info?.(
      { event: 'worker-started', workerId: this.id, ...settings },
      'The worker has started',
    );
  }

  wakeUp(): void {
    this.sequencing.wakeUp();
  }

  /** Finishes the work in hand, up to the shutdown timeout. What is left goes to other workers. */
  stop(): Promise<void> {
    return (this.stopping ??= this.shutDown());
  }

  private async shutDown(): Promise<void> {
    const closed = Promise.allSettled(this.consumers.map((consumer) => consumer.close()));
    const work = Promise.all([
      ...this.loops.map((loop) => loop.stop()),
      this.actions.stop(),
      this.subscribers.stop(),
      ...this.busy,
    ]);
    if (!(await within(this.settings.shutdownTimeout, work))) {
      this.retryLog.logger.warn(
        {},
        'The worker stopped with work in hand, which will be done again',
      );
    }
    await within(QUEUE_CLOSE_MS, deleteWorker(this.engine.database, this.id));
    // While Redis is unreachable, BullMQ's own closing never ends.
    await within(QUEUE_CLOSE_MS, closed);
    await Promise.allSettled(
      this.consumers.map((one) => within(QUEUE_CLOSE_MS / 4, one.disconnect())),
    );
    this.engine.logger.info?.(
      { event: 'worker-stopped', workerId: this.id },
      'The worker has stopped',
    );
  }

  private async track(doing: string, work: () => Promise<void>): Promise<void> {
    if (this.stopping) return;
    const running = work().catch((error: unknown) => this.retryLog.report(doing, error));
    this.busy.add(running);
    await running;
    this.busy.delete(running);
  }

  private async sequence(): Promise<number> {
    const backlog = await readBacklog(this.engine.database);
    if (isDue(backlog.schedule, backlog)) this.scheduling.wakeUp();
    if (backlog.outbox || isDue(backlog.timer, backlog)) {
      const { keys, claimed, more } = await this.sequencer.round();
      this.vainLooks.count = 0;
      await this.steps.enqueue(keys);
      reachCrashPoint('round:enqueued');
      this.subscribers.wakeUp(true);
      if (claimed >= BUSY_ROWS && !more) await sleep(GATHER_MS);
      return 0;
    }
    this.subscribers.wakeUp(false);
    // Each commit of the application wakes us, also if it wrote only what is not captured.
    const at = performance.now();
    const count = at - this.vainLooks.at < 2 * VAIN_PAUSE_MS ? this.vainLooks.count + 1 : 1;
    this.vainLooks = { count, at };
    if (count > VAIN_LOOKS) await sleep(VAIN_PAUSE_MS);
    const upcoming = [backlog.timer, backlog.schedule].filter(
      (due) => due !== null && due > backlog.now,
    );
    const untilDue = upcoming.map((due) => Math.ceil((Number(due) - backlog.now) / 1000));
    return Math.min(this.settings.pollInterval, ...untilDue);
  }

  private async schedule(): Promise<number> {
    if (!(await runTimerStart(this.engine, this.settings.lockTimeout))) return VERIFY_MS;
    reachCrashPoint('schedule:committed');
    this.wakeUp();
    return 0;
  }
}

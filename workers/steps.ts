import type { Engine } from '../engine/engine.js';
import type { StepServices } from '../engine/steps/batch.js';
import { postponementDelay, SHARED } from '../engine/steps/failure-policy.js';
import { runTargets, type BatchResult } from '../engine/steps/run-batch.js';
import { findTargetsWithWork } from '../engine/store/inbox.js';
import { recordCommitted } from '../engine/telemetry/counters.js';
import { reachCrashPoint } from '../engine/telemetry/crash-points.js';
import type { RetryLog } from '../engine/telemetry/logger.js';
import type { Queues, StepsJob } from './queues.js';

/** More batches than this at once are a backlog, which lets other work go first. */
const PROMPT_BATCHES = 3;

/** Runs the jobs of the queue of steps, and enqueues whatever a batch leaves. */
export class StepJobs {
  constructor(
    private readonly engine: StepServices & Pick<Engine, 'counters'>,
    private readonly queues: Queues,
    private readonly retryLog: RetryLog,
    private readonly settings: { readonly batchSize: number; readonly lockTimeout: number },
    private readonly committed: (result: BatchResult) => void,
  ) {}

  async enqueue(keys: readonly string[], tries = 0, prompt = PROMPT_BATCHES): Promise<void> {
    const delay = tries === 0 ? 0 : postponementDelay(tries);
    if (delay === undefined) return;
    const { batchSize } = this.settings;
    const jobs: StepsJob[] = [];
    for (let from = 0; from < keys.length; from += batchSize) {
      jobs.push({ keys: keys.slice(from, from + batchSize), tries });
    }
    await this.queues.add('steps', jobs.slice(0, prompt), { delay });
    // In BullMQ, a job with a priority comes after all that have none.
    await this.queues.add('steps', jobs.slice(prompt), { delay, priority: 1 });
  }

  async run({ keys, tries }: StepsJob): Promise<void> {
    const options = { lockTimeout: this.settings.lockTimeout, isolation: SHARED };
    for await (const outcome of runTargets(this.engine, keys, options)) {
      if (outcome.kind === 'outage') this.retryLog.report('A batch of steps', outcome.error);
      if (outcome.kind !== 'committed') await this.enqueue(outcome.keys, tries + 1);
      else if (outcome.claimed.length > 0) await this.followUp(outcome, tries);
    }
  }

  private async followUp(result: BatchResult, tries: number): Promise<void> {
    reachCrashPoint('batch:committed');
    this.committed(result);
    recordCommitted(this.engine, result.processes);
    const delayed = new Set(result.delayed);
    const free = result.claimed.filter((key) => !delayed.has(key));
    // A job that came for one of these targets while we held it has passed it by, and left it to us.
    const [left] = await Promise.all([
      findTargetsWithWork(this.engine.database, free),

      this.enqueue(result.delayed, tries + 1),
    ]);
    await this.enqueue(left, 0, result.isSlow ? 0 : PROMPT_BATCHES);
    reachCrashPoint('batch:enqueued');
  }
}

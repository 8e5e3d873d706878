import { claimActions, type Claim, type ClaimRequest } from '../engine/actions/claim.js';
import { runJob } from '../engine/actions/jobs.js';
import type { Engine } from '../engine/engine.js';
import type { Job } from '../engine/store/jobs.js';
import type { RetryLog } from '../engine/telemetry/logger.js';
import { Loop } from './loop.js';

/** An attempt that has run for this long no longer keeps other actions from their share. */
const SLOW_MS = 200;
/** The sweep ends this rest whenever there are jobs. */
const IDLE_MS = 60_000;
const RETRY_MS = 1000;

/** Takes external actions from the database as places come free, and runs them. */
export class ActionLoop {
  private readonly running = new Map<
    Job,
    { readonly since: number; readonly done: Promise<void> }
  >();
  private readonly loop: Loop;
  private isLeft = false;

  constructor(
    private readonly engine: Engine,
    private readonly retryLog: RetryLog,
    private readonly settings: Omit<ClaimRequest, 'running' | 'isSlow'>,
    private readonly completed: () => void,
  ) {
    this.loop = new Loop(
      () => this.round(),
      (error) => {
        retryLog.report('Taking external actions', error);
        return RETRY_MS;
      },
    );
  }

  wakeUp(): void {
    this.loop.wakeUp();
  }

  /** Resolves when the attempts in hand have ended. */
  async stop(): Promise<void> {
    await this.loop.stop();
    await Promise.all(Array.from(this.running.values(), ({ done }) => done));
  }

  /** The milliseconds until the oldest attempt is slow. */
  private get untilSlow(): number {
    const [oldest] = this.running.values();
    return oldest ? oldest.since + SLOW_MS - performance.now() : Infinity;
  }

  private async round(): Promise<number> {
    const { untilSlow, settings } = this;
    const isSlow = untilSlow <= 0;
    // An attempt that ends during the round must cause another.
    this.isLeft = true;
    if (this.running.size >= settings.actionConcurrency && !isSlow) return untilSlow;
    const { claims, isLeft, rest } = await claimActions(this.engine, {
      ...settings,
      running: [...this.running.keys()],
      isSlow,
    });
    this.isLeft = isLeft;
    for (const claim of claims)
      this.running.set(claim.job, { since: performance.now(), done: this.attempt(claim) });
    return Math.min(IDLE_MS, rest, isLeft && !isSlow ? this.untilSlow : Infinity);
  }

  private async attempt(claim: Claim): Promise<void> {
    const isComplete = await runJob(this.engine, claim, this.settings.lockTimeout).catch(
      (error: unknown) => this.retryLog.report('An external action', error),
    );
    this.running.delete(claim.job);
    if (isComplete) this.completed();
    if (!isComplete || this.isLeft || claim.permit) this.loop.wakeUp();
  }
}

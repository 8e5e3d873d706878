import { codeOf } from '../errors.js';
import { targetsWithWork } from '../engine/backlog.js';
import type { Engine } from '../engine/engine.js';
import { passing } from '../engine/points.js';
import { runBatch } from '../engine/steps/batch.js';
import { NeedsCare } from '../engine/steps/isolation.js';
import { noteCommitted } from '../engine/tally.js';
import { isConflict, isTransient } from '../orm/database.js';
import type { Trouble } from './log.js';
import type { Queues, StepsJob } from './queues.js';

/** A locked target is tried again after 25 ms, 50 ms and so on. After that, the sweep has it. */
const FIRST_DELAY_MS = 25;
const MAX_TRIES = 6;

/** More batches than this at once are a backlog, which lets other work go first. */
const PROMPT_BATCHES = 3;

/** Runs batches of steps, and sees to whatever a batch leaves. */
export class Steps {
  constructor(
    private readonly engine: Engine,
    private readonly queues: Queues,
    private readonly trouble: Trouble,
    private readonly settings: { readonly batchSize: number; readonly lockTimeout: number },
    private readonly committed: () => void,
  ) {}

  async enqueue(keys: readonly string[], tries = 0): Promise<void> {
    const { batchSize } = this.settings;
    const jobs: StepsJob[] = [];
    for (let from = 0; from < keys.length; from += batchSize) {
      jobs.push({ keys: keys.slice(from, from + batchSize), tries });
    }
    const delay = tries > 0 ? FIRST_DELAY_MS * 2 ** (tries - 1) : 0;
    await this.queues.add('steps', jobs.slice(0, PROMPT_BATCHES), { delay });
    // In BullMQ, a job with a priority comes after all that have none.
    await this.queues.add('steps', jobs.slice(PROMPT_BATCHES), { delay, priority: 1 });
  }

  async run({ keys, tries }: StepsJob, suspects?: ReadonlySet<string>): Promise<void> {
    const later = (some: readonly string[]): Promise<void> =>
      this.enqueue(tries < MAX_TRIES ? some : [], tries + 1);
    let result;
    try {
      result = await runBatch(this.engine, keys, {
        lockTimeout: this.settings.lockTimeout,
        suspects,
      });
    } catch (error) {
      // A manual start took the flowchart and target meanwhile. The next try will see it.
      const raced = codeOf(error) === '23505' && String(error).includes('one_active_process');
      if (raced || (isConflict(error) && keys.length === 1)) return later(keys);
      if (error instanceof NeedsCare && !suspects?.has(error.step))
        return this.run({ keys, tries }, new Set(suspects).add(error.step));
      if (!isConflict(error) && (isTransient(error) || !(await this.isDatabaseUp()))) {
        this.trouble.report('A batch of steps', error);
        return later(keys);
      }
      if (!suspects && !isConflict(error)) return this.run({ keys, tries }, new Set());
      if (keys.length === 1) throw error;
      const half = Math.ceil(keys.length / 2);
      for (const part of [keys.slice(0, half), keys.slice(half)])
        await this.run({ keys: part, tries }, suspects);
      return;
    }
    if (result.claimed.length === 0) return;
    passing('batch:committed');
    this.committed();
    noteCommitted(this.engine, result.processes);
    const blocked = new Set(result.blocked);
    const free = result.claimed.filter((key) => !blocked.has(key));
    // A job that came for one of these targets while we held it has passed it by, and left it to us.
    const [left] = await Promise.all([
      targetsWithWork(this.engine.database, free),
      this.queues.add('actions', result.jobs),
      later(result.blocked),
    ]);
    await this.enqueue(left);
    passing('batch:enqueued');
  }

  private isDatabaseUp(): Promise<boolean> {
    return targetsWithWork(this.engine.database, []).then(
      () => true,
      () => false,
    );
  }
}

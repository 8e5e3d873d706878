import type { Database } from '../db/database.js';
import { readBacklog } from '../engine/store/backlog.js';
import { findOverdueTargets } from '../engine/store/inbox.js';
import type { ActionLoop } from './actions.js';
import type { Queues } from './queues.js';
import type { StepJobs } from './steps.js';

const PAGE = 5000;
/** A queue that is never idle is still swept at every so many rounds. */
const FORCED_EVERY = 30;

/** Makes jobs anew for work that PostgreSQL holds and the queue has lost, or never got. */
export class Sweep {
  private rounds = 0;
  private lastKey = '';

  constructor(
    private readonly database: Database,
    private readonly queues: Queues,
    private readonly steps: StepJobs,
    private readonly actions: ActionLoop,
  ) {}

  async round(): Promise<void> {
    const { database, queues } = this;
    const forced = ++this.rounds % FORCED_EVERY === 0;
    const { inbox, jobs } = await readBacklog(database);
    if (jobs) this.actions.wakeUp();
    // While jobs wait, old work is most likely among them, and more copies would only slow it.
    if (inbox && (forced || (await queues.isIdle('steps')))) {
      const keys = await findOverdueTargets(database, this.lastKey, PAGE);
      this.lastKey = keys[PAGE - 1] ?? '';
      await this.steps.enqueue(keys);
    }
  }
}

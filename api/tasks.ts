import { z } from 'zod';
import { storable } from '../db/sql.js';
import { claimTask, getTask, lockOpenTask, resolveTask } from '../engine/operations/tasks.js';
import { listTasks, type TaskInfo } from '../engine/store/tasks.js';
import { keyOf, withTarget, type TargetInput } from '../engine/targets.js';
import { forbidden } from '../orm/access/guard.js';
import { acting } from '../orm/acting.js';
import { identify } from '../orm/records/session.js';
import type { Context } from './context.js';
import { idText, limit, parse, plainObject, text } from './input.js';

/** A user or a team, by the application's own id. */
type Who = string | number;

export interface TaskFilter {
  readonly assignee?: Who;
  /** Tasks that are offered to this team, or to this user, and that nobody has claimed. */
  readonly team?: Who;
  readonly candidate?: Who;
  /** Tasks that are assigned to the user of `runAs`, or that they may claim, even for an administrator. */
  readonly mine?: boolean;
  readonly processId?: string;
  readonly target?: TargetInput;
  /** The default is `open`. */
  readonly status?: TaskInfo['status'] | 'any';
  /** For the next page: the id of the last task. */
  readonly after?: string;
  readonly limit?: number;
}

export interface Resolution {
  /** One of the task's `resolutions`. It can be left out unless the task is an approval or has its own. */
  readonly resolution?: string;
  readonly note?: string;
  readonly by?: Who;
  /** Variables to set in the process. */
  readonly variables?: object;
}

const filter = z.strictObject({
  assignee: idText.optional(),
  team: idText.optional(),
  candidate: idText.optional(),
  mine: z.boolean().default(false),
  after: z.guid().optional(),
  processId: z.guid().optional(),
  target: plainObject.optional(),
  status: z.enum(['open', 'resolved', 'cancelled', 'any']).default('open'),
  limit: limit.optional(),
});
const resolutionOptions = z.strictObject({
  resolution: text.optional(),
  note: z.string().max(100_000).transform(storable).optional(),
  by: idText.optional(),
  variables: plainObject.default({}),
});

/** The work that user tasks give to people. */
export class Tasks {
  /** @internal */
  constructor(private readonly context: Context) {}

  /** Oldest first. */
  async list(options: TaskFilter = {}): Promise<TaskInfo[]> {
    const {
      status,
      mine,
      target,
      limit: most,
      ...given
    } = parse(filter, options, 'the options of tasks.list()');
    const { entities } = this.context.engine;
    const { user } = acting();
    return this.context.read(async (connection) => {
      const selection = {
        ...given,
        status: status === 'any' ? undefined : status,
        of: mine ? user : this.context.guard?.user,
        key: target && keyOf(entities, identify(entities, target)),
      };
      const rows = mine && !user ? [] : await listTasks(connection, selection, most);
      return rows.map((row) => withTarget(entities, row));
    });
  }

  get(id: string): Promise<TaskInfo> {
    const { context } = this;
    return context.read(async (connection) =>
      withTarget(context.engine.entities, await getTask(connection, id, context.guard?.user)),
    );
  }

  /** Makes a user the assignee of a task that has none. */
  async claim(id: string, user: Who): Promise<void> {
    const assignee = parse(idText, user, 'the user of tasks.claim()');
    await this.context.transaction(async (transaction) => {
      this.checkIsSelf(assignee);
      const task = await lockOpenTask(transaction, id, this.context.guard?.user);
      await claimTask(transaction, task, assignee);
    });
  }

  /** Completes a task. Its process finds the outcome in `$task`. Of two calls at once, one is refused. */
  async resolve(id: string, options: Resolution = {}): Promise<void> {
    const given = parse(resolutionOptions, options, 'the options of tasks.resolve()');
    await this.context.transaction(async (transaction) => {
      const task = await lockOpenTask(transaction, id, this.context.guard?.user);
      this.checkIsSelf(given.by);
      // They could overwrite what the flowchart's own checks rely on.
      if (Object.keys(given.variables).length > 0)
        this.context.requireAdministrator('set variables');
      await resolveTask(transaction, task, {
        ...given,
        by: given.by ?? acting().user?.id.toString(),
      });
    });
  }

  private checkIsSelf(user: string | undefined): void {
    const { guard } = this.context;
    if (guard && user !== undefined && user !== String(guard.user.id))
      throw forbidden('do this for another user');
  }
}

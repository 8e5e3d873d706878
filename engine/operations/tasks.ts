import type { Connection } from '../../db/database.js';
import { Fault, suggest } from '../../errors.js';
import { variablesFrom } from '../../flowcharts/formula/convert.js';
import { storeEntries } from '../../flowcharts/formula/stored.js';
import type { User } from '../../orm/acting.js';
import { commandFor } from '../store/items.js';
import { insertOutboxItem } from '../store/outbox.js';
import {
  assignTask,
  listTasks,
  lockTasks,
  markTaskResolved,
  type TaskRow,
} from '../store/tasks.js';

// What people do with tasks. Given a user as `of`, an operation finds only that user's tasks.

const unknownTask = (id: string): Fault =>
  new Fault('unknown-task', `There is no task "${id}". Take an id from tasks.list().`);

export async function getTask(
  connection: Connection,
  id: string,
  of: User | undefined,
): Promise<TaskRow> {
  const [task] = await listTasks(connection, { id, of });
  if (!task) throw unknownTask(id);
  return task;
}

/** Of two calls that change a task at once, the second waits here, and then sees what the first did. */
export async function lockOpenTask(
  transaction: Connection,
  id: string,
  of: User | undefined,
): Promise<TaskRow> {
  const [task] = await lockTasks(transaction, { id, of });
  if (!task) throw unknownTask(id);
  if (task.status === 'open') return task;
  const by = task.resolvedBy === null ? '' : ` by ${task.resolvedBy}`;
  const fate =
    task.status === 'resolved'
      ? `already resolved${by}, as "${String(task.resolution)}"`
      : 'cancelled';
  throw new Fault('task-closed', `The task "${task.name}" was ${fate}.`);
}

export async function claimTask(
  transaction: Connection,
  task: TaskRow,
  assignee: string,
): Promise<void> {
  if (task.assignee !== null && task.assignee !== assignee) {
    throw new Fault(
      'task-claimed',
      `The task "${task.name}" is already assigned to ${task.assignee}.`,
    );
  }
  await assignTask(transaction, task.id, assignee);
}

/** Closes a locked task, and sends the outcome to its process. */
export async function resolveTask(
  transaction: Connection,
  task: TaskRow,
  given: { resolution?: string; note?: string; by?: string; variables: object },
): Promise<void> {
  const { id, processId } = task;
  const answer = {
    resolution: chooseResolution(task, given.resolution),
    note: given.note ?? null,
    by: given.by ?? task.assignee,
  };
  const outcome = {
    kind: 'task',
    task: storeEntries(variablesFrom({ id, ...answer })),
    variables: storeEntries(variablesFrom(given.variables)),
  } as const;
  const resolved = await markTaskResolved(transaction, id, answer);
  if (!resolved) return;
  const command = { kind: 'resume', wait: resolved.wait, outcome } as const;
  await transaction.query(
    insertOutboxItem(commandFor({ id: processId, key: resolved.key }, command)),
  );
}

function chooseResolution({ name, resolutions }: TaskRow, given: string | undefined): string {
  const obvious = resolutions.length === 1 ? resolutions[0] : 'Completed';
  const chosen = given ?? obvious ?? '';
  if (resolutions.includes(chosen)) return chosen;
  const problem = given === undefined ? 'needs a resolution' : `has no resolution "${given}"`;
  const hint =
    given === undefined ? `Use one of: ${resolutions.join(', ')}.` : suggest(given, resolutions);
  throw new Fault('invalid-resolution', `The task "${name}" ${problem}. ${hint}`);
}

import { v7 as uuid } from 'uuid';
import type { Connection } from '../../db/database.js';
import { storable, together, type Fragment } from '../../db/sql.js';
import type { Entities } from '../../orm/entities.js';
import { storeRequest, type LargeValues } from '../actions/requests.js';
import {
  positionAt,
  type Listening,
  type Position,
  type State,
  type StoredWait,
} from '../interpreter/state.js';
import { insertHistory } from '../store/history.js';
import { closeIncidents, insertIncidents } from '../store/incidents.js';
import { deleteJobValues, insertJobValues } from '../store/job-values.js';
import { deleteJobs, insertJobs, requeueJobs, suspendJobs } from '../store/jobs.js';
import { insertProcesses, updateProcesses } from '../store/processes.js';
import { cancelTasks, insertTasks, reopenTasks } from '../store/tasks.js';
import { deleteWaits, insertWaits } from '../store/waits.js';
import { keyOf } from '../targets.js';
import type { Process } from './process.js';

/** A timer's place in the order of signals. */
export const duePosition = ({ due, after }: Listening): Position | undefined =>
  due === undefined ? undefined : Math.max(positionAt(due), after);

const signature = (wait: StoredWait | undefined): string =>
  JSON.stringify([wait?.channels, wait?.due]);

const hasJobs = ({ waits }: State): boolean => waits.some(({ kind }) => kind === 'job');

/** The rows for one set-based statement. */
class RowGroup<Row> {
  readonly rows: Row[] = [];

  constructor(private readonly write: (rows: readonly Row[]) => Fragment) {}

  /** Empties the group. Gives no statement if it had no rows. */
  take(): Fragment[] {
    return this.rows.length > 0 ? [this.write(this.rows.splice(0))] : [];
  }
}

/** Everything that happened to some processes, as rows to write. */
export class ProcessWrites {
  /** The processes that have new waits. */
  readonly opened: string[] = [];
  /** There are external actions to run after the commit. */
  hasNewJobs = false;

  private readonly groups = {
    updated: new RowGroup(updateProcesses),
    created: new RowGroup(insertProcesses),
    ended: new RowGroup(closeIncidents),
    history: new RowGroup(insertHistory),
    incidents: new RowGroup(insertIncidents),
    waits: new RowGroup(insertWaits),
    closed: new RowGroup(deleteWaits),
    jobs: new RowGroup(insertJobs),
    doneJobs: new RowGroup(deleteJobs),
    suspendedJobs: new RowGroup(suspendJobs),
    requeuedJobs: new RowGroup(requeueJobs),
    jobValues: new RowGroup(insertJobValues),
    jobless: new RowGroup(deleteJobValues),
    tasks: new RowGroup(insertTasks),
    cancelledTasks: new RowGroup(cancelTasks),
    reopenedTasks: new RowGroup(reopenTasks),
  };

  constructor(
    private readonly entities: Entities,
    processes: Iterable<Process>,
  ) {
    for (const process of processes) if (process.isChanged) this.add(process);
  }

  /** `also` are further writes for the same round trip. */
  async save(connection: Connection, also: readonly Fragment[]): Promise<void> {
    const { updated, created, ended } = this.groups;
    // A process must have ended before the next one for its flowchart and target is inserted.
    if (ended.rows.length > 0 && created.rows.length > 0)
      await connection.query(together(updated.take()));
    const groups = Object.values(this.groups);
    const most = Math.max(...groups.map(({ rows }) => rows.length));
    const writes = [...groups.flatMap((group) => group.take()), ...also];
    if (writes.length > 0) await connection.query(together(writes), most);
  }

  private add(process: Process): void {
    const { row, state, status, reason, needs, incident } = process;
    const { id, key, target } = row;
    const active = !process.hasEnded;
    const progress = {
      id,
      status,
      reason,
      state,
      needs,
      agenda: active ? process.agenda : {},
      ended_at: active ? null : new Date(),
    };
    if (process.isNew) {
      this.groups.created.rows.push(
        Object.assign(progress, {
          flowchart: row.flowchart,
          version: row.version,
          exclusive: row.exclusive,
          started: row.started,
          target_type: target?.type,
          target_id: target?.id,
          target_key: key,
        }),
      );
    } else {
      this.groups.updated.rows.push(progress);
      if (!active) this.groups.ended.rows.push(id);
    }
    for (const { at, cause, entries } of process.history)
      this.groups.history.rows.push({ process: id, at: new Date(at), cause, entries });
    if (incident) this.groups.incidents.rows.push({ id: uuid(), process: id, ...incident });

    const open = new Map(state.waits.map((wait) => [wait.id, wait]));
    this.addWaits(process, open);
    const shared: LargeValues = new Map();
    for (const { request, origin } of process.jobs.filter((job) => open.has(job.request.wait))) {
      const { wait } = request;
      this.groups.jobs.rows.push({
        process: id,
        wait,
        target_key: key,
        request: storeRequest(request, origin, shared),
        action: request.action,
        limit_key: request.limitKey,
        queued: true,
      });
      this.hasNewJobs = true;
    }
    for (const { hash, value } of shared.values())
      this.groups.jobValues.rows.push({ process: id, hash, value });
    if (status !== 'stopped' && hasJobs(row.state) && !hasJobs(state))
      this.groups.jobless.rows.push(id);
    for (const wait of process.requeuedJobs.filter((one) => open.has(one))) {
      this.groups.requeuedJobs.rows.push({ process: id, wait });
      this.hasNewJobs = true;
    }
    for (const wait of process.reopened) this.groups.reopenedTasks.rows.push({ process: id, wait });
    for (const task of process.tasks.filter(({ wait }) => open.has(wait))) {
      this.groups.tasks.rows.push({
        ...task,
        id: uuid(),
        process: id,
        target_type: task.target?.type,
        target_id: task.target?.id,
        target_key: task.target && keyOf(this.entities, task.target),
        teams: task.teams.map(storable),
        candidates: task.candidates.map(storable),
        due_at: task.due === undefined ? null : new Date(task.due),
      });
    }
  }

  private addWaits(
    { row, resolved, status }: Process,
    open: ReadonlyMap<number, StoredWait>,
  ): void {
    const process = row.id;
    const kept = new Set<number>();
    for (const before of row.state.waits) {
      const { id: wait, kind } = before;
      const now = open.get(wait);
      if (now && signature(now) === signature(before)) kept.add(wait);
      // A job is kept for a reactivation, which runs it under the same idempotency key.
      else if (kind === 'job' && status === 'stopped')
        this.groups.suspendedJobs.rows.push({ process, wait });
      else if (kind === 'job') this.groups.doneJobs.rows.push({ process, wait });
      else if (kind !== 'task') this.groups.closed.rows.push({ process, wait });
      else if (!resolved.has(wait)) this.groups.cancelledTasks.rows.push({ process, wait });
    }
    let isNew = false;
    for (const wait of open.values()) {
      if (kept.has(wait.id)) continue;
      const index = (channel?: string, due?: Position): number =>
        this.groups.waits.rows.push({ process, wait: wait.id, target_key: row.key, channel, due });
      for (const channel of wait.channels) index(channel);
      if (wait.due !== undefined) index(undefined, duePosition(wait));
      isNew ||= wait.channels.length > 0 || wait.due !== undefined;
    }
    if (isNew) this.opened.push(process);
  }
}

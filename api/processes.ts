import type { EntityManager } from 'typeorm';
import { z } from 'zod';
import type { Connection } from '../db/database.js';
import { isUuid } from '../db/sql.js';
import type { HistoryEntry } from '../engine/interpreter/ports.js';
import { plainStarts } from '../engine/interpreter/scopes.js';
import {
  activateAdHoc,
  describeProcesses,
  unknownProcess,
  type ProcessInfo,
} from '../engine/operations/processes.js';
import type { RepairResult } from '../engine/operations/repairs/repair-processes.js';
import { startUnlessActive } from '../engine/operations/start.js';
import { readHistory } from '../engine/store/history.js';
import {
  listProcesses,
  type ProcessDetails,
  type ProcessSelection,
} from '../engine/store/process-lists.js';
import { targetIn, type TargetInput } from '../engine/targets.js';
import { Fault } from '../errors.js';
import { variablesFrom } from '../flowcharts/formula/convert.js';
import { firstReadable } from '../orm/access/readable.js';
import { manager, type Context } from './context.js';
import { parse, plainObject, text } from './input.js';
import { processFilter, selectionOf, type ProcessFilter } from './process-filter.js';
import { requestRepair, type Repair, type RepairOptions } from './repairs.js';

export interface StartOptions {
  readonly target?: TargetInput;
  readonly variables?: object;
  /** The id of the start event to begin at, where the flowchart has several. */
  readonly startEvent?: string;
  /** Joins this manager's transaction: the process exists only if that commits. */
  readonly manager?: EntityManager;
}

export interface HistoryInfo extends HistoryEntry {
  readonly at: Date;
  /** The position of the event that caused the step. A repair has none. */
  readonly cause?: number;
}

const startOptions = z.strictObject({
  target: plainObject.optional(),
  variables: plainObject.default({}),
  startEvent: text.optional(),
  manager,
});

export class Processes {
  /** @internal */
  constructor(private readonly context: Context) {}

  /** Starts a process on the flowchart's current version. It exists at once; a worker runs it. */
  async start(flowchart: string, options: StartOptions = {}): Promise<{ id: string }> {
    const { engine } = this.context;
    const given = parse(startOptions, options, 'the options of processes.start()');
    parse(text, flowchart, "the flowchart's key");
    return this.context.write(given.manager, async (connection) => {
      if (!given.target) this.context.requireAdministrator('start a process without a target');
      if (given.startEvent !== undefined || Object.keys(given.variables).length > 0)
        this.context.requireAdministrator("choose a process's start event or variables");
      if (
        this.context.guard &&
        plainStarts((await engine.versions.current(connection, flowchart)).flowchart).length === 0
      )
        this.context.requireAdministrator('start by hand a flowchart that starts by itself');
      const target =
        given.target && (await this.context.findTarget(given.target, given.manager, 'edit'));
      const variables = variablesFrom(given.variables);
      const id = await startUnlessActive(
        engine,
        connection,
        flowchart,
        target,
        variables,
        given.startEvent,
      );
      if (id !== undefined) return { id };
      throw new Fault(
        'already-active',
        `A process of "${flowchart}" is already active on ${String(target?.type)} ${String(target?.id)}. Stop it first, or set sb:concurrent="true".`,
      );
    });
  }

  /** Stops an active process: its waits close and its tasks are cancelled. Nothing is undone. */
  async stop(id: string, options: { readonly reason?: string } = {}): Promise<void> {
    const schema = z.strictObject({ reason: text.default('Stopped by hand.') });
    const { reason } = parse(schema, options, 'the options of processes.stop()');
    await this.checkEditable(id);
    await requestRepair(this.context, id, { action: 'stop', reason });
  }

  /**
   * Repairs one process, a list of them, or all that a filter selects. A single id that is refused
   * throws; otherwise the result says which were refused, and why.
   */
  async repair(
    which: string | readonly string[] | ProcessFilter,
    repair: Repair,
    options: RepairOptions = {},
  ): Promise<RepairResult> {
    this.context.requireAdministrator('repair processes');
    return requestRepair(this.context, which, repair, options);
  }

  /** Starts an activity of an ad-hoc sub-process that is running. */
  async activate(id: string, elementId: string): Promise<void> {
    await this.checkEditable(id);
    await this.context.transaction((transaction) =>
      activateAdHoc(this.context.engine.versions, transaction, id, elementId),
    );
  }

  get(id: string): Promise<ProcessInfo> {
    return this.context.read(async (connection) => {
      const [process] = isUuid(id) ? await this.select(connection, { id }) : [];
      if (process) return process;
      throw unknownProcess(id);
    });
  }

  /** Newest first. Without a `limit`, all that match. */
  async list(options: ProcessFilter = {}): Promise<ProcessInfo[]> {
    const filter = parse(processFilter, options, 'the options of processes.list()');
    if (filter.incident) this.context.requireAdministrator('read incidents');
    return this.context.read((connection) =>
      this.select(connection, selectionOf(this.context.engine.entities, filter), filter.limit),
    );
  }

  /** What happened at each element, in order, in sub-processes and called flowcharts too. */
  async history(id: string): Promise<HistoryInfo[]> {
    await this.get(id);
    const steps = await readHistory(this.context.engine.database, id);
    const hidden = this.context.guard && { detail: undefined };
    return steps.flatMap(({ at, cause, entries }) =>
      entries.map((entry) => ({ ...entry, ...hidden, at, ...(cause !== null && { cause }) })),
    );
  }

  private async checkEditable(id: string): Promise<void> {
    const { target } = await this.get(id);
    if (target && this.context.guard)
      await this.context.read(() => this.context.findTarget(target, undefined, 'edit'));
  }

  /** A user sees the processes of records that they may read, but no values, which could be anyone's. */
  private async select(
    connection: Connection,
    selection: ProcessSelection,
    most?: number,
  ): Promise<ProcessInfo[]> {
    const session = this.context.session();
    const page = (offset: number, size: number | undefined): Promise<ProcessDetails[]> =>
      listProcesses(connection, selection, size, offset);
    const rows = await firstReadable(session, page, targetIn, most);
    const processes = await describeProcesses(connection, session.entities, rows);
    if (!session.guard) return processes;
    return processes.map((process) => ({ ...process, reason: null, variables: {}, incidents: [] }));
  }
}

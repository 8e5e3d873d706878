import { v7 as uuid } from 'uuid';
import type { Dictionary } from '../../flowcharts/formula/value.js';
import type { Target } from '../../flowcharts/signal-name.js';
import type {
  HistoryEntry,
  JobRequest,
  TaskRequest,
  Version,
  Versions,
} from '../interpreter/ports.js';
import type { Listening, Position, State } from '../interpreter/state.js';
import { initialState, stop, type StepEffects } from '../interpreter/step.js';
import { Tokens } from '../interpreter/tokens.js';
import type { Command, Origin } from '../store/items.js';
import type { Agenda, ProcessRow, Status } from '../store/processes.js';

export interface Incident {
  readonly code: string;
  readonly message: string;
  readonly element: string | undefined;
}

/** Storing so many tokens after each step would take longer than the step. */
const MANY_TOKENS = 100;

/** A process in memory, with all that has happened to it since it was read. */
export class Process {
  agenda: Agenda;
  status: Status;
  needs: Position | null;
  reason: string | undefined;
  incident: Incident | undefined;
  readonly history: { at: number; cause?: Position; entries: readonly HistoryEntry[] }[] = [];
  readonly jobs: { request: JobRequest; origin: Origin }[] = [];
  readonly tasks: TaskRequest[] = [];
  /** The waits of failed jobs that are to run again, and of tasks whose resolution was taken. */
  readonly requeuedJobs: number[] = [];
  readonly resolved = new Set<number>();
  /** The waits of tasks that a stop cancelled, and a reactivation opens again. */
  readonly reopened: number[] = [];
  /** The waits that its last step opened or changed. */
  touched: readonly Listening[] = [];
  private current: State | Tokens;

  constructor(
    readonly row: ProcessRow,
    readonly isNew = false,
  ) {
    this.current = row.state;
    this.agenda = row.agenda;
    this.status = row.status;
    this.needs = row.needs;
  }

  static create(
    { id: version, flowchart }: Version,
    target: Target | undefined,
    key: string | undefined,
    started: Position,
    variables: Dictionary = new Map(),
  ): Process {
    const id = uuid();
    const row = {
      id,
      flowchart: flowchart.id,
      version,
      key: key ?? `#${id}`,
      target: target ?? null,
      exclusive: target !== undefined && !flowchart.concurrent,
      started,
      state: initialState(version, target, variables),
      agenda: {},
      status: 'active',
      needs: null,
    } as const;
    return new Process(row, true);
  }

  get state(): State {
    if (this.current instanceof Tokens) this.current = this.current.store();
    return this.current;
  }

  set state(state: State) {
    this.current = state;
  }

  /** Tokens that hold steps not yet stored. A step that fails on them cannot be undone alone. */
  get unstored(): Tokens | undefined {
    return this.current instanceof Tokens ? this.current : undefined;
  }

  awaits(wait: number): boolean {
    return this.unstored?.waits.has(wait) ?? this.state.waits.some(({ id }) => id === wait);
  }

  get isChanged(): boolean {
    const { row, isNew, state, agenda, status, needs } = this;
    const isSame = state === row.state && agenda === row.agenda && status === row.status;
    return isNew || !isSame || needs !== row.needs || this.history.length > 0;
  }

  get hasEnded(): boolean {
    return this.status !== 'active' && this.status !== 'paused';
  }

  get isRunnable(): boolean {
    return this.status === 'active' && !this.agenda.held;
  }

  enqueue(position: Position, command: Command): void {
    this.agenda = {
      ...this.agenda,
      commands: [...(this.agenda.commands ?? []), { position, command }],
    };
  }

  dequeue(): void {
    this.agenda = { ...this.agenda, commands: this.agenda.commands?.slice(1) };
  }

  /** Notes how far back it may still look into the log, so that retention leaves that much. */
  settle(isBehind: boolean): void {
    this.needs = null;
    if (this.hasEnded) return;
    const { waits, time } = this.state;
    const lags = isBehind || !this.isRunnable;
    // What follows an external action hears all that has come since the action began.
    const positions = waits.filter(({ kind }) => lags || kind === 'job').map(({ after }) => after);
    if (lags) positions.push(time || this.row.started);
    for (const { position } of this.agenda.commands ?? []) positions.push(position);
    if (positions.length > 0) this.needs = positions.reduce((a, b) => Math.min(a, b));
  }

  apply(step: StepEffects, tokens: Tokens, cause: Position, at: number, origin: Origin): void {
    this.current = tokens.all.size > MANY_TOKENS ? tokens : tokens.store();
    this.status = step.status;
    this.reason = step.failure;
    this.touched = step.touched;
    if (this.agenda.skip !== undefined) this.agenda = { ...this.agenda, skip: undefined };
    if (step.history.length > 0) this.history.push({ at, cause, entries: step.history });
    for (const request of step.jobs) this.jobs.push({ request, origin });
    for (const task of step.tasks) this.tasks.push(task);
  }

  openIncident(incident: Incident): void {
    this.incident = incident;
    this.agenda = { ...this.agenda, held: true, skip: undefined };
  }

  /** An external action that ran out of attempts gets new ones; anything else is simply done again. */
  retry(position: Position, skip: string | undefined): void {
    const [first] = this.agenda.commands ?? [];
    if (first?.command.kind === 'resume' && this.agenda.held && skip === undefined) {
      const { wait, outcome } = first.command;
      if (outcome.kind === 'failure' && !outcome.modelled) {
        this.requeuedJobs.push(wait);
        this.dequeue();
      }
    }
    this.agenda = { ...this.agenda, held: false, retriedAt: position, skip };
  }

  async stop(reason: string, versions: Versions, at: number): Promise<void> {
    const { state, history } = await stop(this.state, versions);
    Object.assign(this, { state, reason, status: 'stopped', agenda: {}, incident: undefined });
    this.needs = null;
    if (history.length > 0) this.history.push({ at, entries: history });
  }
}

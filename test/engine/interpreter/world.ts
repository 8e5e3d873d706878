import { Fault } from '../../../errors.js';
import type { ReceivedEvent, ProcessEvent, StartAt } from '../../../engine/interpreter/events.js';
import type {
  HistoryEntry,
  JobRequest,
  Message,
  Ports,
  TaskRequest,
  Version,
} from '../../../engine/interpreter/ports.js';
import { positionAt, timeAt } from '../../../engine/interpreter/state.js';
import type { Position, State, StoredWait } from '../../../engine/interpreter/state.js';
import { initialState, step, StepFault, stop } from '../../../engine/interpreter/step.js';
import { Tokens } from '../../../engine/interpreter/tokens.js';
import { messageChannel } from '../../../engine/interpreter/message-channel.js';
import { checkFile } from '../../../flowcharts/check-file.js';
import {
  fromPlain,
  toPlain,
  toPlainObject,
  variablesFrom,
} from '../../../flowcharts/formula/convert.js';
import { restoreEntries } from '../../../flowcharts/formula/stored.js';
import type { Value } from '../../../flowcharts/formula/value.js';
import { isActivity } from '../../../flowcharts/model.js';
import type { Target } from '../../../flowcharts/signal-name.js';
import { flowchart, type Path } from '../../support/bpmn.js';
import { keyOf, recordsOf, someRows, type Row, type Rows } from './records.js';

export const MINUTE = 60_000;
export const HOUR = 60 * MINUTE;
export const DAY = 24 * HOUR;
export const EPOCH = Date.parse('2026-03-02T08:00:00Z');

type Plain = Record<string, unknown>;

export interface Options {
  variables?: Plain;
  lead?: Row;
  /** Actions that run within the step. Any other is external, and becomes a job. */
  actions?: Record<string, (variables: Plain) => unknown>;
  at?: StartAt;
  now?: string;
  timeZone?: string;
  /** Whether the state goes through JSON after every step. It does by default. */
  reload?: boolean;
}

interface Logged {
  readonly position: Position;
  readonly kind: 'signal' | 'message';
  readonly channel: string;
  readonly name: string;
  readonly payload: Value;
  readonly target?: Target;
  /** Set on what the process itself wrote or threw. */
  readonly tick?: number;
  readonly expires?: Position;
  /** The records as a change left them. */
  readonly rows?: Rows;
}

function frozen<T>(value: T): T {
  if (typeof value !== 'object' || value === null) return value;
  Object.values(value).forEach(frozen);
  return Object.freeze(value);
}

/** One process with everything around it in memory, driven in the order of positions. */
export class World {
  state: State;
  status: 'active' | 'ended' | 'failed' | 'stopped' | 'incident' = 'active';
  failure: string | undefined;
  incident: StepFault | undefined;
  now: number;
  rows: Map<string, Row>;
  log: Logged[] = [];
  readonly history: (HistoryEntry & { at: number })[] = [];
  readonly versions: Version[] = [];

  private readonly requests = { jobs: [] as JobRequest[], tasks: [] as TaskRequest[] };
  private readonly commands: { position: Position; event: ProcessEvent }[] = [];
  private readonly taken = new Set<Logged>();
  private last = 0;
  private isDown = false;

  constructor(
    xml: string,
    private readonly options: Options,
  ) {
    this.deploy(xml);
    this.now = options.now ? Date.parse(options.now) : EPOCH;
    this.rows = someRows(options.lead);
    const type = this.versions[0]?.flowchart.targetType;
    const variables = variablesFrom(options.variables ?? {});
    this.state = initialState(0, type === undefined ? undefined : { type, id: '1' }, variables);
  }

  deploy(xml: string): void {
    const { runnable, problems } = checkFile(xml);
    const errors = problems.filter(({ severity }) => severity === 'error');
    if (errors.length > 0) throw new Error(JSON.stringify(errors, undefined, 2));
    for (const flowchart of runnable) this.versions.push({ id: this.versions.length, flowchart });
  }

  /** The tasks that completed, in order. */
  get ran(): string[] {
    const nodes = this.versions.flatMap(({ flowchart }) => [...flowchart.elements.values()]);
    const tasks = nodes.filter((node) => isActivity(node) && !('returns' in node));
    const ids = new Set(tasks.map(({ id }) => id));
    return this.elements('completed').filter((id) => ids.has(id));
  }

  elements(status: HistoryEntry['status']): string[] {
    return this.history.filter((one) => one.status === status).map((one) => one.elementId);
  }

  /** When an element completed, as ISO dates. */
  times(id: string): string[] {
    return this.history
      .filter(({ elementId, status }) => elementId === id && status === 'completed')
      .map(({ at }) => new Date(at).toISOString());
  }

  get waiting(): string[] {
    return this.state.waits.map(({ element }) => element).sort();
  }

  get variables(): Plain {
    return toPlainObject(restoreEntries(this.state.tokens[0]?.variables ?? []));
  }

  /** The signals and messages that the process threw. */
  get thrown(): { name: string; payload: unknown; target?: Target }[] {
    return this.log
      .filter(({ tick, rows }) => tick !== undefined && !rows)
      .map(({ name, payload, target }) => ({ name, payload: toPlain(payload), target }));
  }

  get jobs(): JobRequest[] {
    return this.requests.jobs.filter(({ wait }) => this.isOpen(wait));
  }

  get tasks(): TaskRequest[] {
    return this.requests.tasks.filter(({ wait }) => this.isOpen(wait));
  }

  signal(name: string, payload?: unknown): Promise<void> {
    this.post({ name, payload: fromPlain(payload, 'payload') });
    return this.settle();
  }

  async signals(...names: string[]): Promise<void> {
    for (const name of names) await this.signal(name);
  }

  message(name: string, more: { key?: string; payload?: unknown; keep?: number } = {}) {
    const { key, keep, payload } = more;
    this.postMessage({ name, key, keep, payload: fromPlain(payload, 'payload') });
    return this.settle();
  }

  update(values: Row, key = 'Lead.1'): Promise<void> {
    this.change(key, values);
    return this.settle();
  }

  /** Lets time pass. Workers that are up handle each timer at its due time. */
  async advance(milliseconds: number): Promise<void> {
    const until = this.now + milliseconds;
    while (!this.isDown && this.status === 'active') {
      const due = Math.min(...this.state.waits.map((wait) => wait.due ?? Infinity));
      if (due > until) break;
      this.now = Math.max(this.now, due);
      await this.settle();
    }
    this.now = until;
  }

  /** What happens in `events` is handled only afterwards. */
  async whileDown(events: () => Promise<void>): Promise<void> {
    this.isDown = true;
    await events();
    this.isDown = false;
    await this.settle();
  }

  resolve(element: string, resolution = 'Completed', entered: Plain = {}): Promise<void> {
    const [task, variables] = [variablesFrom({ resolution }), variablesFrom(entered)];
    return this.resume(element, { kind: 'task', task, variables });
  }

  finishJob(element: string, result?: unknown): Promise<void> {
    return this.resume(element, { kind: 'result', value: fromPlain(result, 'result') });
  }

  /** Resumes the oldest wait of an element. */
  resume(element: string, occurrence: ReceivedEvent): Promise<void> {
    const wait = this.state.waits.find((one) => one.element === element);
    if (!wait) throw new Error(`"${element}" does not wait. These do: ${this.waiting.join()}`);
    return this.command({ kind: 'resume', wait: wait.id, occurrence });
  }

  command(event: ProcessEvent): Promise<void> {
    this.commands.push({ position: this.position(), event });
    return this.settle();
  }

  async stop(): Promise<void> {
    const { state, history } = await stop(this.state, this.ports());
    this.history.push(...history.map((entry) => ({ ...entry, at: this.now })));
    [this.state, this.status] = [state, 'stopped'];
  }

  private isOpen(wait: number): boolean {
    return this.state.waits.some(({ id }) => id === wait);
  }

  private position(): Position {
    return (this.last = Math.max(this.last + 1, positionAt(this.now)));
  }

  private post(entry: Partial<Logged> & Pick<Logged, 'name'>): void {
    const position = this.position();
    this.log.push({ kind: 'signal', channel: entry.name, payload: null, position, ...entry });
  }

  private postMessage(message: Omit<Message, 'target'>, tick?: number): void {
    const { name, key, payload, keep = 0 } = message;
    const channel = messageChannel(name, { key, conversation: tick ? 'own' : undefined });
    const position = this.position();
    const expires = position + positionAt(keep);
    this.post({ kind: 'message', name, channel, payload, position, expires, tick });
  }

  private change(key: string, values: Row, tick?: number): void {
    const row = this.rows.get(key);
    if (Object.entries(values).every(([name, value]) => row?.[name] === value)) return;
    this.rows.set(key, { ...row, ...values });
    this.post({ name: `update.${key}`, tick, rows: new Map(this.rows) });
  }

  private heard({ kind, channels, after, since }: StoredWait): Logged | undefined {
    if (channels.length === 0) return undefined;
    return this.log.find(
      (entry) =>
        channels.includes(entry.channel) &&
        (kind === 'message'
          ? (entry.expires ?? 0) > after && !this.taken.has(entry)
          : entry.position > after && (entry.tick ?? Infinity) > since),
    );
  }

  private earliest(): { position: Position; event: ProcessEvent; entry?: Logged } | undefined {
    const horizon = Math.max(this.last, positionAt(this.now));
    let first: ReturnType<World['earliest']> = this.commands[0];
    const consider = (
      wait: number,
      position: Position,
      occurrence: ReceivedEvent,
      entry?: Logged,
    ) => {
      if (position > horizon || position >= (first?.position ?? Infinity)) return;
      first = { position, event: { kind: 'resume', wait, occurrence }, entry };
    };
    for (const wait of this.state.waits) {
      const { id, after, due } = wait;
      const entry = this.heard(wait);
      if (entry) {
        const { kind, name, payload, rows, position } = entry;
        const asChanged = rows && recordsOf(rows);
        consider(id, Math.max(position, after), { kind, name, payload, asChanged }, entry);
      }
      if (due !== undefined) consider(id, Math.max(positionAt(due), after), { kind: 'timer' });
    }
    return first;
  }

  private async settle(): Promise<void> {
    for (let steps = 0; !this.isDown && this.status === 'active'; steps++) {
      if (steps > 100_000) throw new Error('The process never settles.');
      const next = this.earliest();
      if (!next) return;
      if (next === this.commands[0]) this.commands.shift();
      if (next.entry?.kind === 'message') this.taken.add(next.entry);
      this.last = Math.max(this.last, next.position);
      await this.step(next.event, next.position);
    }
  }

  private async step(event: ProcessEvent, position: Position): Promise<void> {
    const before = { rows: new Map(this.rows), logged: this.log.length };
    try {
      // Frozen, because a step that faults is undone by keeping the state that it was given.
      const tokens = await Tokens.restore(frozen(this.state), this.ports());
      const result = await step(tokens, event, position, this.ports());
      const state = tokens.store();
      const { reload = true } = this.options;
      this.state = reload ? JSON.parse(JSON.stringify(state)) : state;
      [this.status, this.failure] = [result.status, result.failure];
      for (const entry of result.history) this.history.push({ ...entry, at: timeAt(position) });
      this.requests.jobs.push(...result.jobs);
      this.requests.tasks.push(...result.tasks);
    } catch (error) {
      if (!(error instanceof StepFault)) throw error;
      [this.status, this.incident, this.rows] = ['incident', error, before.rows];
      this.log.length = before.logged;
    }
  }

  private ports(): Ports {
    const { actions = {}, timeZone = 'UTC' } = this.options;
    const known = async (version: Version | undefined) =>
      version ?? Promise.reject(new Fault('unknown-flowchart', 'There is no such flowchart.'));
    return {
      records: recordsOf(this.rows),
      timeZone,
      conversation: 'own',
      now: () => this.now,
      version: (id) => known(this.versions[id]),
      latest: (key) => known(this.versions.findLast(({ flowchart }) => flowchart.id === key)),
      write: async (target, values, tick) =>
        this.change(keyOf(target), toPlainObject(values), tick),
      broadcast: async ({ name, payload = null, target }, tick) =>
        this.post({ name, payload, target, tick }),
      send: async (message) => this.postMessage(message, Infinity),
      isExternal: (action) => !Object.hasOwn(actions, action),
      limitKey: async () => '',
      perform: async ({ action, variables }) =>
        fromPlain(actions[action]?.(toPlainObject(variables)), 'result'),
    };
  }
}

/** Starts the first process of a file. */
export async function launch(xml: string, options: Options = {}): Promise<World> {
  const world = new World(xml, options);
  await world.command({ kind: 'start', ...options.at });
  return world;
}

/** Starts a flowchart of these paths on a lead. */
export const runWith = (options: Options, ...paths: Path[]) =>
  launch(flowchart('main', 'Lead', ...paths), options);
export const run = (...paths: Path[]) => runWith({}, ...paths);

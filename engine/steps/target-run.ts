import type { Position } from '../interpreter/state.js';
import type { InboxItem } from '../store/items.js';
import { traceStep } from '../telemetry/tracing.js';
import type { Batch } from './batch.js';
import type { TargetWork } from './claim.js';
import { Postponed } from './errors.js';
import { needsDelay } from './failure-policy.js';
import { NextEvents } from './next-events.js';
import { Process } from './process.js';
import { runStep, type StepInput, type StepResult } from './run-step.js';

interface Candidate {
  readonly process: Process;
  readonly position: Position;
  readonly input: StepInput;
}

/** The span that caused a step. That of a process goes by its origin, since a batch's steps share one actor. */
function traceOf(input: StepInput): string | null | undefined {
  const source = ('cause' in input ? input.cause : undefined) ?? input;
  if ('origin' in source && source.origin) return source.origin.trace;
  return 'trace' in source ? source.trace : undefined;
}

/**
 * Runs all that is due for one target, in the order of positions: its inbox merged with what its
 * waits hear in the log. A wait opened on the way joins in at its cause, so lateness changes nothing.
 */
export class TargetRun {
  /** It was postponed, and is not to be tried again at once. */
  isDelayed = false;
  private readonly nextEvents: NextEvents;
  private steps = 0;

  constructor(
    private readonly batch: Batch,
    private readonly work: TargetWork,
  ) {
    this.nextEvents = new NextEvents(batch.lookUp, work.horizon, work.processes);
  }

  get key(): string {
    return this.work.key;
  }

  async run(): Promise<void> {
    const { work, batch } = this;
    try {
      for (;;) {
        while (work.rows[work.handled]?.item === null) work.handled++;
        const item = work.rows[work.handled]?.item;
        const next = await this.earliest();
        work.finished = !item && !next;
        if (work.finished || batch.isOverdue) return;
        // What one change resumes comes before what it stops or starts.
        if (next && next.position <= (item?.position ?? Infinity)) {
          await this.resume(next);
        } else if (item) {
          await this.handle(item);
          work.handled++;
        }
      }
    } catch (error) {
      if (!(error instanceof Postponed)) throw error;
      this.isDelayed = needsDelay(error);
    } finally {
      const isBehind = !work.finished || work.horizon < batch.head;
      for (const process of work.processes) process.settle(isBehind);
    }
  }

  /** At one position, commands come before waits, and an older process comes first. */
  private async earliest(): Promise<Candidate | undefined> {
    const heard = await this.nextEvents.earliest();
    let first: Candidate | undefined;
    for (const process of this.work.processes) {
      const [queued] = process.isRunnable ? (process.agenda.commands ?? []) : [];
      if (!queued || queued.position > this.work.horizon) continue;
      if (queued.position < (first?.position ?? Infinity))
        first = { process, position: queued.position, input: queued.command };
    }
    if (!heard || (first && first.position <= heard.position)) return first;
    const { process, position, wait, cause } = heard;
    return { process, position, input: { kind: 'heard', wait: wait.id, cause } };
  }

  private async step({ process, position, input }: Candidate): Promise<StepResult> {
    const name = `${this.key} ${this.steps++}`;
    const result = await traceStep(process, traceOf(input), () =>
      runStep(this.batch, process, input, position, name),
    );
    if (result === 'done') this.nextEvents.track(process, process.touched);
    if (result !== 'incident' && 'cause' in input) this.nextEvents.forgetMessage(input.cause);
    return result;
  }

  private async resume(next: Candidate): Promise<void> {
    const { process, input } = next;
    const awaited = 'wait' in input && process.awaits(input.wait);
    const result = await this.step(next);
    if (result === 'incident') return;
    if (input.kind !== 'heard') process.dequeue();
    if (input.kind === 'resume' && awaited) process.resolved.add(input.wait);
    if (input.kind === 'start' && result === 'declined') {
      await process.stop('On retry, its start no longer applied.', this.batch, this.batch.now());
    }
  }

  private async handle(item: InboxItem): Promise<void> {
    const active = this.work.processes.filter(({ hasEnded }) => !hasEnded);
    const { position } = item;
    if (item.kind === 'start') return this.start(item, active);
    if (item.kind === 'wake') return;
    if (item.kind !== 'deleted') {
      const process = active.find(({ row }) => row.id === item.process);
      if (item.kind === 'command') process?.enqueue(position, item.command);
      else if (process) {
        process.retry(position, item.skip);
        this.nextEvents.track(process, process.state.waits);
      }
      return;
    }
    for (const process of active) {
      const { state, row, isRunnable } = process;
      const hasCaught = state.time === position;
      const willCatch =
        !isRunnable && state.waits.some(({ channels }) => channels.includes(item.name));
      if (hasCaught || willCatch || !row.target) continue;
      const reason = `Its target, ${row.target.type} ${row.target.id}, was deleted.`;
      await process.stop(reason, this.batch, this.batch.now());
    }
  }

  private async start(
    { at, target, cause, position }: Extract<InboxItem, { kind: 'start' }>,
    active: readonly Process[],
  ): Promise<void> {
    const { element, trigger } = at;
    const version = await this.batch.version(at.version);
    const siblings = active.filter(({ row }) => row.flowchart === version.flowchart.id);
    for (const sibling of siblings) {
      const wait = sibling.state.waits.find(
        (w) => w.kind === 'start' && w.element === element && w.trigger === trigger,
      );
      if (!wait || !cause) continue;
      sibling.enqueue(position, { kind: 'trigger', wait: wait.id, cause });
      return;
    }
    if (target && !version.flowchart.concurrent && siblings.some(({ row }) => row.target)) return;

    const process = Process.create(version, target, this.key, position);
    const command = { kind: 'start', element, trigger, cause } as const;
    const result = await this.step({ process, position, input: command });
    if (result === 'declined') return;
    if (result === 'incident') process.enqueue(position, command);
    this.work.processes.push(process);
  }
}

import { setTimeout as sleep } from 'node:timers/promises';
import { isDeepStrictEqual } from 'node:util';
import type { HistoryInfo } from '../../api/processes.js';
import type { Signalbox } from '../../api/signalbox.js';
import type { ProcessInfo } from '../../engine/operations/processes.js';
import type { SignalInfo } from '../../engine/signals/subscribers.js';
import type { Flowchart, FlowNode } from '../../flowcharts/model.js';
import { print } from '../output.js';
import { describeSignals, describeStep, row } from './lines.js';
import type { WorkerProcess } from './worker-process.js';

interface Step {
  readonly process: ProcessInfo;
  readonly entry: HistoryInfo;
  readonly index: number;
}

interface Update {
  readonly signals: readonly SignalInfo[];
  readonly steps: readonly Step[];
}

const POLL_MS = 200;
const SETTLE_MS = 30_000;
/** Only the newest processes are followed, so that a poll costs the same on a full database. */
const FOLLOWED = 20;

/** Prints signals and steps as they appear in the log and in the history. */
export class ProgressPrinter {
  private position = 0;
  /** For each process, how many entries of its history have been seen. */
  private readonly seen = new Map<string, number>();

  constructor(
    private readonly box: Signalbox,
    private readonly flowcharts: readonly Flowchart[],
    private readonly worker: WorkerProcess,
    private readonly interrupted: Promise<never>,
  ) {}

  /** Passes over all that has happened so far, in earlier runs too. */
  async skip(): Promise<void> {
    await this.settled();
    await this.read();
    this.worker.output.length = 0;
  }

  /** Prints until the worker has nothing left to do. */
  catchUp(): Promise<void> {
    return this.follow(this.settled());
  }

  async follow(until: Promise<unknown>): Promise<void> {
    const done = until.then(() => true);
    for (let last = false; !last;) {
      last = await Promise.race([done, sleep(POLL_MS, false)]);
      this.show(await this.read());
    }
  }

  private settled(): Promise<void> {
    return Promise.race([this.box.settled({ timeout: SETTLE_MS }), this.interrupted]);
  }

  /** Reads again if signals came meanwhile, so that no effect is printed before its cause. */
  private async read(): Promise<Update> {
    const signals = await this.newSignals();
    let steps: Step[];
    let late: SignalInfo[];
    do {
      steps = await this.newSteps();
      late = await this.newSignals();
      for (const signal of late) signals.push(signal);
    } while (late.length > 0);
    for (const { process, index } of steps) this.seen.set(process.id, index + 1);
    return { signals, steps: steps.sort((a, b) => a.entry.at.getTime() - b.entry.at.getTime()) };
  }

  private async newSignals(): Promise<SignalInfo[]> {
    const signals = await this.box.signals.list({ after: this.position });
    this.position = signals.at(-1)?.position ?? this.position;
    return signals;
  }

  private async newSteps(): Promise<Step[]> {
    const steps: Step[] = [];
    for (const process of (await this.box.processes.list({ limit: FOLLOWED })).reverse()) {
      const history = await this.box.processes.history(process.id);
      const all = history.map((entry, index) => ({ process, entry, index }));
      steps.push(...all.slice(this.seen.get(process.id)));
    }
    return steps;
  }

  /**
   * History is stamped when a step ends, after the signals of its writes. So time alone would put
   * those first: each step goes after the signal that caused it instead.
   */
  private show({ signals, steps }: Update): void {
    let pending = signals;
    let previous = 0;
    for (const step of steps) {
      const { process, entry } = step;
      const flowchart = this.flowcharts.find(({ id }) => id === process.flowchart);
      const node = flowchart?.elements.get(entry.elementId);
      if (!node) continue;
      const cause = pending.find((signal) => caused(signal, step, node));
      if (cause) {
        const until = Math.max(cause.at.getTime(), previous);
        print(...describeSignals(pending.filter(({ at }) => at.getTime() <= until)));
        pending = pending.filter(({ at }) => at.getTime() > until);
      }
      const lines = describeStep(process, node, entry);
      print(...lines);
      if (lines.length > 0) previous = entry.at.getTime();
    }
    print(...describeSignals(pending));
    for (const line of this.worker.output.splice(0)) print(row('worker', line));
  }
}

const caused = (signal: SignalInfo, { process, entry }: Step, node: FlowNode): boolean =>
  node.kind === 'startEvent'
    ? entry.status === 'completed' && isDeepStrictEqual(signal.target, process.target)
    : signal.name === entry.detail;

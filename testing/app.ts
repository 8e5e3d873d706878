import { AssertionError } from 'node:assert';
import type { DataSource, ObjectLiteral } from 'typeorm';
import type { Signalbox } from '../api/signalbox.js';
import type { ActionHandler } from '../engine/actions/registry.js';
import type { ProcessInfo } from '../engine/operations/processes.js';
import { readProcesses } from '../engine/store/processes.js';
import { listVersions } from '../engine/store/versions.js';
import type { TargetInput } from '../engine/targets.js';
import { refusing } from '../errors.js';
import { constantText } from '../flowcharts/expression.js';
import type { Flowchart } from '../flowcharts/model.js';
import { TestClock } from './clock.js';
import { TestProcess } from './process.js';
import type { Stub, Stubs } from './stubs.js';

const SETTLE_MS = 30_000;

/** The application in one test: a database of its own, the flowcharts deployed, and a worker. */
export class TestApp {
  readonly clock: TestClock;

  /** @internal */
  constructor(
    readonly box: Signalbox,
    /** A copy of the application's, on the test's database. */
    readonly dataSource: DataSource,
    private readonly stubs: Stubs,
    /** Stops the worker and drops the database. Safe to repeat. */
    readonly close: () => Promise<void>,
  ) {
    this.clock = new TestClock(box.context.engine, () => this.settled());
  }

  /** Replaces an action with a handler, with a result, or with an error to throw. */
  stub<Target = ObjectLiteral>(name: string, answer?: ActionHandler<Target>): Stub<Target>;
  // Apart, because a function is an object too, and its parameter would lose its type.
  stub<Target = ObjectLiteral>(name: string, answer: object): Stub<Target>;
  stub<Target>(name: string, answer?: ActionHandler<Target> | object): Stub<Target> {
    return this.stubs.add(name, answer);
  }

  /** Waits until the worker has done all that is due. */
  settled(): Promise<void> {
    return this.box.settled({ timeout: SETTLE_MS });
  }

  /** Once settled, the one process of a flowchart, on this target if one is given. */
  async process(flowchart: string, target?: TargetInput): Promise<TestProcess> {
    const all = await this.processes(flowchart, target);
    if (all.length === 1 && all[0]) return all[0];
    const advice =
      all.length === 0
        ? 'box.explain.signal() tells why a signal started none.'
        : 'Name a target, or use processes().';
    throw new AssertionError({
      message: `Expected one process of "${flowchart}"${target ? ' on this target' : ''}, and there are ${all.length}. ${advice}`,
      operator: 'fail',
    });
  }

  /** Once settled, all processes of a flowchart, oldest first. */
  async processes(flowchart: string, target?: TargetInput): Promise<TestProcess[]> {
    await this.settled();
    // A misspelt key must not look like a flowchart that started nothing.
    await this.box.flowcharts.get(flowchart);
    const found = await this.box.processes.list({ flowchart, target });
    return Promise.all(found.reverse().map((info) => this.inspect(info)));
  }

  private async inspect(info: ProcessInfo): Promise<TestProcess> {
    const history = await this.box.processes.history(info.id);
    const { waits, joins } = await this.box.explain.process(info.id);
    const called = history.flatMap(({ flowchart }) => flowchart ?? []);
    return new TestProcess(info, history, waits, joins, await this.flowchartsOf(info, called));
  }

  private flowchartsOf(info: ProcessInfo, called: readonly string[]): Promise<Flowchart[]> {
    const { database, versions } = this.box.context.engine;
    const load = async (rows: readonly { id: number }[]): Promise<Flowchart[]> =>
      Promise.all(rows.map(async ({ id }) => (await versions.get(database, id)).flowchart));
    return refusing(async () => {
      const rows = await readProcesses(database, [info.id], 'none');
      const own = await load(rows.map(({ version }) => ({ id: version })));
      const callable = own
        .flatMap(({ elements }) => [...elements.values()])
        .flatMap((node) => (node.kind === 'callActivity' && constantText(node.called)) || []);
      const others = await listVersions(database, [...called, ...callable]);
      return [...own, ...(await load(others.sort((a, b) => b.id - a.id)))];
    });
  }
}

import { z } from 'zod';
import { listenersOf } from '../engine/capture/listeners.js';
import {
  deployFlowcharts,
  setFlowchartActive,
  type Deployed,
} from '../engine/deployment/deploy.js';
import {
  listFlowcharts,
  listFlowchartSources,
  type FlowchartInfo,
  type FlowchartSource,
} from '../engine/store/flowcharts.js';
import { Fault, SignalboxError } from '../errors.js';
import { checkFile } from '../flowcharts/check-file.js';
import { formatProblem, type Problem } from '../flowcharts/problem.js';
import type { Context } from './context.js';
import { parse, text } from './input.js';

/** A file was refused, and nothing of it was deployed. */
export class DeploymentError extends SignalboxError {
  override readonly name = 'DeploymentError';

  /** @internal */
  constructor(
    file: string,
    /** All that is wrong with it, warnings too. */
    readonly problems: readonly Problem[],
  ) {
    const errors = problems.filter(({ severity }) => severity === 'error');
    super('invalid-flowchart', errors.map((problem) => formatProblem(file, problem)).join('\n'));
  }
}

export interface Deployment extends Deployed {
  /** The file's warnings. */
  readonly warnings: readonly Problem[];
}

export interface DeployOptions {
  /** The name that messages give the file. */
  readonly file?: string;
  /**
   * By key, the versions that the file was edited from. It is refused with `version-conflict` if it
   * would replace any other, so `{}` only adds new flowcharts.
   */
  readonly basedOn?: Readonly<Record<string, number>>;
}

/** @internal */
export const deployOptions = z.strictObject({
  file: text.optional(),
  basedOn: z.record(text, z.int32()).optional(),
});

const source = z.union([z.string(), z.instanceof(Uint8Array)], {
  error: ({ input }) =>
    `expected BPMN XML, as text or bytes${input instanceof Promise ? '. This is a promise: await it' : ''}`,
});

export class Flowcharts {
  /** @internal */
  constructor(private readonly context: Context) {}

  /**
   * Deploys every executable process of a BPMN file, or throws a `DeploymentError`. The same content
   * is the same version.
   */
  async deploy(xml: string | Uint8Array, options: DeployOptions = {}): Promise<Deployment[]> {
    const { engine } = this.context;
    parse(source, xml, 'deploy()');
    const { file, basedOn } = parse(deployOptions, options, 'the options of deploy()');
    this.context.requireAdministrator('deploy flowcharts');
    await this.context.ready();
    const { text: decoded, runnable, problems } = checkFile(xml, engine.entities);
    if (decoded === undefined || problems.some(({ severity }) => severity === 'error')) {
      throw new DeploymentError(file ?? `${runnable[0]?.id || 'flowchart'}.bpmn`, problems);
    }
    const bytes = typeof xml === 'string' ? Buffer.from(xml) : xml;
    const deployed = await this.context.listening(listenersOf(runnable), () =>
      this.context.transaction((transaction) =>
        deployFlowcharts(
          engine,
          transaction,
          { flowcharts: runnable, xml: decoded, bytes },
          basedOn,
        ),
      ),
    );
    return deployed.map((one) => ({ ...one, warnings: problems }));
  }

  /** Lets a flowchart start again, for signals from now on. */
  activate(key: string): Promise<void> {
    return this.setActive(key, true);
  }

  /** No more processes start, even after a new version is deployed. Those that run go on. */
  deactivate(key: string): Promise<void> {
    return this.setActive(key, false);
  }

  /** Every flowchart in its current version, by key. */
  list(): Promise<FlowchartInfo[]> {
    return this.context.read(listFlowcharts);
  }

  /** A flowchart with its XML, in the current version or the one given. */
  async get(key: string, version?: number): Promise<FlowchartSource> {
    parse(z.tuple([text, z.int32().optional()]), [key, version], 'flowcharts.get()');
    this.context.requireAdministrator('read flowcharts');
    return this.context.read(async (connection) => {
      const [found] = await listFlowchartSources(connection, { key, version });
      if (found) return found;
      // Throws if it is the flowchart that is missing.
      await this.context.engine.versions.current(connection, key);
      throw new Fault(
        'unknown-flowchart',
        `The flowchart "${key}" has no version ${String(version)}.`,
      );
    });
  }

  private async setActive(key: string, active: boolean): Promise<void> {
    const { engine } = this.context;
    parse(text, key, "the flowchart's key");
    this.context.requireAdministrator('activate or deactivate flowcharts');
    const { flowchart } = await this.context.read((connection) =>
      engine.versions.current(connection, key),
    );
    await this.context.listening(listenersOf(active ? [flowchart] : []), () =>
      this.context.transaction((transaction) =>
        setFlowchartActive(engine, transaction, key, active),
      ),
    );
  }
}

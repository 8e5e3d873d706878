import { randomUUID } from 'node:crypto';
import type { ModulesContainer } from '@nestjs/core';
import type { Signalbox, WorkerHandle } from '../api/signalbox.js';
import { registerWorker } from '../engine/steps/abilities.js';
import { deleteWorker } from '../engine/store/workers.js';
import { formatProblem } from '../flowcharts/problem.js';
import { deployFiles } from '../project/deploy-files.js';
import { within } from '../workers/deadline.js';
import { defineActions } from './define-actions.js';
import type { Settings } from './options.js';

/** Long enough for a worker that has just started to sign in under its own id. */
const HANDOVER_MS = 1000;

/** The stages of a box in a Nest application, in their order. Each may be called more than once. */
export class Lifecycle {
  private readonly announcement = randomUUID();
  private readonly stages = new Map<string, Promise<void>>();
  private worker: WorkerHandle | undefined;
  private isAnnounced = false;
  private isStopping = false;

  constructor(
    private readonly box: Signalbox,
    private readonly settings: Settings,
    private readonly modules: ModulesContainer,
  ) {}

  prepare(): Promise<void> {
    return this.stage('prepare', async () => {
      defineActions(this.box, this.modules);
      if (this.settings.migrate) await this.box.migrate();
    });
  }

  deploy(): Promise<void> {
    return this.stage('deploy', async () => {
      const { flowcharts, worker } = this.settings;
      if (flowcharts.length === 0) return;
      if (worker) await this.announceWorker(worker.lockTimeout);
      const deployments = await deployFiles(this.box, flowcharts);
      const warnings = deployments
        .filter(({ changed }) => changed)
        .flatMap(({ file, warnings }) => warnings.map((one) => formatProblem(file, one)));
      for (const warning of new Set(warnings)) this.box.context.engine.logger.warn({}, warning);
    });
  }

  startWorker(): Promise<void> {
    return this.stage('work', async () => {
      const { worker } = this.settings;
      if (!worker) return;
      this.worker = await this.box.startWorker(worker);
      if (this.isAnnounced) await this.announceWorker(HANDOVER_MS);
    });
  }

  /** The box stays open, for the requests that are still being answered. */
  async stopWorker(): Promise<void> {
    this.isStopping = true;
    // An HTTP application does not wait for its own start before it shuts down.
    await Promise.allSettled(this.stages.values());
    await this.worker?.stop();
  }

  async close(): Promise<void> {
    if (this.isAnnounced) {
      this.isAnnounced = false;
      // An announcement that cannot be withdrawn expires by itself.
      await within(HANDOVER_MS, deleteWorker(this.box.context.engine.database, this.announcement));
    }
    await this.box.close();
  }

  /**
   * New flowcharts are in force before this program's worker starts. In a rolling deployment, an
   * older worker must know that it is coming, or it turns each new action into an incident.
   */
  private async announceWorker(ms: number): Promise<void> {
    await this.box.context.ready();
    await registerWorker(this.box.context.engine, this.announcement, ms);
    this.isAnnounced = true;
  }

  private stage(name: string, work: () => Promise<void>): Promise<void> {
    if (this.isStopping) return Promise.resolve();
    const running =
      this.stages.get(name) ??
      work().catch(async (error: unknown) => {
        // Nest calls no shutdown hook after a start that failed.
        await this.close();
        throw error;
      });
    this.stages.set(name, running);
    return running;
  }
}

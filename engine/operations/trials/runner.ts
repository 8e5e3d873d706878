import type { ObjectLiteral } from 'typeorm';
import { Fault } from '../../../errors.js';
import { fromPlain } from '../../../flowcharts/formula/convert.js';
import { store } from '../../../flowcharts/formula/stored.js';
import { Parameters } from '../../actions/parameters.js';
import { restoreRequest } from '../../actions/requests.js';
import { Sequencer } from '../../sequencing/sequencer.js';
import { SAVEPOINT_PER_STEP } from '../../steps/failure-policy.js';
import { runTargets } from '../../steps/run-batch.js';
import { isDue, readBacklog } from '../../store/backlog.js';
import { findTargetsWithWork } from '../../store/inbox.js';
import type { Outcome } from '../../store/items.js';
import { completeJob, listPendingJobs } from '../../store/jobs.js';
import type { Sandbox } from './sandbox.js';

/** A trial holds locks on the records that it writes. */
const LONGEST_MS = 10_000;

/** By element, what an external action is to give: a result, or the code of a BPMN error. */
export type TrialOutcomes = Readonly<
  Record<string, { readonly result?: unknown; readonly error?: string }>
>;

/** Does in a sandbox what a worker does, except that external actions are only listed. */
export class TrialRunner {
  readonly effects: { elementId: string; action: string; parameters: ObjectLiteral }[] = [];
  private readonly sequencer: Sequencer;
  /** The targets that rounds have woken, in place of the queue of steps. */
  private readonly woken = new Set<string>();
  private readonly deadline = performance.now() + LONGEST_MS;

  constructor(
    private readonly sandbox: Sandbox,
    private readonly outcomes: TrialOutcomes,
  ) {
    this.sequencer = new Sequencer(sandbox.engine, LONGEST_MS);
  }

  async settle(): Promise<void> {
    const { database } = this.sandbox.engine;
    for (;;) {
      if (performance.now() > this.deadline) {
        const message = `The trial was still running after ${LONGEST_MS / 1000} seconds, and was undone. Look for a loop that never waits.`;
        throw new Fault('trial-too-long', message);
      }
      await this.sandbox.copies.moveCapturedRows();
      const backlog = await readBacklog(database);
      if (backlog.outbox || isDue(backlog.timer, backlog))
        for (const key of (await this.sequencer.round()).keys) this.woken.add(key);
      else if (backlog.inbox) await this.runSteps();
      else if (backlog.jobs) await this.answerJobs();
      else return;
    }
  }

  private async runSteps(): Promise<void> {
    const { engine } = this.sandbox;
    const keys = await findTargetsWithWork(engine.database, [...this.woken]);
    // A trial never commits, so deferred constraints are only checked if each step has a savepoint.
    const options = { lockTimeout: LONGEST_MS, isolation: SAVEPOINT_PER_STEP };
    for await (const outcome of runTargets(engine, keys, options)) {
      if (outcome.kind === 'outage') throw outcome.error;
      if (outcome.kind === 'conflict' || outcome.delayed.length > 0) {
        throw new Fault(
          'record-locked',
          'Another transaction has locked a record that the trial needs. Try again.',
        );
      }
    }
  }

  private async answerJobs(): Promise<void> {
    const { database } = this.sandbox.engine;
    for (const job of await listPendingJobs(database)) {
      const { process, request } = job;
      const { action, element, parameters } = await restoreRequest(database, process, request);
      this.effects.push({
        elementId: element,
        action,
        parameters: new Parameters(parameters).toPlain(),
      });
      const { result = null, error } =
        (Object.hasOwn(this.outcomes, element) && this.outcomes[element]) || {};
      const outcome: Outcome =
        error === undefined
          ? { kind: 'result', value: store(fromPlain(result, 'result')) }
          : { kind: 'failure', code: error, message: error, modelled: true };
      await completeJob(database, job, outcome);
    }
  }
}

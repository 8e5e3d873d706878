import { idleLimit, PLAN_BY_KEY } from '../../db/settings.js';
import { sql } from '../../db/sql.js';
import { insertOutboxItems } from '../store/outbox.js';
import { reachCrashPoint } from '../telemetry/crash-points.js';
import { Batch, type BatchOptions, type StepServices } from './batch.js';
import { claimTargets, settleInboxes } from './claim.js';
import { afterBatchFailure } from './failure-policy.js';
import { ProcessWrites } from './process-writes.js';
import type { Process } from './process.js';
import { TargetRun } from './target-run.js';

export interface BatchResult {
  /** The targets that the batch held, and those of them that are not to be tried again at once. */
  readonly claimed: readonly string[];
  readonly delayed: readonly string[];
  readonly hasNewJobs: boolean;
  /** It ran out of time, so what it left is slow work. */
  readonly isSlow: boolean;
  readonly processes: readonly Process[];
}

export type BatchOutcome =
  | ({ readonly kind: 'committed' } & BatchResult)
  | { readonly kind: 'conflict'; readonly keys: readonly string[] }
  | { readonly kind: 'outage'; readonly keys: readonly string[]; readonly error: unknown };

/**
 * Runs all that is due for these targets, and follows the failure policy until each is committed or
 * must wait. Workers and trials both run steps through this.
 */
export async function* runTargets(
  engine: StepServices,
  keys: readonly string[],
  options: BatchOptions,
): AsyncGenerator<BatchOutcome> {
  // Only the end of a transaction takes back whatever the `session` option has set, and deferred
  // triggers read the settings at the commit. So with it, targets do not share a transaction.
  if (engine.session && keys.length > 1) {
    for (const key of keys) yield* runTargets(engine, [key], options);
    return;
  }
  const settled = await runBatch(engine, keys, options).then(
    (result) => ({ result }),
    (error: unknown) => ({ error }),
  );
  if ('result' in settled) {
    yield { kind: 'committed', ...settled.result };
    return;
  }
  const { error } = settled;
  const isDatabaseUp = await engine.database.ping().then(
    () => true,
    () => false,
  );
  const { isolation } = options;
  const next = afterBatchFailure(error, { isolation, targets: keys.length, isDatabaseUp });
  const half = Math.ceil(keys.length / 2);
  switch (next.then) {
    case 'retry-later':
      yield { kind: 'conflict', keys };
      return;
    case 'await-database':
      yield { kind: 'outage', keys, error };
      return;
    case 'rerun':
      yield* runTargets(engine, keys, { ...options, isolation: next.isolation });
      return;
    case 'halve':
      try {
        yield* runTargets(engine, keys.slice(0, half), options);
      } finally {
        // A target that is given up must not hold back those after it.
        yield* runTargets(engine, keys.slice(half), options);
      }
      return;
    case 'give-up':
      throw error;
  }
}

/** One try, in one transaction. */
function runBatch(
  engine: StepServices,
  keys: readonly string[],
  options: BatchOptions,
): Promise<BatchResult> {
  return engine.database.transaction(async (transaction) => {
    await transaction.query(sql`
      ${idleLimit(options.lockTimeout)};
      SET LOCAL lock_timeout = '500ms';
      ${PLAN_BY_KEY}`);
    const { targets, head, now, definitions } = await claimTargets(transaction, keys);
    if (targets.length === 0)
      return { claimed: [], delayed: [], hasNewJobs: false, isSlow: false, processes: [] };
    await engine.definitions.refresh(transaction, definitions);
    const batch = new Batch(engine, transaction, now, head, options);
    const runs = targets.map((target) => new TargetRun(batch, target));
    await batch.scheduler.run(runs.map((run) => () => run.run()));

    const processes = targets.flatMap((target) => target.processes);
    const writes = new ProcessWrites(engine.entities, processes);
    const also = settleInboxes(targets, head);
    if (writes.opened.length > 0) {
      also.push(
        insertOutboxItems([{ item: { kind: 'opened', horizon: head, processes: writes.opened } }]),
      );
    }
    await writes.save(transaction, also);
    reachCrashPoint('batch:written');
    return {
      claimed: targets.map(({ key }) => key),
      delayed: runs.filter((run) => run.isDelayed).map((run) => run.key),
      hasNewJobs: writes.hasNewJobs,
      isSlow: batch.isOutOfTime,
      processes,
    };
  });
}

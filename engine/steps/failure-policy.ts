import { isConflict, isMissingColumnOrTable, isTransient } from '../../db/database.js';
import { Fault, lackingIn } from '../../errors.js';
import { isAlreadyActive } from '../store/processes.js';
import { BatchFailure, NotUndoable, Postponed } from './errors.js';

// What follows when a step or a batch fails. Every such decision is made here, and none does I/O.

export type IsolationMode =
  /** Steps share statements. That is fastest, but an SQL error cannot be laid to one of them. */
  | { readonly kind: 'shared' }
  /** Each step runs alone. Those named in `storeBefore` also begin from a stored state. */
  | { readonly kind: 'savepoint-per-step'; readonly storeBefore: ReadonlySet<string> };

export const SHARED: IsolationMode = { kind: 'shared' };
export const SAVEPOINT_PER_STEP: IsolationMode = {
  kind: 'savepoint-per-step',
  storeBefore: new Set(),
};

type AfterStep =
  | { readonly then: 'fail-batch' | 'open-incident' }
  /** The table has changed under this worker. If no later release has a live worker, it is an incident. */
  | { readonly then: 'leave-to-later-release' }
  | { readonly then: 'postpone'; readonly reason: Postponed['reason'] }
  /** If no live worker has the ability either, it is an incident. */
  | { readonly then: 'leave-to-able-worker'; readonly ability: string };

export function afterStepFailure(error: unknown, isolation: IsolationMode): AfterStep {
  if (error instanceof BatchFailure) return { then: 'fail-batch' };
  if (error instanceof Postponed) return { then: 'postpone', reason: error.reason };
  if (!(error instanceof Fault) && isolation.kind === 'shared') return { then: 'fail-batch' };
  if (isConflict(error)) return { then: 'postpone', reason: 'locked' };
  if (isMissingColumnOrTable(error)) return { then: 'leave-to-later-release' };
  const ability = lackingIn(error)?.ability;
  return ability ? { then: 'leave-to-able-worker', ability } : { then: 'open-incident' };
}

/** A target that only ran out of time goes on at once. Any other would meet the same obstacle. */
export const needsDelay = ({ reason }: Postponed): boolean => reason !== 'out-of-time';

type AfterBatch =
  | { readonly then: 'retry-later' | 'await-database' | 'halve' | 'give-up' }
  | { readonly then: 'rerun'; readonly isolation: IsolationMode };

export function afterBatchFailure(
  error: unknown,
  batch: { isolation: IsolationMode; targets: number; isDatabaseUp: boolean },
): AfterBatch {
  const { isolation, targets } = batch;
  // A manual start took the flowchart and target meanwhile. The next try will see it.
  if (isAlreadyActive(error)) return { then: 'retry-later' };
  if (isConflict(error)) return { then: targets === 1 ? 'retry-later' : 'halve' };
  const stored = isolation.kind === 'shared' ? [] : [...isolation.storeBefore];
  if (error instanceof NotUndoable && !stored.includes(error.step)) {
    const storeBefore = new Set([...stored, error.step]);
    return { then: 'rerun', isolation: { kind: 'savepoint-per-step', storeBefore } };
  }
  if (isTransient(error) || !batch.isDatabaseUp) return { then: 'await-database' };
  if (isolation.kind === 'shared') return { then: 'rerun', isolation: SAVEPOINT_PER_STEP };
  return { then: targets === 1 ? 'give-up' : 'halve' };
}

/** The milliseconds before a postponed target's next try: 25, 50 and so on. After six, the sweep has it. */
export const postponementDelay = (tries: number): number | undefined =>
  tries > 6 ? undefined : 25 * 2 ** (tries - 1);

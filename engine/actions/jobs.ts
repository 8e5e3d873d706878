import { isTransient, retryingTransient } from '../../db/database.js';
import { BpmnError, Fault, Lacking } from '../../errors.js';
import { store } from '../../flowcharts/formula/stored.js';
import type { Target } from '../../flowcharts/signal-name.js';
import { stopCaching, uncached } from '../../orm/query-cache.js';
import { Reader } from '../../orm/reads.js';
import { missingTarget } from '../../orm/row-security.js';
import { loadInstance } from '../../orm/writes.js';
import type { Engine } from '../engine.js';
import { isUncatchable } from '../interpreter/limits.js';
import { lastValues } from '../signals/change-log.js';
import { forTarget, setUpSession } from '../steps/target-session.js';
import type { Outcome } from '../store/items.js';
import { completeJob, rescheduleJob, type JobRef } from '../store/jobs.js';
import { hasAbleWorker } from '../store/workers.js';
import { reachCrashPoint } from '../telemetry/crash-points.js';
import { AttemptFault, type ActionServices } from './builtin/builtin.js';
import { asProcessError, invoke } from './invoke.js';
import { restoreRequest } from './requests.js';

type JobServices = ActionServices & Pick<Engine, 'actions' | 'counters'>;

const MAX_BACKOFF_MS = 3_600_000;
/** The wait after an attempt that does not count. */
const UNCOUNTED_RETRY_MS = 200;

/**
 * Makes one attempt, and returns the next if there is to be one. A running job is due again `lease`
 * milliseconds after its worker's last sign of life.
 */
export async function runJob(
  engine: JobServices,
  { process, wait, attempts }: JobRef,
  lease: number,
): Promise<{ job: JobRef; delay: number } | undefined> {
  const { database } = engine;
  const attempt = attempts + 1;
  const running = { process, wait, attempts: attempt };
  const claimed = await rescheduleJob(database, { process, wait, attempts }, attempt, lease);
  if (!claimed) return undefined;
  reachCrashPoint('action:claimed');
  engine.counters.attempts++;
  const { request } = claimed;

  // A missed beat costs at worst a second attempt under the same key.
  let beat: Promise<unknown> | undefined;
  const heartbeat = setInterval(() => {
    beat = rescheduleJob(database, running, attempt, lease).catch(() => undefined);
  }, lease / 3);
  let outcome: Outcome;
  try {
    const action = engine.actions.get(request.action);
    const manager = uncached(database.dataSource.manager);
    const load = async (): Promise<unknown> => request.target && loadTarget(engine, request.target);
    const call = { manager, attempt, processId: process, serial: wait, loadTarget: load };
    const result = await invoke(
      forTarget(engine, request.target),
      action,
      await restoreRequest(database, process, request),
      {
        ...call,
        trace: request.origin.trace,
      },
    );
    outcome = { kind: 'result', value: store(result) };
  } catch (thrown) {
    clearInterval(heartbeat);
    engine.counters.failedAttempts++;
    await beat;
    const error = asProcessError(thrown, 'action-failed', `The action "${request.action}"`);
    const counts = !(await isInfrastructureFailure(engine, thrown));
    const delay = counts ? delayAfter(engine, request.action, attempt, error) : UNCOUNTED_RETRY_MS;
    if (delay !== undefined) {
      const made = counts ? attempt : attempts;
      await retryingTransient(() => rescheduleJob(database, running, made, delay));
      return { job: { process, wait, attempts: made }, delay };
    }
    const { code, message } = error;
    const [modelled, uncatchable] = [error instanceof BpmnError, isUncatchable(error)];
    outcome = { kind: 'failure', code, message, modelled, uncatchable };
  } finally {
    clearInterval(heartbeat);
  }
  reachCrashPoint('action:performed');
  await retryingTransient(() => completeJob(database, claimed, outcome));
  reachCrashPoint('action:committed');
  return undefined;
}

/** Whether a failure lies with the database or with this worker, and not with the action. */
async function isInfrastructureFailure(
  { database }: JobServices,
  error: unknown,
): Promise<boolean> {
  if (error instanceof Lacking) return hasAbleWorker(database, [error.ability]);
  if (isTransient(error)) return true;
  // A refused connection could be to any server. If it was to the database, this throws too, and
  // the job comes back when its lease is over.
  await database.ping();
  return false;
}

/** The milliseconds until the next attempt, if there is to be one. */
function delayAfter(
  { actions }: JobServices,
  name: string,
  attempt: number,
  error: BpmnError | Fault,
): number | undefined {
  const least = leastDelay(error);
  if (least === false) return undefined;
  const { attempts, backoff } = actions.get(name);
  if (attempt >= attempts) return undefined;
  return Math.max(least, Math.min(backoff * 2 ** (attempt - 1), MAX_BACKOFF_MS));
}

/** `false` if another attempt could not end differently. */
function leastDelay(error: BpmnError | Fault): number | false {
  if (error instanceof AttemptFault) return error.retry;
  const isFinal = error instanceof BpmnError || isUncatchable(error);
  return isFinal || ['invalid-value', 'invalid-parameter'].includes(error.code) ? false : 0;
}

async function loadTarget(engine: JobServices, target: Target): Promise<object> {
  const { database, entities } = engine;
  const entity = entities.get(target.type);
  const instance = await database.transaction(async (transaction) => {
    const { manager } = stopCaching(transaction.runner);
    await setUpSession(engine, manager, target);
    const [row] = await new Reader(transaction, entities).byId(entity, [target.id]);
    return row && ((await loadInstance(manager, row, true)) ?? row.toInstance());
  });
  if (instance) return instance;
  const [last] = await lastValues(database, entities, entity.rootName, [target.id]);
  if (typeof last === 'object') return last.row.toInstance();
  throw last
    ? new Fault('missing-record', 'The target has just been deleted.')
    : await missingTarget(database, entity, target.id);
}

import { isTransient, retryingTransient } from '../../db/database.js';
import { BpmnError, Fault, Lacking } from '../../errors.js';
import { store, type StoredValue } from '../../flowcharts/formula/stored.js';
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
import { completeJob, rescheduleJob, type Job } from '../store/jobs.js';
import { deletePermit, renewPermit } from '../store/permits.js';
import { hasAbleWorker } from '../store/workers.js';
import { reachCrashPoint } from '../telemetry/crash-points.js';
import { AttemptFault, type ActionServices } from './builtin/builtin.js';
import type { Claim } from './claim.js';
import { asProcessError, invoke } from './invoke.js';
import { restoreRequest } from './requests.js';

type JobServices = ActionServices & Pick<Engine, 'actions' | 'counters'>;

const MAX_BACKOFF_MS = 3_600_000;
/** The pause after an attempt that does not count. It doubles with each in a row. */
const UNCOUNTED_RETRY_MS = 200;
const MAX_UNCOUNTED_RETRY_MS = 5000;
/** After so many attempts in a row with no result of their own, the fault is taken to be the action's. */
const MAX_INTERRUPTIONS = 10;

/**
 * Makes one attempt, and tells whether the job then has its outcome. A running job is due again
 * `lease` milliseconds after its worker's last sign of life.
 */
export async function runJob(
  engine: JobServices,
  { job, permit }: Claim,
  lease: number,
): Promise<boolean> {
  const { database } = engine;
  reachCrashPoint('action:claimed');
  // A missed beat costs at worst a second attempt under the same key.
  let beat: Promise<unknown> | undefined;
  const heartbeat = setInterval(() => {
    beat = Promise.allSettled([
      rescheduleJob(database, job, lease),
      permit && renewPermit(database, permit),
    ]);
  }, lease / 3);
  const ended = await attempt(engine, job).then(
    (result) => ({ result }),
    (thrown: unknown) => ({ thrown }),
  );
  clearInterval(heartbeat);
  await beat;
  // If this fails, the permit expires with its lease.
  if (permit) await deletePermit(database, permit).catch(() => undefined);

  const outcome: Outcome | undefined =
    'result' in ended
      ? { kind: 'result', value: ended.result }
      : await retryOrFail(engine, job, ended.thrown);
  if (!outcome) return false;
  reachCrashPoint('action:performed');
  await retryingTransient(() => completeJob(database, job, outcome));
  reachCrashPoint('action:committed');
  return true;
}

async function attempt(engine: JobServices, job: Job): Promise<StoredValue> {
  const { database } = engine;
  const { process, wait, request } = job;
  if (job.interruptions > MAX_INTERRUPTIONS + 1) {
    throw new AttemptFault(
      'action-failed',
      `The action "${request.action}" was begun ${job.interruptions - 1} times in a row and never ended: its worker died or froze. See whether the action causes that, then retry.`,
      false,
    );
  }
  engine.counters.attempts++;
  const action = engine.actions.get(request.action);
  const manager = uncached(database.dataSource.manager);
  const load = async (): Promise<unknown> => request.target && loadTarget(engine, request.target);
  const result = await invoke(
    forTarget(engine, request.target),
    action,
    await restoreRequest(database, process, request),
    {
      manager,
      attempt: job.attempts,
      processId: process,
      serial: wait,
      loadTarget: load,
      trace: request.origin.trace,
    },
  );
  return store(result);
}

/** Schedules the next attempt, or gives the failure if there is to be none. */
async function retryOrFail(
  engine: JobServices,
  job: Job,
  thrown: unknown,
): Promise<Outcome | undefined> {
  const { database } = engine;
  const { request, attempts, interruptions } = job;
  const retry = (ms: number, counts: Pick<Job, 'attempts' | 'interruptions'>): Promise<undefined> =>
    retryingTransient(() => rescheduleJob(database, job, ms, counts)).then(() => undefined);
  engine.counters.failedAttempts++;
  // A refused connection could be to any server. If it was to the database, this throws too, and
  // the job comes back when its lease is over.
  if (!isTransient(thrown)) await database.ping();
  if (thrown instanceof Lacking && (await hasAbleWorker(database, [thrown.ability])))
    return retry(UNCOUNTED_RETRY_MS, { attempts: attempts - 1, interruptions: 0 });
  if (isTransient(thrown) && interruptions <= MAX_INTERRUPTIONS) {
    const ms = Math.min(UNCOUNTED_RETRY_MS * 2 ** (interruptions - 1), MAX_UNCOUNTED_RETRY_MS);
    return retry(ms, { attempts: attempts - 1, interruptions });
  }
  const error = asProcessError(thrown, 'action-failed', `The action "${request.action}"`);
  const delay = delayAfter(engine, request.action, attempts, error);
  // Once errors of connections count, they go on counting.
  if (delay !== undefined)
    return retry(delay, { attempts, interruptions: isTransient(thrown) ? MAX_INTERRUPTIONS : 0 });
  const { code, message } = error;
  const [modelled, uncatchable] = [error instanceof BpmnError, isUncatchable(error)];
  return { kind: 'failure', code, message, modelled, uncatchable };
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

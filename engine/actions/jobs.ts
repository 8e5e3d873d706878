import { BpmnError, Fault, Lacking } from '../../errors.js';
import { store } from '../../flowcharts/formula/stored.js';
import type { Target } from '../../flowcharts/signal-name.js';
import { isTransient, persistently, type Connection } from '../../orm/database.js';
import { Reader } from '../../orm/reads.js';
import { missingRecord } from '../../orm/records/session.js';
import { sql, together } from '../../orm/sql.js';
import { loadInstance } from '../../orm/writes.js';
import type { Engine } from '../engine.js';
import { isUncatchable } from '../interpreter/limits.js';
import type { Outcome } from '../items.js';
import { lastValues } from '../last-values.js';
import { post } from '../outbox.js';
import { passing } from '../points.js';
import { isAnyAble } from '../roster.js';
import { AttemptFault } from './builtin/builtin.js';
import { asProcessError, invoke } from './invoke.js';
import { restoreRequest, type StoredRequest } from './requests.js';

/** One attempt at an external action. Of its copies in the queue, only the first to claim it runs. */
export interface JobRef {
  readonly process: string;
  readonly wait: number;
  /** The attempts made before this one. */
  readonly attempts: number;
}

const MAX_BACKOFF_MS = 3_600_000;
/** The wait after an attempt that does not count. */
const SETBACK_MS = 200;

/**
 * Makes one attempt, and returns the next if there is to be one. A running job is due again `lease`
 * milliseconds after its worker's last sign of life.
 */
export async function runJob(
  engine: Engine,
  { process, wait, attempts }: JobRef,
  lease: number,
): Promise<{ job: JobRef; delay: number } | undefined> {
  const { database } = engine;
  const attempt = attempts + 1;
  const job = sql`process = ${process} AND wait = ${wait} AND due IS NOT NULL`;
  const dueIn = (
    ms: number,
    from: number,
    to = attempt,
  ): Promise<{ key: string; request: StoredRequest }[]> =>
    database.query(
      sql`
      UPDATE sb.jobs SET attempts = ${to}, due = now() + ${ms} * interval '1 millisecond'
      WHERE ${job} AND attempts = ${from}
      RETURNING target_key AS key, request`,
      1,
    );
  const [claimed] = await dueIn(lease, attempts);
  if (!claimed) return undefined;
  passing('action:claimed');
  engine.tally.attempts++;
  const { key, request } = claimed;

  // A missed beat costs at worst a second attempt under the same key.
  let beat: Promise<unknown> | undefined;
  const heartbeat = setInterval(() => {
    beat = dueIn(lease, attempt).catch(() => undefined);
  }, lease / 3);
  let outcome: Outcome;
  try {
    const action = engine.actions.get(request.action);
    const { manager } = database.dataSource;
    const load = async (): Promise<unknown> => request.target && loadTarget(engine, request.target);
    const call = { manager, attempt, processId: process, serial: wait, loadTarget: load };
    const result = await invoke(engine, action, await restoreRequest(database, process, request), {
      ...call,
      trace: request.origin.trace,
    });
    outcome = { kind: 'result', value: store(result) };
  } catch (thrown) {
    clearInterval(heartbeat);
    engine.tally.failedAttempts++;
    await beat;
    const error = asProcessError(thrown, 'action-failed', `The action "${request.action}"`);
    const counts = !(await isSetback(engine, thrown));
    const delay = counts ? delayAfter(engine, request.action, attempt, error) : SETBACK_MS;
    if (delay !== undefined) {
      const made = counts ? attempt : attempts;
      await persistently(() => dueIn(delay, attempt, made));
      return { job: { process, wait, attempts: made }, delay };
    }
    const { code, message } = error;
    const [modelled, uncatchable] = [error instanceof BpmnError, isUncatchable(error)];
    outcome = { kind: 'failure', code, message, modelled, uncatchable };
  } finally {
    clearInterval(heartbeat);
  }
  passing('action:performed');
  const command = { kind: 'resume', wait, outcome, origin: request.origin } as const;
  await persistently(() =>
    database.query(
      together(
        [sql`UPDATE sb.jobs SET due = NULL WHERE ${job} RETURNING 1`],
        post(
          { kind: 'deliver', key, item: { kind: 'command', process, command } },
          sql`FROM write0`,
        ),
      ),
      1,
    ),
  );
  passing('action:committed');
  return undefined;
}

/** Whether a failure lies with the database or with this worker, and not with the action. */
async function isSetback({ database }: Engine, error: unknown): Promise<boolean> {
  if (error instanceof Lacking) return isAnyAble(database, [error.ability]);
  if (isTransient(error)) return true;
  // A refused connection could be to any server. If it was to the database, this throws too, and
  // the job comes back when its lease is over.
  await database.query(sql`SELECT`);
  return false;
}

/** The milliseconds until the next attempt, if there is to be one. */
function delayAfter(
  { actions }: Engine,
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

async function loadTarget({ database, entities }: Engine, target: Target): Promise<object> {
  const entity = entities.get(target.type);
  const [row] = await new Reader(database, entities).byId(entity, [target.id]);
  if (row) {
    const runner = database.dataSource.createQueryRunner('master');
    const instance = await loadInstance(runner.manager, row, true).finally(() => runner.release());
    return instance ?? row.toInstance();
  }
  const [last] = await lastValues(database, entities, entity.rootName, [target.id]);
  if (typeof last === 'object') return last.row.toInstance();
  throw last
    ? new Fault('missing-record', 'The target has just been deleted.')
    : missingRecord(target);
}

/** Jobs that the queue should have delivered by now: lost from it, or left by a worker that died. */
export function overdueJobs(connection: Connection, limit: number): Promise<JobRef[]> {
  return connection.query(sql`
    SELECT process, wait, attempts FROM sb.jobs
    WHERE due < now() - interval '1 second' ORDER BY due LIMIT ${limit}`);
}

import { sql } from '../../../db/sql.js';
import { Fault } from '../../../errors.js';
import { uncached } from '../../../orm/query-cache.js';
import { Reader } from '../../../orm/reads.js';
import { missingRecord } from '../../../orm/records/session.js';
import { missingTarget } from '../../../orm/row-security.js';
import { restartAt, stateBeforeStop } from '../../interpreter/repairs/reactivate.js';
import type { State } from '../../interpreter/state.js';
import { Tokens } from '../../interpreter/tokens.js';
import type { Process } from '../../steps/process.js';
import { setUpSession } from '../../steps/target-session.js';
import { listJobsOfProcess } from '../../store/jobs.js';
import { hasExclusiveProcess } from '../../store/processes.js';
import { listTasksOfProcess } from '../../store/tasks.js';
import type { RepairNote, RepairSession } from './session.js';

export async function reactivate(
  session: RepairSession,
  process: Process,
  at: string | undefined,
): Promise<RepairNote> {
  const { id, key, flowchart, exclusive } = process.row;
  if (!process.hasEnded) throw new Fault('still-active', `The process is still ${process.status}.`);
  await checkTarget(session, process);
  if (await session.hasPendingCommand(id)) {
    throw new Fault(
      'not-caught-up',
      'A start or a result from before it ended is still on its way to the process. Try again once a worker has caught up.',
    );
  }
  if (at === undefined) {
    process.state = await restoreStoppedState(session, process);
  } else {
    const tokens = await Tokens.restore(process.state, session.versions);
    restartAt(tokens, at, session.now);
    process.state = { ...tokens.store(), time: session.now };
  }
  process.status = 'active';
  if (exclusive) session.reservedTargets.add(`${flowchart} ${key}`);
  session.deliver(process, { kind: 'command', process: id, command: { kind: 'proceed' } });
  return { element: at, detail: 'reactivated' };
}

async function checkTarget(
  { engine, connection, reservedTargets }: RepairSession,
  { row }: Process,
): Promise<void> {
  const { target, key, flowchart, exclusive } = row;
  if (!target) return;
  const { entities } = engine;
  const entity = entities.get(target.type);
  // The transaction goes on to other targets, which must not have this one's settings.
  await connection.query(sql`SAVEPOINT target`);
  const [record] = await setUpSession(engine, uncached(connection.runner.manager), target)
    .then(() => new Reader(connection, entities).byId(entity, [target.id]))
    .finally(() => connection.query(sql`ROLLBACK TO target; RELEASE target`));
  if (!record) throw await missingTarget(connection, entity, target.id);
  if (record.isSoftDeleted) throw missingRecord(target);
  if (!exclusive) return;
  if (
    (await hasExclusiveProcess(connection, flowchart, key)) ||
    reservedTargets.has(`${flowchart} ${key}`)
  ) {
    throw new Fault(
      'already-active',
      `Another process of "${flowchart}" is active on ${target.type} ${target.id}. Stop it first.`,
    );
  }
}

/** Its tasks open again, and its external actions run again under their old idempotency keys. */
async function restoreStoppedState(
  { connection, now }: RepairSession,
  process: Process,
): Promise<State> {
  const { id } = process.row;
  const state = stateBeforeStop(process.state, now);
  const kept = [
    ...(await listJobsOfProcess(connection, id)),
    ...(await listTasksOfProcess(connection, id)),
  ];
  const known = new Set(kept.map(({ wait }) => wait));
  const outside = state?.waits.filter(({ kind }) => kind === 'job' || kind === 'task') ?? [];
  if (!state || outside.some((wait) => !known.has(wait.id))) {
    throw new Fault(
      'nowhere-to-go',
      'The process was not stopped at any element. Say at which it is to go on.',
    );
  }
  for (const wait of outside)
    (wait.kind === 'job' ? process.requeuedJobs : process.reopened).push(wait.id);
  return state;
}

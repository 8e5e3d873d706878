import { isTransient, type Connection, type Transaction } from '../../db/database.js';
import { idleLimit } from '../../db/settings.js';
import { sql } from '../../db/sql.js';
import { Fault, messageOf } from '../../errors.js';
import type { Flowchart } from '../../flowcharts/model.js';
import { parseSchedule } from '../../flowcharts/time/schedule.js';
import { stopCaching } from '../../orm/query-cache.js';
import { Reader } from '../../orm/reads.js';
import type { Row } from '../../orm/row.js';
import type { Engine } from '../engine.js';
import { mayStart } from '../interpreter/start-conditions.js';
import { positionAt, timeAt, type Position } from '../interpreter/state.js';
import { RecordCache } from '../steps/record-cache.js';
import { RecordView } from '../steps/record-view.js';
import { Scheduler } from '../steps/scheduler.js';
import { setUpSession } from '../steps/target-session.js';
import { readNow } from '../store/clock.js';
import { insertOutboxItems, type OutboxWrite } from '../store/outbox.js';
import {
  advanceSchedule,
  claimDueSchedule,
  replaceSchedules,
  type DueSchedule,
  type StoredTimer,
  type TimerStart,
} from '../store/schedules.js';
import { keyOf, targetOfRow } from '../targets.js';
import { reachCrashPoint } from '../telemetry/crash-points.js';

const PAGE = 500;
/** The wait before a tick is tried again whose `session` option failed. */
const RETRY_MS = 10_000;

type TimerServices = Pick<
  Engine,
  'database' | 'entities' | 'versions' | 'timeZone' | 'definitions' | 'session' | 'logger'
>;

function dueAfter(
  { kind, text, zone }: StoredTimer,
  armedAt: Position,
  after?: Position,
): Position | null {
  const due = parseSchedule(kind, text, zone).next(timeAt(armedAt), after && timeAt(after));
  return due === undefined ? null : positionAt(due);
}

export async function armTimerStarts(
  connection: Connection,
  flowchart: string,
  version: number,
  timers: readonly TimerStart[],
): Promise<void> {
  const now = await readNow(connection);
  const rows = timers.map((one) => ({ ...one, due: dueAfter(one.timer, now) }));
  await replaceSchedules(connection, flowchart, version, now, rows);
}

/**
 * Starts the processes for the next page of a timer start that is due, and tells whether there was
 * one. The row's lock and its place in the table commit with the starts, so a tick happens once.
 */
export function runTimerStart(engine: TimerServices, lockTimeout: number): Promise<boolean> {
  const known = engine.entities.all.map(({ name }) => name);
  return engine.database.transaction(async (transaction) => {
    await transaction.query(idleLimit(lockTimeout));
    const tick = await claimDueSchedule(transaction, known);
    if (!tick) return false;
    await engine.definitions.refresh(transaction);
    const { element, trigger, version, now } = tick;
    const { flowchart } = await engine.versions.get(transaction, version);
    const start = { kind: 'start', at: { version, element, trigger } } as const;
    const { entities } = engine;

    let starts: OutboxWrite[] = [
      { item: { kind: 'deliver', key: `#timer:${flowchart.id}`, item: start } },
    ];
    let last: Row | undefined;
    if (flowchart.targetType !== undefined) {
      const entity = entities.get(flowchart.targetType);
      if (!(await isSetUp(engine, transaction, flowchart.id, entity.name))) {
        // Left due, it would stand before every other timer start.
        await advanceSchedule(
          transaction,
          tick,
          positionAt(timeAt(now) + RETRY_MS),
          tick.lastId ?? undefined,
        );
        return true;
      }
      const page = await new Reader(transaction, entities).page(
        entity,
        tick.lastId ?? undefined,
        PAGE,
      );
      const live = page.filter(
        (row) => !row.isSoftDeleted && row.entity.lineage.includes(entity.name),
      );
      // A condition may read what only the session of its own target shows, so then the steps judge.
      const chosen = engine.session
        ? live
        : await selected(engine, transaction, flowchart, tick, live);
      const targets = chosen.map(targetOfRow);
      starts = targets.map((target) => ({
        item: { kind: 'deliver', key: keyOf(entities, target), item: { ...start, target } },
      }));
      last = page[PAGE - 1];
    }
    await transaction.query(insertOutboxItems(starts));
    const due = last ? tick.due : dueAfter(tick.timer, tick.armedAt, now);
    await advanceSchedule(transaction, tick, due, last?.id);
    reachCrashPoint('schedule:written');
    return true;
  });
}

/** Calls the `session` option for all records of an entity. There is no process yet to hold an incident. */
async function isSetUp(
  engine: TimerServices,
  transaction: Transaction,
  flowchart: string,
  type: string,
): Promise<boolean> {
  if (!engine.session) return true;
  await transaction.query(sql`SAVEPOINT set_up`);
  try {
    await setUpSession(engine, stopCaching(transaction.runner).manager, { type });
    return true;
  } catch (error) {
    if (isTransient(error)) throw error;
    await transaction.query(sql`ROLLBACK TO set_up`);
    engine.logger.error({ flowchart, reason: messageOf(error) }, 'A timer start is held up');
    return false;
  }
}

async function selected(
  { entities, timeZone }: TimerServices,
  connection: Connection,
  flowchart: Flowchart,
  tick: DueSchedule,
  page: readonly Row[],
): Promise<Row[]> {
  const scheduler = new Scheduler();
  const rows = new RecordCache(connection, entities, scheduler);
  const chosen = new Set<Row>();
  const call = (): Promise<never> =>
    Promise.reject(new Fault('needs-step', 'Only a step can call this.'));
  const check = async (row: Row): Promise<void> => {
    const records = new RecordView({ entities, rows, current: () => Promise.resolve(row), call });
    const around = { target: targetOfRow(row), records, now: timeAt(tick.now), timeZone };
    try {
      if (await mayStart(flowchart, tick, { kind: 'timer' }, around)) chosen.add(row);
    } catch (error) {
      // The step reads the condition again, and makes any fault an incident that people can see.
      if (!(error instanceof Fault)) throw error;
      chosen.add(row);
    }
  };
  await scheduler.run(page.map((row) => () => check(row)));
  return page.filter((row) => chosen.has(row));
}

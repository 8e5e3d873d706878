import type { Connection } from '../../db/database.js';
import { sql, table } from '../../db/sql.js';
import type { TimerKind } from '../../flowcharts/time/timer.js';
import type { Position } from '../interpreter/state.js';
import { NOW } from './clock.js';
import type { StartPoint } from './items.js';

// The timer start events of active flowcharts.

export interface StoredTimer {
  readonly kind: TimerKind;
  readonly text: string;
  readonly zone: string;
}

export interface TimerStart {
  readonly element: string;
  readonly trigger: number;
  readonly timer: StoredTimer;
}

/** One that the new version leaves as it is keeps its due time. */
export async function replaceSchedules(
  connection: Connection,
  flowchart: string,
  version: number,
  armedAt: Position,
  timers: readonly (TimerStart & { readonly due: Position | null })[],
): Promise<void> {
  const wanted = table(
    { element: 'text', trigger: 'integer', timer: 'jsonb', due: 'bigint' },
    timers,
  );
  await connection.query(sql`
    DELETE FROM sb.schedules
    WHERE flowchart = ${flowchart} AND (element, trigger, timer) NOT IN (SELECT element, trigger, timer FROM ${wanted})`);
  await connection.query(sql`
    INSERT INTO sb.schedules (flowchart, element, trigger, version, timer, armed_at, due)
    SELECT ${flowchart}, element, trigger, ${version}, timer, ${armedAt}, due FROM ${wanted}
    ON CONFLICT (flowchart, element, trigger) DO UPDATE SET version = excluded.version`);
}

export interface DueSchedule extends StartPoint, TimerStart {
  readonly flowchart: string;
  readonly armedAt: Position;
  readonly due: Position;
  /** The last record that this firing has started a process for. */
  readonly lastId: string | null;
  readonly now: Position;
}

/** The one that is due longest, of those that no other worker has and whose target type is among `types`. */
export async function claimDueSchedule(
  connection: Connection,
  types: readonly string[],
): Promise<DueSchedule | undefined> {
  const [row] = await connection.query<DueSchedule>(sql`
    SELECT flowchart, element, trigger, version, timer, armed_at::float8 AS "armedAt", due::float8,
      last_id AS "lastId", ${NOW}::float8 AS now
    FROM sb.schedules s
    WHERE due <= ${NOW} AND (SELECT target_type IS NULL OR target_type = ANY(${types}) FROM sb.versions WHERE id = s.version)
    ORDER BY s.due LIMIT 1 FOR UPDATE SKIP LOCKED`);
  return row;
}

export async function advanceSchedule(
  connection: Connection,
  { flowchart, element, trigger }: DueSchedule,
  due: Position | null,
  lastId: string | undefined,
): Promise<void> {
  await connection.query(sql`
    UPDATE sb.schedules SET last_id = ${lastId}, due = ${due}
    WHERE flowchart = ${flowchart} AND element = ${element} AND trigger = ${trigger}`);
}

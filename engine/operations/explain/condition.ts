import type { Connection } from '../../../db/database.js';
import { Fault } from '../../../errors.js';
import { hasTrait, sourceOf } from '../../../flowcharts/expression.js';
import { toPlain } from '../../../flowcharts/formula/convert.js';
import { restore } from '../../../flowcharts/formula/stored.js';
import type { Value } from '../../../flowcharts/formula/value.js';
import type { Target } from '../../../flowcharts/signal-name.js';
import { conditionsOf, startsOf } from '../../../flowcharts/starts.js';
import { missingRecord } from '../../../orm/records/session.js';
import type { Row } from '../../../orm/row.js';
import { mayStart } from '../../interpreter/start-conditions.js';
import { timeAt } from '../../interpreter/state.js';
import { readImages } from '../../signals/change-log.js';
import { RecordCache } from '../../steps/record-cache.js';
import { RecordView } from '../../steps/record-view.js';
import { Scheduler } from '../../steps/scheduler.js';
import type { StartPoint } from '../../store/items.js';
import { findChangesAround } from '../../store/log.js';
import { keyOf, rootNameIn } from '../../targets.js';
import type { ExplainServices } from './events.js';
import type { FoundSignal } from './find-signal.js';

/** A start event's condition, read once more. */
export interface ConditionInfo {
  readonly source: string;
  /** Null if it cannot be read here. `error` says why. */
  readonly holds: boolean | null;
  readonly error: string | null;
  /** What it read, in order. A value from before the change is under `name (before)`. */
  readonly values: Readonly<Record<string, unknown>>;
  /** False if it read the clock, or values that the change does not hold and the worker saw otherwise. */
  readonly exact: boolean;
}

class RecordingView extends RecordView {
  readonly values = new Map<string, unknown>();
  readonly paths = new Set<string>();

  override async read(...call: Parameters<RecordView['read']>): Promise<Value> {
    return this.note(call[1], call[1], await super.read(...call));
  }

  override async fetched(target: Target, path: string): Promise<Value> {
    return this.note(path, `${path} (before)`, await super.fetched(target, path));
  }

  private note(path: string, label: string, value: Value): Value {
    this.paths.add(path);
    this.values.set(label, toPlain(value));
    return value;
  }
}

/** A record as the log has it at a signal that did not change it. */
async function rowAt(
  { entities }: ExplainServices,
  connection: Connection,
  key: string,
  position: number,
): Promise<Row | undefined> {
  const around = await findChangesAround(connection, key, position);
  const [last, next] = await readImages(connection, entities, rootNameIn(key), around);
  return next?.before ?? last?.after;
}

export async function readCondition(
  engine: ExplainServices,
  connection: Connection,
  point: StartPoint,
  { name, entry }: FoundSignal,
  target: Target,
): Promise<ConditionInfo | null> {
  const { entities, timeZone } = engine;
  const { flowchart } = await engine.versions.get(connection, point.version);
  const conditions = startsOf(flowchart)
    .filter(({ node, index }) => node.id === point.element && index === point.trigger)
    .flatMap(conditionsOf);
  if (conditions.length === 0) return null;

  const { position, action, key: changed } = entry;
  const [entity, key] = [entities.get(target.type), keyOf(entities, target)];
  const isChanged = action !== null && changed === key;
  const logged = isChanged ? undefined : await rowAt(engine, connection, key, position);
  const scheduler = new Scheduler();
  const rows = new RecordCache(connection, entities, scheduler);
  const records = new RecordingView(
    {
      entities,
      rows,
      async current() {
        const row = logged ?? (await rows.peek(entity, target.id));
        if (row) return row;
        throw missingRecord(target);
      },
      call: (called) =>
        Promise.reject(new Fault('needs-step', `Only a worker can call ${called}().`)),
      change:
        action === null || changed === null
          ? undefined
          : {
              key: changed,
              isNew: action === 'create',
              images: () => rows.images(rootNameIn(changed), position),
            },
    },
    true,
  );
  let result: Pick<ConditionInfo, 'holds' | 'error'> = { holds: null, error: null };
  const read = async (): Promise<void> => {
    const occurrence = { kind: 'signal', name, payload: restore(entry.payload) } as const;
    const around = { target, records, now: timeAt(position), timeZone };
    try {
      result = { holds: await mayStart(flowchart, point, occurrence, around), error: null };
    } catch (error) {
      if (!(error instanceof Fault)) throw error;
      result = { holds: null, error: error.message };
    }
  };
  await scheduler.run([read]);

  const sources = conditions.map(sourceOf);
  if (sources.some((source) => /\bsignal\b/.test(source)))
    records.values.set('$signal.payload', toPlain(restore(entry.payload)));
  const isOwn = (path: string): boolean => path === 'id' || entity.attributes.has(path);
  return {
    source: sources.join(' and '),
    ...result,
    values: Object.fromEntries(records.values),
    exact:
      result.holds !== null &&
      [...records.paths].every((path) => isChanged && isOwn(path)) &&
      !conditions.some((one) => hasTrait(one, 'clock')),
  };
}

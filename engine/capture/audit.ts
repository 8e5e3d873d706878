import type { Connection } from '../../db/database.js';
import { listed, SignalboxError } from '../../errors.js';
import { isChangeSignal } from '../../flowcharts/signal-name.js';
import { usesOf } from '../../flowcharts/uses.js';
import {
  captureIdOf,
  contentId,
  namesIn,
  type TableDefinition,
} from '../../orm/capture/definition.js';
import { inspectTables, type TableState } from '../../orm/capture/inspect.js';
import { hasCurrentTriggers } from '../../orm/capture/triggers.js';
import type { Engine } from '../engine.js';
import { listCaptures, type CaptureRow } from '../store/captures.js';
import { readDefinitionNumbers } from '../store/definitions.js';
import { requireCurrentSchema } from '../store/schema/migrate.js';
import { needsOf, type Listeners } from './listeners.js';
import type { CaptureServices } from './plan.js';
import { updateCapture } from './update.js';

// Compares this program's tables with the triggers and with what the database has been told of them.

export type TableStatus =
  /** It is captured as this program wants it, or rightly left out. */
  | 'current'
  /** As `current`, but this program's attributes and links have yet to be described. */
  | 'undescribed'
  /** A later release has set other options for it. */
  | 'superseded'
  /** No migration has seen it. */
  | 'new'
  | 'tableless'
  /** A view, which cannot be captured. */
  | 'view'
  | 'missing-triggers'
  /** Its triggers are disabled or out of date. */
  | 'stale'
  /** The last migration had other capture options than this program. */
  | 'other-options'
  /** It has triggers, though this program leaves it out. */
  | 'surplus';

export interface AuditedTable extends TableState {
  readonly status: TableStatus;
  readonly row: CaptureRow | undefined;
}

function statusOf(
  schema: string,
  state: TableState,
  row: CaptureRow | undefined,
  numbers: ReadonlyMap<string, number>,
): TableStatus {
  const { definition, kind, members } = state;
  const [root] = members;
  const hasAny = root !== undefined && root.present.length > 0;
  const number = numbers.get(contentId(definition)) ?? Infinity;
  const isEarlier = row !== undefined && number < (numbers.get(row.layout.owner) ?? 0);
  if (definition.keeps === 'nothing') return hasAny && !isEarlier ? 'surplus' : 'current';
  if (kind === 'other') return 'view';
  if (!root) return 'tableless';
  if (!row) return hasAny ? 'stale' : 'new';
  const { keeps, hidden, specs, changeLog } = row.layout;
  const shown = specs
    .flatMap(({ attributes }) => Object.values(attributes))
    .filter((column) => !hidden.includes(column));
  const conflicts =
    keeps !== definition.keeps ||
    definition.hidden.some((column) => shown.includes(column)) ||
    changeLog.some((name) => !definition.changeLog.includes(name));
  if (conflicts && isEarlier) return 'superseded';
  if (!hasAny) return 'missing-triggers';
  if (!hasCurrentTriggers(schema, state, root)) return 'stale';
  if (conflicts) return 'other-options';
  return number === Infinity ? 'undescribed' : 'current';
}

export async function auditTables(
  connection: Connection,
  schema: string,
  definitions: readonly TableDefinition[],
): Promise<AuditedTable[]> {
  const states = await inspectTables(connection, schema, definitions);
  const rows = await listCaptures(connection);
  const ids = [...definitions.map(contentId), ...rows.map(({ layout }) => layout.owner)];
  const numbers = await readDefinitionNumbers(connection, ids);
  return states.map((state) => {
    const row = rows.find(({ id }) => id === captureIdOf(state.definition.table));
    return { ...state, row, status: statusOf(schema, state, row, numbers) };
  });
}

export const SAME_OPTIONS =
  'Give every program the same "capture" option. If you have changed it on purpose, run "signalbox migrate".';

function missingTriggers(tables: readonly AuditedTable[]): SignalboxError {
  const names = listed(tables.map(({ definition }) => namesIn(definition)));
  return new SignalboxError(
    'missing-triggers',
    tables.some(({ status }) => status === 'other-options')
      ? `The capture triggers of ${names} were made for other options than this program has. ${SAME_OPTIONS}`
      : `The capture triggers of ${names} are missing, disabled or out of date, so writes would go unnoticed. Run box.migrate() or "signalbox migrate".`,
  );
}

const isDamaged = ({ status }: AuditedTable): boolean =>
  ['missing-triggers', 'stale', 'other-options'].includes(status);

/** Throws unless the schema is in place, and every table that is being captured has its triggers. */
export async function verify(
  engine: Pick<Engine, 'database' | 'definitions' | 'triggered'>,
  connection: Connection = engine.database,
): Promise<AuditedTable[]> {
  const { schema } = engine.database;
  await requireCurrentSchema(connection, schema);
  const tables = await auditTables(connection, schema, engine.definitions.own);
  const isUnused = ({ definition, row }: AuditedTable): boolean =>
    definition.keeps === 'used' && row?.layout.keeps === 'used' && row.source === null;
  const damaged = tables.filter((table) => isDamaged(table) && !isUnused(table));
  if (damaged.length > 0) throw missingTriggers(damaged);
  // A set-based update is only safe where nothing else writes the row in the same statement or batch.
  const shared = tables.filter(
    ({ hasOwnTriggers, definition }) => hasOwnTriggers || definition.specs.length > 1,
  );
  engine.triggered = new Set(
    shared.flatMap(({ definition }) => definition.specs.map(({ name }) => name)),
  );
  return tables;
}

/** As `verify`. Attributes and links that the entities have gained since the last migration are captured from now on. */
export async function verifyAndDescribe(
  engine: CaptureServices & Pick<Engine, 'triggered'>,
): Promise<AuditedTable[]> {
  const tables = await verify(engine);
  const undescribed = tables.filter(({ status }) => status === 'undescribed');
  if (undescribed.length > 0) await updateCapture(engine, undescribed);
  await engine.definitions.refresh(engine.database);
  return tables;
}

/** Throws if the listeners need a table that is to be captured, and cannot be. */
export async function requireTriggers(
  { database, versions }: CaptureServices,
  tables: readonly AuditedTable[],
  listeners: Listeners,
): Promise<void> {
  const lacking = tables.filter(
    (table) => isDamaged(table) || ['new', 'tableless', 'view'].includes(table.status),
  );
  if (lacking.length === 0) return;
  const definitions = tables.map(({ definition }) => ({ ...definition, changeLog: [] }));
  const needs = await needsOf(database, versions, definitions, listeners);
  const needed = lacking.filter(({ definition }) =>
    definition.specs.some(({ name }) => name in needs),
  );
  const unmigrated = needed.filter(({ status }) => status !== 'view');
  if (unmigrated.length > 0) throw missingTriggers(unmigrated);
  // A view's records can be targets, but nothing hears of their changes.
  const isOnView = (type: string | undefined): boolean =>
    needed.some(({ definition }) => definition.specs.some(({ name }) => name === type));
  const type = [
    ...(listeners.flowcharts ?? []).flatMap(({ flowchart }) =>
      usesOf(flowchart).startsOn.some(isChangeSignal) ? [flowchart.targetType] : [],
    ),
    ...(listeners.subscriptions ?? []).map(({ filter }) =>
      filter && 'entity' in filter ? filter.entity : undefined,
    ),
  ].find(isOnView);
  if (type === undefined) return;
  throw new SignalboxError(
    'not-captured',
    `${type} is mapped to a view, whose changes cannot be captured, so this would hear nothing. Use the entity of the table behind it.`,
  );
}

import type { Connection } from '../../db/database.js';
import type { Fragment } from '../../db/sql.js';
import { captureIdOf, contentId } from '../../orm/capture/definition.js';
import type { TableState } from '../../orm/capture/inspect.js';
import { mergeDefinitions, type Layout } from '../../orm/capture/merge.js';
import type { VersionCache } from '../deployment/version-cache.js';
import type { Engine } from '../engine.js';
import {
  createSwitch,
  isDeploymentInFlight,
  listCaptures,
  upsertCapture,
  type CaptureRow,
  type Needs,
} from '../store/captures.js';
import { insertDefinition, listDefinitions, type StoredDefinition } from '../store/definitions.js';
import { listReservations } from '../store/reservations.js';
import { hasCaptures, SCHEMA_VERSION } from '../store/schema/migrate.js';
import { insertSource, nameOldAttributes } from '../store/sources.js';
import { listVersionsBeingStarted } from '../store/versions.js';
import { listLiveAbilities } from '../store/workers.js';
import { needsOf, readListeners } from './listeners.js';
import { mergeNeeds } from './needs.js';
import { covers, SourceBuilder } from './sources.js';

// Works out the statements that bring `captures` in line with the entities and with what listens.

export type CaptureServices = Pick<Engine, 'database' | 'versions' | 'definitions'>;

const same = (a: unknown, b: unknown): boolean => JSON.stringify(a) === JSON.stringify(b);

/**
 * The layout of a table once this program has described it. A definition that was seen before and has
 * been followed by others is an earlier release that restarts: it takes nothing away from the later
 * ones, and leaves the options to one that still has a worker.
 */
function layoutOf(
  { definition, kind, relation, columns }: TableState,
  history: readonly StoredDefinition[],
  live: readonly string[],
): Layout {
  const id = contentId(definition);
  const others = history
    .filter((one) => one.capture === captureIdOf(definition.table) && one.id !== id)
    .reverse();
  const number = history.find((one) => one.id === id)?.number ?? Infinity;
  const later = others.filter((one) => one.number > number);
  const earlier = others.filter((one) => one.number < number && live.includes(one.id));
  const owner = later.find((one) => live.includes(one.id)) ?? { id, definition };
  const all = [...later, { definition }, ...earlier].map((one) => one.definition);
  const merged = mergeDefinitions(
    owner.definition,
    all,
    columns.map(([name]) => name),
  );
  const canHaveTriggers = kind === 'table' || kind === 'partitioned';
  return {
    ...merged,
    keeps: canHaveTriggers ? merged.keeps : 'nothing',
    owner: owner.id,
    relation,
    columns,
  };
}

/**
 * `'used'` holds for the whole installation, so also for a table that an earlier release captured whole,
 * and that is no entity any more.
 */
function inheritingUsed(
  rows: readonly CaptureRow[],
  described: readonly Layout[],
  history: readonly StoredDefinition[],
): Layout[] {
  const numberOf = ({ owner }: Layout): number =>
    history.find(({ id }) => id === owner)?.number ?? Infinity;
  return rows.flatMap(({ id, layout }) => {
    if (layout.keeps !== 'all' || described.some(({ table }) => captureIdOf(table) === id))
      return [];
    const later = described.find((one) => one.keeps === 'used' && numberOf(one) > numberOf(layout));
    return later ? { ...layout, keeps: 'used', owner: later.owner } : [];
  });
}

/** `described` replaces the layouts of some tables. The statements take no parameters, so that they can be printed. */
function planCaptures(
  rows: readonly CaptureRow[],
  described: readonly Layout[],
  needs: Needs,
): Fragment[] {
  const layouts = withLayouts(rows, described);
  const [wanted, whole] = [
    new SourceBuilder(layouts, needs),
    new SourceBuilder(layouts, undefined),
  ];
  const earlier = new SourceBuilder(
    withLayouts(rows, []),
    mergeNeeds(...rows.map((row) => row.needs)),
  );
  return layouts.flatMap((layout) => {
    const id = captureIdOf(layout.table);
    const before = rows.find((row) => row.id === id);
    const [source, full] = [wanted.sourceOf(layout), whole.sourceOf(layout)];
    const own = Object.entries(needs).filter(
      ([name]) => layout.keeps === 'used' && layout.specs.some((spec) => spec.name === name),
    );
    const row = {
      id,
      layout,
      needs: Object.fromEntries(own),
      source: source?.id ?? null,
      full_source: full?.id ?? '',
      // A table that is new gets its triggers under a lock, which waits for its writers.
      settled:
        !source || !before || (before.settled && covers(earlier.sourceOf(before.layout), source)),
    };
    if (same(row, before)) return [];
    return [
      ...(before ? [] : [createSwitch(id), ...layout.specs.map(nameOldAttributes)]),
      ...[source, full].flatMap((one) => (one ? insertSource(one) : [])),
      upsertCapture(row),
    ];
  });
}

function withLayouts(rows: readonly CaptureRow[], described: readonly Layout[]): Layout[] {
  const layouts = new Map(rows.map(({ id, layout }) => [id, layout]));
  for (const layout of described) layouts.set(captureIdOf(layout.table), layout);
  return [...layouts].sort(([a], [b]) => (a < b ? -1 : 1)).map(([, layout]) => layout);
}

/**
 * What is needed now. Work moves from a deployment to the inbox, and from a reservation or an open
 * transaction to a process, so each is read before the next. `version` is that of the schema.
 */
async function readNeeds(
  connection: Connection,
  versions: VersionCache,
  rows: readonly CaptureRow[],
  layouts: readonly Layout[],
  version: number,
): Promise<{ needs: Needs; hasSurplus?: true }> {
  if (!layouts.some(({ keeps }) => keeps === 'used')) return { needs: {} };
  if (version === 0) return { needs: await needsOf(connection, versions, layouts, {}) };
  const reserved = hasCaptures(version) ? await listReservations(connection) : [];
  const read = async (): Promise<Needs> => {
    const listeners = await readListeners(
      connection,
      versions,
      await listVersionsBeingStarted(connection),
    );
    return mergeNeeds(await needsOf(connection, versions, layouts, listeners), ...reserved);
  };
  const current = mergeNeeds(...rows.map(({ needs }) => needs));
  const needs = await read();
  const widened = mergeNeeds(needs, current);
  if (same(withoutReasons(widened), withoutReasons(needs))) return { needs };
  // Less is needed. That waits until the versions that were replaced can start no more processes.
  return (await isDeploymentInFlight(connection))
    ? { needs: widened, hasSurplus: true }
    : { needs: await read() };
}

const withoutReasons = (needs: Needs): unknown =>
  Object.entries(needs).map(([name, { values, lastValues }]) => [name, values, lastValues]);

export interface CapturePlanning {
  /** Those of the tables that were described. */
  readonly layouts: readonly Layout[];
  readonly statements: readonly Fragment[];
  /** More stays captured than is needed, until the backlog has moved on. */
  readonly hasSurplus: boolean;
}

/** The statements that describe these tables as this program has them, and capture what is needed of all. */
export async function planDescription(
  connection: Connection,
  versions: VersionCache,
  states: readonly TableState[],
  version = SCHEMA_VERSION,
): Promise<CapturePlanning> {
  const rows = hasCaptures(version) ? await listCaptures(connection) : [];
  const history =
    hasCaptures(version) && states.length > 0 ? await listDefinitions(connection) : [];
  const live = history.length > 0 ? await listLiveAbilities(connection, 'definition') : [];
  const layouts = states.map((state) => layoutOf(state, history, live));
  const changed = [...layouts, ...inheritingUsed(rows, layouts, history)];
  const { needs, hasSurplus = false } = await readNeeds(
    connection,
    versions,
    rows,
    withLayouts(rows, changed),
    version,
  );
  const added = states.filter(
    ({ definition }) => !history.some(({ id }) => id === contentId(definition)),
  );
  return {
    layouts,
    hasSurplus,
    statements: [
      ...added.map(({ definition }) => insertDefinition(definition)),
      ...planCaptures(rows, changed, needs),
    ],
  };
}

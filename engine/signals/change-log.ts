import type { Connection } from '../../db/database.js';
import { rootNameOf, type Spec } from '../../orm/capture/definition.js';
import type { Entities } from '../../orm/entities.js';
import type { Attribute } from '../../orm/entity.js';
import { publicId, recordKey } from '../../orm/ids.js';
import { columnThen, rowFromImage, type StoredImage } from '../../orm/images.js';
import type { Row } from '../../orm/row.js';
import type { Position } from '../interpreter/state.js';
import {
  findDeletions,
  readStoredChanges,
  type LogEntry,
  type StoredChange,
} from '../store/log.js';
import { SourceCache } from '../store/sources.js';
import { rootNameIn, type TargetRef } from '../targets.js';

// Reads records' values back from the log.

/** A record as it was before and after a change. */
export interface Images {
  readonly before: Row | undefined;
  readonly after: Row | undefined;
}

interface ReadChange extends Images {
  readonly spec: Spec;
  readonly stored: StoredChange;
}

const caches = new WeakMap<Entities, SourceCache>();

async function readChanges(
  connection: Connection,
  entities: Entities,
  rootName: string,
  positions: readonly Position[],
): Promise<Map<Position, ReadChange>> {
  const root = entities.get(rootName);
  const sources = caches.get(entities) ?? new SourceCache();
  caches.set(entities, sources);
  const rows = await readStoredChanges(connection, positions);
  await sources.load(
    connection,
    rows.map(({ source }) => source),
  );
  const changes = new Map<Position, ReadChange>();
  for (const stored of rows) {
    const spec = sources.get(stored.source).specs.find((one) => rootNameOf(one) === rootName);
    if (!spec) continue;
    const read = (image: StoredImage | null, changed: readonly string[]): Row | undefined =>
      image
        ? rowFromImage(entities, root, spec, image, { isPartial: stored.changed !== null, changed })
        : undefined;
    const before = read(stored.before, stored.after ? (stored.changed ?? []) : []);
    changes.set(stored.position, { spec, stored, before, after: read(stored.after, []) });
  }
  return changes;
}

/** The images of changes to records of one entity. */
export async function readImages(
  connection: Connection,
  entities: Entities,
  rootName: string,
  positions: readonly Position[],
): Promise<Images[]> {
  const changes = await readChanges(connection, entities, rootName, positions);
  return positions.map(
    (position) => changes.get(position) ?? { before: undefined, after: undefined },
  );
}

export interface Deleted {
  readonly row: Row;
  readonly deletedAt: Position;
}

/** Looks deleted records up in the log. `unsequenced` means that a deletion may still be on its way. */
export async function lastValues(
  connection: Connection,
  entities: Entities,
  rootName: string,
  ids: readonly string[],
): Promise<(Deleted | 'unsequenced' | undefined)[]> {
  const found = await findDeletions(
    connection,
    ids.map((id) => recordKey(rootName, id)),
  );
  const images = await readImages(
    connection,
    entities,
    rootName,
    found.map(({ position }) => position ?? 0),
  );
  return found.map(({ position, lagging }, index) => {
    const row = images[index]?.before;
    return row ? { row, deletedAt: position ?? 0 } : lagging ? 'unsequenced' : undefined;
  });
}

export interface ChangeInfo {
  readonly position: number;
  readonly at: Date;
  readonly action: 'create' | 'update' | 'delete' | 'restore';
  readonly target: TargetRef;
  /** The user of `runAs`, or the process, that made it. */
  readonly user: string | null;
  readonly processId: string | null;
  readonly silent: boolean;
  /** The names of the attributes that changed. */
  readonly changed: readonly string[];
  /** Those of them whose values were stored, as TypeORM would load them. */
  readonly values: Readonly<Record<string, { readonly before: unknown; readonly after: unknown }>>;
}

/** A transformer may refuse a value from before its column's type changed. */
function loadedValue(row: Row | undefined, attribute: Attribute): unknown {
  try {
    return row?.value(attribute) ?? null;
  } catch {
    return row?.column(attribute.column) ?? null;
  }
}

function differences(
  { spec, stored, before, after }: ReadChange,
  { entity }: Row,
): Pick<ChangeInfo, 'changed' | 'values'> {
  const values: [string, ChangeInfo['values'][string]][] = [];
  const changed: string[] = [];
  const mapped = new Set([...spec.automatic, ...entity.hidden.map((one) => columnThen(spec, one))]);
  for (const attribute of entity.attributes.values()) {
    const { name, column } = attribute;
    mapped.add(columnThen(spec, attribute));
    if (column.isVersion || column.isUpdateDate) continue;
    if ([before, after].some((row) => row?.has(column) === false)) {
      if (stored.changed?.includes(columnThen(spec, attribute))) changed.push(name);
      continue;
    }
    const pair = { before: loadedValue(before, attribute), after: loadedValue(after, attribute) };
    if (attribute.isSame(pair.before, pair.after)) continue;
    changed.push(name);
    values.push([name, pair]);
  }
  // An attribute that the entity has lost since keeps its name, and its values as JSON has them.
  for (const [name, column] of Object.entries(spec.attributes ?? {})) {
    if (mapped.has(column)) continue;
    const [was = 'null', is = 'null'] = [stored.before?.[column], stored.after?.[column]];
    if (was !== is || stored.changed?.includes(column)) changed.push(name);
    if (was !== is) values.push([name, { before: JSON.parse(was), after: JSON.parse(is) }]);
  }
  return { changed, values: Object.fromEntries(values) };
}

export async function describeChanges(
  connection: Connection,
  entities: Entities,
  entries: readonly LogEntry[],
): Promise<Map<number, ChangeInfo>> {
  const described = new Map<number, ChangeInfo>();
  const rootOf = ({ action, key }: LogEntry): string => (action && key ? rootNameIn(key) : '');
  for (const root of new Set(entries.map(rootOf))) {
    if (!entities.find(root)) continue;
    const own = entries.filter((entry) => rootOf(entry) === root);
    const changes = await readChanges(
      connection,
      entities,
      root,
      own.map(({ position }) => position),
    );
    for (const { position, at, action, user, process, silent } of own) {
      const change = changes.get(position);
      const row = change?.after ?? change?.before;
      if (!change || !row || !action) continue;
      const target = { type: row.entity.name, id: publicId(row.entity, row.id) };
      described.set(position, {
        position,
        at,
        action,
        target,
        user,
        processId: process,
        silent,
        ...differences(change, row),
      });
    }
  }
  return described;
}

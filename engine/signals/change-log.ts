import type { Connection } from '../../db/database.js';
import type { Entities } from '../../orm/entities.js';
import { publicId, recordKey } from '../../orm/ids.js';
import type { Row } from '../../orm/row.js';
import type { Position } from '../interpreter/state.js';
import { findDeletions, readImages, type LogEntry } from '../store/log.js';
import { rootNameIn, type TargetRef } from '../targets.js';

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
  /** The attributes that changed, with their values as TypeORM would load them. */
  readonly values: Readonly<Record<string, { readonly before: unknown; readonly after: unknown }>>;
}

export async function describeChanges(
  connection: Connection,
  entities: Entities,
  entries: readonly LogEntry[],
): Promise<Map<number, ChangeInfo>> {
  const changes = new Map<number, ChangeInfo>();
  const rootOf = ({ action, key }: LogEntry): string => (action && key ? rootNameIn(key) : '');
  for (const root of new Set(entries.map(rootOf))) {
    if (!entities.find(root)) continue;
    const own = entries.filter((entry) => rootOf(entry) === root);
    const images = await readImages(
      connection,
      entities,
      root,
      own.map(({ position }) => position),
    );
    for (const [index, { position, at, action, user, process, silent }] of own.entries()) {
      const { before, after } = images[index] ?? {};
      const row = after ?? before;
      if (!row || !action) continue;
      const values = [...row.entity.attributes.values()]
        .filter(({ column }) => !column.isVersion && !column.isUpdateDate)
        .map(
          (a) => [a, { before: before?.value(a) ?? null, after: after?.value(a) ?? null }] as const,
        )
        .filter(([attribute, pair]) => !attribute.isSame(pair.before, pair.after))
        .map(([{ name }, pair]) => [name, pair] as const);
      const target = { type: row.entity.name, id: publicId(row.entity, row.id) };
      changes.set(position, {
        position,
        at,
        action,
        target,
        user,
        processId: process,
        silent,
        values: Object.fromEntries(values),
      });
    }
  }
  return changes;
}

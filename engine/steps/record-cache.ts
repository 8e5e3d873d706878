import type { Connection } from '../../db/database.js';
import type { Fault } from '../../errors.js';
import type { Entities } from '../../orm/entities.js';
import type { Column, Entity } from '../../orm/entity.js';
import { recordKey } from '../../orm/ids.js';
import { Reader } from '../../orm/reads.js';
import { missingTarget, refusalToLock, underRowSecurity } from '../../orm/row-security.js';
import type { Row } from '../../orm/row.js';
import { updateAll, type Update } from '../../orm/writes.js';
import type { Position } from '../interpreter/state.js';
import { lastValues, readImages, type Deleted, type Images } from '../signals/change-log.js';
import { Postponed } from './errors.js';
import { memoised, type Scheduler } from './scheduler.js';

/** The records that a batch has read, and the grouped statements that read and write them. */
export class RecordCache {
  private readonly reader: Reader;
  private readonly seen = new Map<string, Row | undefined>();
  private readonly locked = new Set<string>();
  private readonly deleted = new Map<string, Deleted | undefined>();
  private readonly changes = new Map<Position, Images>();

  constructor(
    private readonly connection: Connection,
    private readonly entities: Entities,
    private readonly scheduler: Scheduler,
  ) {
    this.reader = new Reader(connection, entities);
  }

  /** The current row, without a lock. */
  async peek({ rootName }: Entity, id: string): Promise<Row | undefined> {
    const key = recordKey(rootName, id);
    return this.seen.has(key) ? this.seen.get(key) : this.plainReaders(rootName)(id);
  }

  /** The current row, locked until the batch commits; or the last values of one that is deleted. */
  async lock(entity: Entity, id: string): Promise<{ row: Row; deletedAt?: Position } | undefined> {
    const key = recordKey(entity.rootName, id);
    if (this.deleted.has(key)) return this.deleted.get(key);
    const row = this.locked.has(key)
      ? this.seen.get(key)
      : await this.lockingReaders(entity.rootName)(id);
    if (row) return { row };
    // Either the application has it locked, a policy forbids the lock, or it is gone.
    if (await this.plainReaders(entity.rootName)(id))
      throw (await this.lockRefusals(entity)(id)) ?? new Postponed('locked');
    const last = await this.deletedReaders(entity.rootName)(id);
    if (last === 'unsequenced') throw new Postponed('locked');
    this.deleted.set(key, last);
    return last;
  }

  /** The fault for a record that `hold` did not find. */
  missing(entity: Entity, id: string): Promise<Fault> {
    const explain = async (): Promise<Fault[]> => [
      await missingTarget(this.connection, entity, id),
    ];
    return this.scheduler.grouped(explain)(undefined);
  }

  /** The first record whose columns have these values. */
  async find(
    entity: Entity,
    columns: readonly Column[],
    values: readonly unknown[],
  ): Promise<Row | undefined> {
    const read = (): Promise<Row[]> => this.reader.byColumns(entity, columns, [values]);
    return this.scheduler.grouped(read)(undefined);
  }

  /** A record as it was before and after the change at `position`. */
  async images(rootName: string, position: Position): Promise<Images> {
    const images = this.changes.get(position) ?? (await this.imageReaders(rootName)(position));
    this.changes.set(position, images);
    return images;
  }

  update(entity: Entity, update: Update): Promise<void> {
    const names = Array.from(update.values.keys(), ({ name }) => name);
    return this.writers(entity)(JSON.stringify(names))(update);
  }

  /** Keeps what a process wrote to a record whose deletion it has yet to hear of. */
  amend(last: Deleted, values: Update['values']): void {
    const row = last.row.with(this.entities, values);
    this.deleted.set(recordKey(row.entity.rootName, row.id), { ...last, row });
  }

  /** For when the application's code has run, or a rollback has undone writes and locks. */
  forget(): void {
    this.seen.clear();
    this.locked.clear();
  }

  private remember(
    rootName: string,
    ids: readonly string[],
    rows: readonly Row[],
    locked: boolean,
  ): (Row | undefined)[] {
    const byId = new Map(rows.map((row) => [row.id, row]));
    return ids.map((id) => {
      const [key, row] = [recordKey(rootName, id), byId.get(id)];
      if (row || !locked) this.seen.set(key, row);
      if (row && locked) this.locked.add(key);
      return row;
    });
  }

  private reading(
    lock: 'none' | 'skip',
  ): (rootName: string) => (id: string) => Promise<Row | undefined> {
    return memoised((rootName: string) =>
      this.scheduler.grouped(async (ids: readonly string[]) => {
        const rows = await this.reader.byId(this.entities.get(rootName), ids, lock);
        return this.remember(rootName, ids, rows, lock === 'skip');
      }),
    );
  }

  private readonly plainReaders = this.reading('none');
  private readonly lockingReaders = this.reading('skip');

  private readonly lockRefusals = memoised((entity: Entity) =>
    this.scheduler.grouped(async (ids: readonly string[]) => {
      const refusals: (Fault | undefined)[] = [];
      if ((await underRowSecurity(this.connection, [entity])).length === 0) return refusals;
      for (const id of ids)
        refusals.push(await refusalToLock(this.connection, this.reader, entity, id));
      return refusals;
    }),
  );

  private readonly deletedReaders = memoised((rootName: string) =>
    this.scheduler.grouped((ids: readonly string[]) =>
      lastValues(this.connection, this.entities, rootName, ids),
    ),
  );

  private readonly imageReaders = memoised((rootName: string) =>
    this.scheduler.grouped((positions: readonly Position[]) =>
      readImages(this.connection, this.entities, rootName, positions),
    ),
  );

  /** One statement per entity and set of attributes. */
  private readonly writers = memoised((entity: Entity) =>
    memoised(() =>
      this.scheduler.grouped(async (writers: readonly Update[]): Promise<undefined[]> => {
        const rows = await updateAll(this.connection, this.entities, entity, writers);
        this.remember(
          entity.rootName,
          writers.map(({ id }) => id),
          rows,
          true,
        );
        return [];
      }),
    ),
  );
}

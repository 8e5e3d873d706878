import type { EntityManager } from 'typeorm';
import { Fault, refusing, refusingNow } from '../../errors.js';
import { actWith, type SaveOptions } from '../acting.js';
import type { Row } from '../row.js';
import { insertAll, writeAll } from './mass.js';
import type { Where } from './query.js';
import { RecordReader } from './reading.js';
import { EntityRecord } from './record.js';
import { Relation } from './relating.js';
import { blank, checkSaveOptions, removeRecord } from './saving.js';
import type { RecordInput, Session } from './session.js';
import { store, storeRelated, upsert } from './storing.js';
import { transact } from './transaction.js';

/** The application's records by entity name. Inside `box.runAs`, that user's rights apply. */
export class Records extends RecordReader {
  /** The same calls inside this manager's transaction. */
  using(manager: EntityManager): Records {
    return new Records(this.store, manager, this.isSystem);
  }

  /** Commits if `work` returns, and rolls back if it throws. Inside another transaction it is a savepoint. */
  transaction<T>(work: (records: Records) => Promise<T>): Promise<T> {
    return transact(this.manager, (manager) => work(this.using(manager)), this.store.setUp);
  }

  /** A transaction that no other of this name overlaps, on any machine. */
  lock<T>(name: string, work: (records: Records) => Promise<T>): Promise<T> {
    return this.transaction(async (records) => {
      await refusing(() => records.session.lock(name));
      return work(records);
    });
  }

  /** A new record, which `save` stores. */
  build(type: string, values: object = {}): EntityRecord {
    return refusingNow(() => blank(this.session, this.store.entities.get(type)).set(values));
  }

  /** Stores a new record, or what was set on one that was read. */
  async save(record: EntityRecord, options: SaveOptions = {}): Promise<EntityRecord> {
    const row = await this.writing(options, (session) => {
      if (record instanceof EntityRecord) return store(session, record, {});
      throw new Fault(
        'invalid-argument',
        'save() takes a record from get(), find() or build(). For plain values, use create() or update().',
      );
    });
    return record.refresh(row);
  }

  /** Among the values, `teamsIds: [1, 2]` sets the records of the many-to-many link `teams`. */
  create(type: string, values: object = {}, options: SaveOptions = {}): Promise<EntityRecord> {
    return this.storing(options, (session) =>
      store(session, blank(session, session.entities.get(type)), values),
    );
  }

  update(record: RecordInput, values: object, options: SaveOptions = {}): Promise<EntityRecord> {
    return this.storing(options, async (session) => {
      const row = await session.require(record, { forUpdate: true });
      return store(session, EntityRecord.of(session, row), values);
    });
  }

  /** Updates the record that has the same values for the attributes `on`, or creates it. */
  upsert(
    type: string,
    values: object,
    on: string | readonly string[],
    options: SaveOptions = {},
  ): Promise<EntityRecord> {
    return this.storing(options, (session) =>
      upsert(session, session.entities.get(type), values, [on].flat()),
    );
  }

  /** Inserts many records in few statements: all of them, or none. */
  insertMany(type: string, list: readonly object[], options: SaveOptions = {}): Promise<void> {
    return this.writing(options, (session) => insertAll(session, session.entities.get(type), list));
  }

  /** One statement, so no hooks run. Returns how many records matched. */
  updateMany(
    type: string,
    where: Where,
    values: object,
    options: SaveOptions = {},
  ): Promise<number> {
    return this.writing(options, (session) => {
      const { entity, assigned } = blank(session, session.entities.get(type)).set(values);
      return writeAll(session, entity, where, assigned);
    });
  }

  removeMany(type: string, where: Where, options: SaveOptions = {}): Promise<number> {
    return this.writing(options, (session) =>
      writeAll(session, session.entities.get(type), where, undefined),
    );
  }

  /** A soft delete where the entity has a delete-date column. */
  remove(record: RecordInput, options: SaveOptions = {}): Promise<void> {
    return this.writing(options, (session) => removeRecord(session, record, 'remove'));
  }

  restore(record: RecordInput, options: SaveOptions = {}): Promise<void> {
    return this.writing(options, (session) => removeRecord(session, record, 'restore'));
  }

  /** Deletes the row for good. */
  purge(record: RecordInput, options: SaveOptions = {}): Promise<void> {
    return this.writing(options, (session) => removeRecord(session, record, 'purge'));
  }

  /** Links another record, given as a record or an id. Returns false if they were linked already. */
  relate(
    record: RecordInput,
    link: string,
    other: unknown,
    options: SaveOptions & { readonly columns?: object } = {},
  ): Promise<boolean> {
    const { columns, ...rest } = options;
    return this.writing(rest, async (session) =>
      (await Relation.open(session, record, link, 'edit')).change(other, true, columns),
    );
  }

  unrelate(
    record: RecordInput,
    link: string,
    other: unknown,
    options: SaveOptions = {},
  ): Promise<boolean> {
    return this.writing(options, async (session) =>
      (await Relation.open(session, record, link, 'edit')).change(other, false),
    );
  }

  /** Creates a record that is linked from the start, so that `createRelated` or `createChild` is broadcast. */
  createRelated(
    record: RecordInput,
    link: string,
    values: object = {},
    options: SaveOptions = {},
  ): Promise<EntityRecord> {
    return this.storing(options, (session) => storeRelated(session, record, link, values));
  }

  private async storing(
    options: SaveOptions,
    work: (session: Session) => Promise<Row>,
  ): Promise<EntityRecord> {
    const row = await this.writing(options, work);
    return EntityRecord.of(this.session, row);
  }

  private writing<T>(options: SaveOptions, work: (session: Session) => Promise<T>): Promise<T> {
    return refusing(() => {
      const { session } = this;
      checkSaveOptions(session, options);
      // What a step or a hook writes is undone as a whole, so it is spared a savepoint per write.
      const isCovered = this.isSystem && session.inTransaction;
      return actWith(options, () => (isCovered ? work(session) : session.atomically(work)));
    });
  }
}

import type { EntityManager, ObjectLiteral, SelectQueryBuilder } from 'typeorm';
import { Fault, refusing, refusingNow, suggest } from '../../errors.js';
import { forbidden, type RecordAction } from '../access/guard.js';
import { ACTIONS } from '../access/options.js';
import { acting } from '../acting.js';
import type { Entity } from '../entity.js';
import { parseId } from '../ids.js';
import { uncached } from '../query-cache.js';
import type { Aggregation, Filter, Query } from './query.js';
import type { EntityRecord } from './record.js';
import { checkKeys, isPlainObject } from './refusals.js';
import { Relation } from './relating.js';
import { identify, Session, withId, type RecordInput, type RecordServices } from './session.js';
import { streamRecords } from './stream.js';

/** The half of `box.records` that changes nothing. */
export class RecordReader {
  /** @internal */
  constructor(
    /** @internal */
    protected readonly store: RecordServices,
    private readonly bound?: EntityManager,
    /** Flowcharts and hooks have every right, whoever set them going. @internal */
    protected readonly isSystem = false,
  ) {}

  /** The manager that these calls go through, for `broadcast` and TypeORM's own calls. */
  get manager(): EntityManager {
    return uncached(this.bound ?? this.store.database.dataSource.manager);
  }

  /** TypeORM's own, for what the where-clause cannot say. It knows nothing of access control. */
  queryBuilder(type: string, alias = type): SelectQueryBuilder<ObjectLiteral> {
    return refusingNow(() => {
      if (this.session.guard) throw forbidden('use the query builder');
      const { target } = this.store.entities.get(type).metadata;
      return this.manager.createQueryBuilder<ObjectLiteral>(target, alias);
    });
  }

  get(
    type: string,
    id: unknown,
    options: Pick<Query, 'withDeleted' | 'forUpdate'> = {},
  ): Promise<EntityRecord | null> {
    return this.reading(type, async (session, entity) => {
      checkKeys(options, ['withDeleted', 'forUpdate'], 'The options of get()');
      return (await session.records(entity, options, withId(parseId(entity, id))))[0] ?? null;
    });
  }

  find(type: string, query: Query = {}): Promise<EntityRecord[]> {
    return this.reading(type, (session, entity) => session.records(entity, query));
  }

  async findOne(type: string, query: Query = {}): Promise<EntityRecord | null> {
    // Spread, a number or a null would become a query for any record at all.
    const first = isPlainObject(query) ? { ...query, limit: 1 } : query;
    return (await this.find(type, first))[0] ?? null;
  }

  count(type: string, filter: Filter = {}): Promise<number> {
    return this.reading(type, (session, entity) => session.count(entity, filter));
  }

  /** Rows of expressions, such as `{ select: ['MONTH:(closeDate)', 'SUM:(amount)'], groupBy: 'MONTH:(closeDate)' }`. */
  aggregate(type: string, query: Aggregation): Promise<ObjectLiteral[]> {
    return this.reading(type, (session, entity) => session.aggregate(entity, query));
  }

  /** Like `find`, in constant memory. It holds a connection until the loop ends. */
  stream(type: string, query: Query = {}): AsyncGenerator<EntityRecord> {
    // The rights are those of whoever asks, wherever the loop then runs.
    return refusingNow(() => streamRecords(this.session, this.store.entities.get(type), query));
  }

  isRelated(record: RecordInput, link: string, other: unknown): Promise<boolean> {
    return this.following(record, link, (relation) => relation.has(other));
  }

  /** The columns of a many-to-many link, or null if the two are not linked. `relate` sets them. */
  linkColumns(record: RecordInput, link: string, other: unknown): Promise<ObjectLiteral | null> {
    return this.following(record, link, (relation) => relation.columns(other));
  }

  /** In the query, `@relation.role` is a column of a many-to-many link. */
  findRelated(record: RecordInput, link: string, query: Query = {}): Promise<EntityRecord[]> {
    return this.following(record, link, ({ related }) =>
      this.session.records(related.entity, query, related.narrow),
    );
  }

  aggregateRelated(
    record: RecordInput,
    link: string,
    query: Aggregation,
  ): Promise<ObjectLiteral[]> {
    return this.following(record, link, ({ related }) =>
      this.session.aggregate(related.entity, query, related.narrow),
    );
  }

  /** Whether the acting user may do this to a record or, given an entity's name, to any of its records. */
  can(action: RecordAction, subject: RecordInput | string): Promise<boolean> {
    return refusing(async () => {
      const { session } = this;
      if (!ACTIONS.includes(action)) {
        const hint = suggest(action, ACTIONS);
        throw new Fault('invalid-argument', `There is no right "${action}". ${hint}`);
      }
      if (typeof subject === 'string') {
        const entity = session.entities.get(subject);
        return session.guard?.allowsAny(entity, action) ?? true;
      }
      const { type, id } = identify(session.entities, subject);
      return session.allows(session.entities.get(type), id, action);
    });
  }

  /** @internal */
  protected get session(): Session {
    const guard = this.isSystem ? undefined : this.store.access?.guardFor(acting().user);
    return new Session(this.store, this.bound, guard);
  }

  private reading<T>(
    type: string,
    work: (session: Session, entity: Entity) => Promise<T>,
  ): Promise<T> {
    return refusing(() => work(this.session, this.store.entities.get(type)));
  }

  private following<T>(
    record: RecordInput,
    link: string,
    work: (relation: Relation) => Promise<T>,
  ): Promise<T> {
    return refusing(async () => work(await Relation.open(this.session, record, link, 'read')));
  }
}

import type { EntityManager } from 'typeorm';
import type { Connection, Database } from '../../db/database.js';
import { join, sql, type Fragment } from '../../db/sql.js';
import { Fault } from '../../errors.js';
import { forbidden, type Guard, type RecordAction } from '../access/guard.js';
import type { AccessRules } from '../access/rules.js';
import type { Entities } from '../entities.js';
import type { Entity } from '../entity.js';
import type { HookRegistry } from '../hooks.js';
import { parseId, splitId } from '../ids.js';
import { uncached } from '../query-cache.js';
import { Row, type RawRow } from '../row.js';
import type { Aggregation, Query } from './query.js';
import { EntityRecord } from './record.js';
import { explain } from './refusals.js';
import { Scope } from './scope.js';
import { selectAggregate, selectCount, selectRecords, type Narrowing } from './select.js';
import { transact } from './transaction.js';

/** What record access needs of a Signalbox instance. */
export interface RecordServices {
  readonly database: Database;
  readonly entities: Entities;
  readonly hooks: HookRegistry;
  readonly access: AccessRules | undefined;
  readonly timeZone: string;
  /** Sets up each transaction that is not the caller's. With it, every statement is in one. */
  readonly setUp?: (manager: EntityManager) => Promise<void>;
}

/** A record, an entity instance, or an entity name with an id. */
export type RecordInput = object | { readonly type: string; readonly id: unknown };

export const missingRecord = ({ type, id }: { type: string; id: string }): Fault =>
  new Fault('missing-record', `There is no ${type} with the id ${JSON.stringify(id)}.`);

/** The entity and id of what is given, if it says which entity it is of. */
export function recognise(
  entities: Entities,
  given: unknown,
): { type: string; id: string } | undefined {
  if (given instanceof EntityRecord) {
    if (given.key !== undefined) return { type: given.type, id: given.key };
    throw new Fault('invalid-target', `This ${given.type} has no id yet. Save it first.`);
  }
  if (typeof given === 'object' && given !== null) {
    const instanceOf = entities.all.find(({ metadata }) => metadata.target === given.constructor);
    if (instanceOf) return { type: instanceOf.name, id: parseId(instanceOf, given) };
    // With more keys than these it is a plain record, whose `type` is an attribute of its own.
    if (
      Object.keys(given).length <= 2 &&
      'type' in given &&
      typeof given.type === 'string' &&
      'id' in given
    ) {
      return { type: given.type, id: parseId(entities.get(given.type), given.id) };
    }
  }
  return undefined;
}

export function identify(entities: Entities, given: unknown): { type: string; id: string } {
  const target = recognise(entities, given);
  if (target) return target;
  throw new Fault(
    'invalid-target',
    "The record is a plain object, whose entity cannot be told. Pass { type: 'Lead', id } with no other keys, or an instance of an entity class.",
  );
}

export const withId =
  (id: string): Narrowing =>
  (scope) => ({ condition: sql`(${scope.key}) = (${join(splitId(scope.entity, id))})` });

/** One caller's way to the records: a transaction, if there is one, and the user's rights. */
export class Session {
  constructor(
    readonly services: RecordServices,
    private readonly bound: EntityManager | undefined,
    readonly guard: Guard | undefined,
  ) {}

  get entities(): Entities {
    return this.services.entities;
  }

  get manager(): EntityManager {
    return uncached(this.bound ?? this.services.database.dataSource.manager);
  }

  get connection(): Connection {
    return this.services.database.through(this.bound);
  }

  get inTransaction(): boolean {
    return this.bound?.queryRunner?.isTransactionActive ?? false;
  }

  get unguarded(): Session {
    return new Session(this.services, this.bound, undefined);
  }

  /** A refusal can come after a first write, and must then undo it, whatever the caller does next. */
  atomically<T>(work: (session: Session) => Promise<T>): Promise<T> {
    this.checkOpen();
    return transact(
      this.manager,
      (manager) => work(new Session(this.services, manager, this.guard)),
      this.services.setUp,
    );
  }

  /** Refuses a manager whose transaction has ended. */
  checkOpen(): void {
    this.services.database.through(this.bound);
  }

  /** Runs a statement that was made of a caller's words and values. */
  query<Cells = unknown>(statement: Fragment): Promise<Cells[]> {
    const { database, setUp } = this.services;
    if (!setUp || this.inTransaction) return this.connection.query<Cells>(statement).catch(explain);
    if (this.bound?.queryRunner) return this.atomically((own) => own.query<Cells>(statement));
    return database.transaction(async ({ runner }) => {
      await setUp(uncached(runner.manager));
      return new Session(this.services, runner.manager, this.guard).query<Cells>(statement);
    });
  }

  /** Waits for a lock that is held until the transaction ends. */
  async lock(name: string): Promise<void> {
    if (typeof name !== 'string') throw new Fault('invalid-argument', "A lock's name is text.");
    await this.query(
      sql`SELECT pg_advisory_xact_lock(hashtextextended(${JSON.stringify(name)}, 1))`,
    );
  }

  scope(entity: Entity): Scope {
    const { entities, timeZone } = this.services;
    return new Scope({ entities, guard: this.guard, timeZone, aliases: { count: 0 } }, entity, 't');
  }

  select(entity: Entity, query: Query, narrow?: Narrowing): Fragment {
    const statement = selectRecords(this.scope(entity), query, narrow);
    if (query.forUpdate && !this.inTransaction) {
      throw new Fault(
        'invalid-query',
        'A lock lasts as long as its transaction. Use forUpdate inside records.transaction().',
      );
    }
    return statement;
  }

  async rows(entity: Entity, query: Query, narrow?: Narrowing): Promise<Row[]> {
    const raws = await this.query<RawRow>(this.select(entity, query, narrow));
    return raws.map((raw) => new Row(this.entities, entity, raw));
  }

  async records(entity: Entity, query: Query, narrow?: Narrowing): Promise<EntityRecord[]> {
    return (await this.rows(entity, query, narrow)).map((row) => EntityRecord.of(this, row));
  }

  async count(entity: Entity, filter: Query, narrow?: Narrowing): Promise<number> {
    const [row] = await this.query<{ count: number }>(
      selectCount(this.scope(entity), filter, narrow),
    );
    return row?.count ?? 0;
  }

  async aggregate(
    entity: Entity,
    query: Aggregation,
    narrow?: Narrowing,
  ): Promise<Record<string, unknown>[]> {
    const selected = selectAggregate(this.scope(entity), query, narrow);
    const rows = await this.query<Record<string, unknown>>(selected.statement);
    return rows.map((row) => selected.read(row));
  }

  /** A record that the user may not read is, to them, not there. */
  async require(given: unknown, query: Query = {}, action?: RecordAction): Promise<Row> {
    const target = identify(this.entities, given);
    const [row] = await this.rows(this.entities.get(target.type), query, withId(target.id));
    if (!row) throw missingRecord(target);
    if (action) await this.check(row, action);
    return row;
  }

  /** Asks the database with the very filter that lists use, so the two cannot disagree. */
  async allows(entity: Entity, id: string, action: RecordAction): Promise<boolean> {
    const scope = this.scope(entity);
    const found = await this.query(
      sql`SELECT 1 ${scope.source({ withDeleted: true }, withId(id)(scope), action)}`,
    );
    return found.length > 0;
  }

  async check({ entity, id }: Pick<Row, 'entity' | 'id'>, action: RecordAction): Promise<void> {
    if (this.guard && !(await this.allows(entity, id, action)))
      throw forbidden(`${action} this ${entity.name}`);
  }
}

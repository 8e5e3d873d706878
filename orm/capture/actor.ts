import type { PoolClient } from 'pg';
import type {
  EntityMetadata,
  EntitySubscriberInterface,
  ObjectLiteral,
  QueryRunner,
} from 'typeorm';
import { quoted, sql, type Fragment } from '../../db/sql.js';
import { acting } from '../acting.js';
import type { Entities } from '../entities.js';
import { stampFor, type STAMPS } from '../stamps.js';
import { setAll } from '../writes.js';
import { currentTrace } from './trace.js';

/** The transaction-local setting that tells the triggers who is acting, as JSON. */
const ACTOR_SETTING = 'signalbox.actor';

export interface Actor {
  readonly user?: string;
  readonly silent?: boolean;
  /** The span in which the write was made. */
  readonly trace?: string;
}

export function currentActor(trace: string | undefined): Actor | undefined {
  const { user, silent, skipHooks } = acting();
  const quiet = silent === true || skipHooks === true;
  if (!user && !quiet && trace === undefined) return undefined;
  return { user: user && String(user.id), silent: quiet || undefined, trace };
}

const CONTROL = /^\s*(start|begin|commit|end|rollback|abort|savepoint|release|set|show)\b/i;
/** A SELECT can write through a function. The rest cannot run in a transaction, or writes no rows. */
const MAY_WRITE =
  /^(\s|\(|--.*\n|\/\*[^]*?\*\/)*(insert|update|delete|merge|truncate|with|do|select(?!\s+(distinct\s+)?"))\b/i;
/** A trace is worth a round trip only for what plainly writes. */
const WRITES = /^\s*(\/\*[^]*?\*\/\s*)?(insert|update|delete|merge|with)\b/i;

/** Per open transaction, also one begun by raw SQL, what the setting is if it was ever set. */
const told = new WeakMap<QueryRunner, string | undefined>();

/** Our own statements bypass the subscriber, so one that follows the application's code must send this. */
export function clearActor(runner: QueryRunner): Fragment {
  if (told.get(runner) === undefined) return sql``;
  told.set(runner, undefined);
  return sql`SELECT set_config(${quoted(ACTOR_SETTING)}, '', true);`;
}

/**
 * Carries the acting user, the save options and the trace into the database. The setting lasts one transaction,
 * since a pooled connection is shared, so a write that has no transaction is given one.
 */
export function actorSubscriber(entities: Entities): EntitySubscriberInterface {
  const wrapped = new WeakSet<QueryRunner>();
  // Taken without waiting: TypeORM 0.3 does not wait for this hook, so it must be first in line.
  const clientOf = (runner: QueryRunner): PoolClient =>
    Reflect.get(runner, 'databaseConnection') as PoolClient;

  return {
    beforeQuery({ query, queryRunner }) {
      if (CONTROL.test(query)) {
        // A rollback to a savepoint may bring back any earlier value.
        if (/^\s*rollback\s+((work|transaction)\s+)?to\b/i.test(query)) {
          if (told.get(queryRunner) !== undefined) told.set(queryRunner, '?');
        } else if (/^\s*(start|begin)\b/i.test(query)) told.set(queryRunner, undefined);
        else if (!/^\s*(savepoint|release|set|show)\b/i.test(query)) told.delete(queryRunner);
        return undefined;
      }
      const trace = currentTrace();
      const actor = currentActor(trace !== undefined && WRITES.test(query) ? trace : undefined);
      const setting = actor ? JSON.stringify(actor) : '';
      if (setting === (told.get(queryRunner) ?? '') || !MAY_WRITE.test(query)) return undefined;
      const client = clientOf(queryRunner);
      const tell = `SELECT set_config('${ACTOR_SETTING}', ${client.escapeLiteral(setting)}, true)`;
      if (told.has(queryRunner) || queryRunner.isTransactionActive) {
        told.set(queryRunner, setting);
        return client.query(tell);
      }
      wrapped.add(queryRunner);
      return client.query(`BEGIN; ${tell}`);
    },
    afterQuery: ({ queryRunner, success }) =>
      wrapped.delete(queryRunner)
        ? clientOf(queryRunner).query(success ? 'COMMIT' : 'ROLLBACK')
        : undefined,

    beforeInsert: ({ metadata, entity }) =>
      stamp(entities, metadata, entity as ObjectLiteral | undefined, 'createdById'),
    beforeUpdate: ({ metadata, entity }) => stamp(entities, metadata, entity, 'modifiedById'),
  };
}

function stamp(
  entities: Entities,
  metadata: EntityMetadata,
  instance: ObjectLiteral | undefined,
  name: (typeof STAMPS)[number],
): void {
  const entity = entities.find(metadata.name);
  if (!entity || !instance) return;
  setAll(
    instance,
    stampFor(entity, name, ({ column }) => column.getEntityValue(instance)),
  );
}

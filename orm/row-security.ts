import { isConflict, type Connection } from '../db/database.js';
import { sql } from '../db/sql.js';
import { Fault } from '../errors.js';
import type { Entity } from './entity.js';
import type { Reader } from './reads.js';
import { missingRecord } from './records/session.js';

/** Those of the entities whose tables have row-level security that holds for the current role. */
export async function underRowSecurity(
  connection: Connection,
  entities: readonly Entity[],
): Promise<Entity[]> {
  const tables = entities.map(({ table }) => table.render('', []));
  const rows = await connection.query<{ active: boolean | null }>(sql`
    SELECT row_security_active(to_regclass(name)::oid) AS active
    FROM unnest(${tables}::text[]) WITH ORDINALITY t(name, n) ORDER BY n`);
  return entities.filter((_, index) => rows[index]?.active);
}

const SESSION_OPTION =
  'Set what its policies read, such as the tenant, in the "session" option of connect().';

/** The fault for a target that was not found, which says so if a policy may have hidden it. */
export async function missingTarget(
  connection: Connection,
  entity: Entity,
  id: string,
): Promise<Fault> {
  const missing = missingRecord({ type: entity.name, id });
  if ((await underRowSecurity(connection, [entity])).length === 0) return missing;
  const cause = 'The table has row-level security, which may be hiding the record.';
  return new Fault(missing.code, `${missing.message} ${cause} ${SESSION_OPTION}`);
}

/**
 * For a record that can be read but was skipped by a locking read: the fault, if that was because
 * of a policy for UPDATE and not because of another transaction's lock.
 */
export async function refusalToLock(
  transaction: Connection,
  reader: Reader,
  entity: Entity,
  id: string,
): Promise<Fault | undefined> {
  await transaction.query(sql`SAVEPOINT probe`);
  try {
    if ((await reader.byId(entity, [id], 'fail')).length > 0) return undefined;
    // It may have been deleted meanwhile.
    if ((await reader.byId(entity, [id])).length === 0) return undefined;
    return new Fault(
      'missing-record',
      `A step locks its target, and the table's row-level security lets this role read ${entity.name} ${id} but not update it. ${SESSION_OPTION}`,
    );
  } catch (error) {
    if (isConflict(error)) return undefined;
    throw error;
  } finally {
    await transaction.query(sql`ROLLBACK TO probe; RELEASE probe`);
  }
}

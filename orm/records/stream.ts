import { randomUUID } from 'node:crypto';
import { identifier, sql, type Fragment } from '../../db/sql.js';
import { refusing } from '../../errors.js';
import type { Entity } from '../entity.js';
import { Row, type RawRow } from '../row.js';
import type { Query } from './query.js';
import { EntityRecord } from './record.js';
import { Session } from './session.js';

/** Reads through a cursor, in the session's transaction or else in one of its own. */
export function streamRecords(
  session: Session,
  entity: Entity,
  query: Query,
): AsyncGenerator<EntityRecord> {
  return fetchAll(session, entity, session.select(entity, query));
}

async function* fetchAll(
  session: Session,
  entity: Entity,
  statement: Fragment,
): AsyncGenerator<EntityRecord> {
  const { services, guard } = session;
  const { dataSource } = services.database;
  session.checkOpen();
  const own = session.inTransaction ? undefined : dataSource.createQueryRunner('master');
  const reader = own ? new Session(services, own.manager, guard) : session;
  const ask = (text: Fragment): Promise<RawRow[]> => refusing(() => reader.query<RawRow>(text));
  const cursor = identifier(randomUUID());
  try {
    await own?.startTransaction();
    if (own) await services.setUp?.(reader.manager);
    await ask(sql`DECLARE ${cursor} NO SCROLL CURSOR FOR ${statement}`);
    for (;;) {
      const raws = await ask(sql`FETCH 500 FROM ${cursor}`);
      if (raws.length === 0) return;
      for (const raw of raws)
        yield EntityRecord.of(session, new Row(services.entities, entity, raw));
    }
  } finally {
    // If the transaction has failed this does too, and the first error is the one to tell.
    await (own ? own.rollbackTransaction() : ask(sql`CLOSE ${cursor}`)).catch(() => undefined);
    await own?.release();
  }
}

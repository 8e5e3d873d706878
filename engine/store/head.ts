import type { Connection } from '../../db/database.js';
import { idleLimit, PLAN_BY_KEY, PLAN_ONCE } from '../../db/settings.js';
import { sql, type Fragment } from '../../db/sql.js';
import type { Position } from '../interpreter/state.js';
import { NOW, positionOf } from './clock.js';

// One row: the position up to which the order of signals is final. Its lock makes one worker the sequencer.

export interface Head {
  readonly position: Position;
  /** Rises with each round that changes `starts`, so that other workers know to read them again. */
  readonly revision: number;
}

/** The first statement of a round's transaction, whose settings it makes in the same round trip. */
export async function lockHead(connection: Connection, lockTimeout: number): Promise<Head> {
  const [head] = await connection.query<Head>(sql`
    ${idleLimit(lockTimeout)};
    ${PLAN_BY_KEY};
    ${PLAN_ONCE};
    SELECT position::float8, revision FROM sb.head FOR UPDATE`);
  if (!head) throw new Error('The table "head" is empty.');
  return head;
}

export const updateHead = ({ position, revision }: Head): Fragment =>
  sql`UPDATE sb.head SET position = ${position}, revision = ${revision}`;

/** The present as a position. In a burst of signals the head can be ahead of the clock. */
export async function readPresent(connection: Connection): Promise<Position> {
  const [row] = await connection.query<{ now: Position }>(
    sql`SELECT greatest(${NOW}, position)::float8 AS now FROM sb.head`,
  );
  return row?.now ?? 0;
}

/** The positions between which the log has ever had entries. */
export async function readLogBounds(
  connection: Connection,
): Promise<{ installed: Position; head: Position }> {
  const [row] = await connection.query<{ installed: Position; head: Position }>(sql`
    SELECT position::float8 AS head, (SELECT ${positionOf(sql`min(at)`)}::float8 FROM sb.migrations) AS installed
    FROM sb.head`);
  return row ?? { installed: 0, head: 0 };
}

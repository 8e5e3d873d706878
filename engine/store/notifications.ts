import { v7 as uuid } from 'uuid';
import type { Connection } from '../../db/database.js';
import { allOf, insert, isUuid, sql } from '../../db/sql.js';
import type { Target } from '../../flowcharts/signal-name.js';
import type { TargetColumns, TargetRef } from '../targets.js';

export interface NotificationInfo {
  readonly id: string;
  readonly user: string;
  readonly message: string;
  readonly target: TargetRef | null;
  readonly processId: string;
  readonly createdAt: Date;
  readonly readAt: Date | null;
}

export async function addNotifications(
  connection: Connection,
  users: readonly string[],
  message: string,
  target: Target | undefined,
  process: string,
): Promise<void> {
  const rows = users.map((recipient) => ({
    id: uuid(),
    recipient,
    message,
    process,
    target_type: target?.type,
    target_id: target?.id,
  }));
  const columns = {
    id: 'uuid',
    recipient: 'text',
    message: 'text',
    process: 'uuid',
    target_type: 'text',
    target_id: 'text',
  } as const;
  await connection.query(insert(sql`sb.notifications`, columns, rows));
}

/** Newest first. */
export function listNotifications(
  connection: Connection,
  { user, unread, before }: { user?: string; unread?: boolean; before?: string },
  limit: number | undefined,
): Promise<(Omit<NotificationInfo, 'target'> & TargetColumns)[]> {
  const where = allOf(
    user && sql`recipient = ${user}`,
    unread !== undefined && (unread ? sql`read_at IS NULL` : sql`read_at IS NOT NULL`),
    before && sql`id < ${before}`,
  );
  return connection.query(sql`
    SELECT id, recipient AS "user", message, target_type, target_id, process AS "processId",
      created_at AS "createdAt", read_at AS "readAt"
    FROM sb.notifications WHERE ${where} ORDER BY id DESC LIMIT ${limit}`);
}

/** Tells whether there is such a notification, for this user if one is given. */
export async function markNotificationRead(
  connection: Connection,
  id: string,
  user: string | undefined,
): Promise<boolean> {
  const marked = await connection.query(sql`
    UPDATE sb.notifications SET read_at = coalesce(read_at, now())
    WHERE ${allOf(sql`id = ${isUuid(id) ? id : null}`, user && sql`recipient = ${user}`)} RETURNING 1`);
  return marked.length > 0;
}

import type { Connection } from '../../db/database.js';
import { sql } from '../../db/sql.js';
import type { OutboxItem } from './items.js';
import { insertOutboxItem } from './outbox.js';

// The keys of broadcasts and messages that are to happen only once.

/** Inserts the item unless the key has been used, and tells whether it did. */
export async function insertOutboxItemOnce(
  connection: Connection,
  key: string,
  item: OutboxItem,
): Promise<boolean> {
  const inserted = await connection.query(sql`
    WITH fresh AS (INSERT INTO sb.once (key) VALUES (${key}) ON CONFLICT DO NOTHING RETURNING 1)
    ${insertOutboxItem(item, sql`FROM fresh`)} RETURNING 1`);
  return inserted.length > 0;
}

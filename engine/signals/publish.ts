import { createHash } from 'node:crypto';
import type { Connection } from '../../db/database.js';
import type { Engine } from '../engine.js';
import type { OutboxItem } from '../store/items.js';
import { insertOutboxItemOnce } from '../store/once.js';
import { insertOutboxItem } from '../store/outbox.js';

/**
 * Puts a broadcast or a message into the outbox. `once` names an event that is to happen only once;
 * if it has happened, nothing is written and the result is false.
 */
export async function publish(
  { database, outboxWriter }: Pick<Engine, 'database' | 'outboxWriter'>,
  connection: Connection,
  item: OutboxItem,
  once: readonly unknown[] | undefined,
): Promise<boolean> {
  if (once) {
    const key = createHash('sha256')
      .update(JSON.stringify([item.kind, ...once]))
      .digest('base64');
    return insertOutboxItemOnce(connection, key, item);
  }
  if (connection === database) await outboxWriter.write(item);
  else await connection.query(insertOutboxItem(item));
  return true;
}

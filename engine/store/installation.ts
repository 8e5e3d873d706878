import type { Database } from '../../db/database.js';
import { sql } from '../../db/sql.js';
import { codeOf } from '../../errors.js';

const NOT_PERMITTED = '42501';

/** Text that tells this installation from every other, and from a copy of its database elsewhere. */
export async function readIdentity(database: Database): Promise<string> {
  const rows = await database.query(sql`SELECT id, current_database() FROM sb.installation`);
  // Unlike an address, this is the same by every route to the server, and on its standbys.
  const server = await database
    .query(sql`SELECT system_identifier::text FROM pg_control_system()`)
    .catch((error: unknown) => {
      if (codeOf(error) !== NOT_PERMITTED) throw error;
    });
  return JSON.stringify([rows, server, database.schema]);
}

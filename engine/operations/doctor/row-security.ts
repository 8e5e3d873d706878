import { listed } from '../../../errors.js';
import { underRowSecurity } from '../../../orm/row-security.js';
import type { Engine } from '../../engine.js';
import { warning, type CheckResult } from './finding.js';

export async function checkRowSecurity({
  database,
  entities,
  session,
}: Pick<Engine, 'database' | 'entities' | 'session'>): Promise<CheckResult[]> {
  if (session) return [];
  const roots = entities.all.filter(({ name, rootName }) => name === rootName);
  const names = (await underRowSecurity(database, roots)).map(({ name }) => name);
  if (names.length === 0) return [];
  return [
    warning(
      `Row-level security applies to this role on ${listed(names)}. A step on a record that it hides fails with "missing-record", timer starts pass it over, and a link to it reads as null.`,
      'Set what the policies read, such as the tenant, in the "session" option of connect().',
    ),
  ];
}

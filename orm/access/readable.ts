import { sql } from '../../db/sql.js';
import { splitId } from '../ids.js';
import { typedValues } from '../reads.js';
import type { Session } from '../records/session.js';

interface Target {
  readonly type: string;
  readonly id: string;
}

/** The items whose targets the user may read. */
export async function onlyReadable<Item>(
  session: Session,
  items: readonly Item[],
  targetOf: (item: Item) => Target | undefined,
): Promise<Item[]> {
  if (!session.guard) return [...items];
  const targets = items.flatMap((item) => targetOf(item) ?? []);
  const allowed = new Set<string>();
  for (const entity of session.entities.all) {
    const keys = targets
      .filter(({ type }) => type === entity.name)
      .map((one) => splitId(entity, one.id));
    if (keys.length === 0) continue;
    const listed = typedValues(entity, entity.metadata.primaryColumns, keys);
    const rows = await session.rows(entity, { withDeleted: true }, ({ key }) => ({
      condition: sql`(${key}) IN (${listed})`,
    }));
    for (const row of rows) allowed.add(`${entity.name}:${row.id}`);
  }
  return items.filter((item) => {
    const target = targetOf(item);
    return !!target && allowed.has(`${target.type}:${target.id}`);
  });
}

const PAGE = 500;

/** The first `most` such items. `page` gives the candidates, a slice at a time. */
export async function firstReadable<Item>(
  session: Session,
  page: (offset: number, size: number | undefined) => Promise<Item[]>,
  targetOf: (item: Item) => Target | undefined,
  most: number | undefined,
): Promise<Item[]> {
  if (!session.guard) return page(0, most);
  const found: Item[] = [];
  for (let offset = 0; found.length < (most ?? Infinity); offset += PAGE) {
    const items = await page(offset, PAGE);
    found.push(...(await onlyReadable(session, items, targetOf)));
    if (items.length < PAGE) break;
  }
  return found.slice(0, most);
}

import { z } from 'zod';
import { allItems, type Item } from './format.js';
import type { Created } from './context.js';

const CREATING = z.object({
  id: z.string(),
  type: z.enum(['createEntity', 'createRelatedEntity']),
  link: z.string().nullish(),
  entityType: z.string().nullish(),
});

function createdByItem({ id, type, actionList }: Item): [string, Created][] {
  if (type === 'taskUser') return [[id, { kind: 'task' }]];
  if (type === 'taskSendMessage') return [[id, { kind: 'email' }]];
  return (Array.isArray(actionList) ? actionList : []).flatMap((one): [string, Created][] => {
    const { data } = CREATING.safeParse(one);
    if (!data) return [];
    const type = data.entityType ?? (data.type === 'createEntity' ? data.link : undefined) ?? '';
    return [[`${id}_${data.id}`, { kind: 'record', type }]];
  });
}

/** What these elements create, by the alias under which others refer to it. */
export const createdIn = (items: readonly Item[]): Map<string, Created> =>
  new Map(allItems(items).flatMap(createdByItem));

import { z } from 'zod';
import { messageOf } from '../../errors.js';
import { HOW_TO_EXPORT, refusal, type Row } from './csv.js';

const MAX_DEPTH = 100;
const coordinate = z.number().min(-1e6).max(1e6);

/** What the drawing needs. An element's other settings are read when it is translated. */
const item = z.looseObject({
  type: z.string().min(1),
  id: z.string().min(1),
  text: z.string().nullish(),
  description: z.string().nullish(),
  center: z.object({ x: coordinate, y: coordinate }).nullish(),
  width: coordinate.nullish(),
  height: coordinate.nullish(),
  isExpanded: z.boolean().nullish(),
  attachedToId: z.string().nullish(),
  startId: z.string().nullish(),
  endId: z.string().nullish(),
  startDirection: z.string().nullish(),
  get dataList() {
    return z.array(item).nullish();
  },
});

/** An element or a flow. */
export type Item = z.infer<typeof item>;

const drawing = z.looseObject({ list: z.array(item) });

/** One flowchart of an export. */
export interface Exported {
  readonly id: string;
  readonly name: string;
  readonly description: string;
  readonly targetType: string;
  readonly isActive: boolean;
  /** Whether it names a user or teams for its processes. */
  readonly hasOwners: boolean;
  readonly items: readonly Item[];
}

/** The items, with those of their sub-processes. */
export const allItems = (items: readonly Item[]): Item[] =>
  items.flatMap((one) => [one, ...allItems(one.dataList ?? [])]);

const isTooDeep = (value: unknown, depth = 0): boolean =>
  typeof value === 'object' &&
  value !== null &&
  (depth > MAX_DEPTH || Object.values(value).some((inner) => isTooDeep(inner, depth + 1)));

function readItems(text: string, refuse: (reason: string) => Error): Item[] {
  // A flowchart that was never drawn.
  if (/^(|null|\{\}|\[\])$/.test(text)) return [];
  let json: unknown;
  try {
    json = JSON.parse(text);
  } catch (error) {
    const hint = text.length >= 32_000 ? ' Spreadsheets cut a cell at 32,767 characters.' : '';
    throw refuse(`is not JSON (${messageOf(error)}).${hint}`);
  }
  if (isTooDeep(json)) throw refuse(`is nested more than ${MAX_DEPTH} levels deep.`);
  const parsed = drawing.safeParse(json);
  if (!parsed.success) {
    const [issue] = parsed.error.issues;
    const path = z.core.toDotPath(['data', ...(issue?.path ?? [])]);
    throw refuse(`is not a flowchart (${path}: ${issue?.message ?? 'invalid'}).`);
  }
  const seen = new Set<string>();
  for (const { id } of allItems(parsed.data.list)) {
    if (seen.has(id)) throw refuse(`has two elements with the id "${id}".`);
    seen.add(id);
  }
  return parsed.data.list;
}

export function readFlowchart({ line, cells }: Row): Exported {
  const cell = (heading: string): string => cells.get(heading)?.trim() ?? '';
  const name = cell('name');
  const refuse = (column: string, reason: string): Error =>
    refusal(line, `The "${column}" of "${name.slice(0, 100)}" ${reason} ${HOW_TO_EXPORT}`);
  const items = readItems(cell('data'), (reason) => refuse('data', reason));
  const targetType = cell('targettype');
  if (!/^[A-Za-z]\w*$/.test(targetType))
    throw refuse('targetType', `is "${targetType.slice(0, 100)}", not an entity such as "Lead".`);
  const active = cells.has('isactive') ? cell('isactive') : '1';
  const isActive = Number(active) === 1 || /^(true|yes)$/i.test(active);
  if (!isActive && Number(active) !== 0 && !/^(false|no)$/i.test(active))
    throw refuse('isActive', `is "${active.slice(0, 100)}", not 1, 0 or empty.`);
  return {
    id: cell('id'),
    name,
    description: cell('description'),
    targetType,
    isActive,
    hasOwners: ['assigneduserid', 'teamsids'].some((one) => !/^(|\[\]|null)$/.test(cell(one))),
    items,
  };
}

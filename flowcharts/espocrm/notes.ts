import type { Item } from './format.js';
import type { ImportRemark } from './context.js';

/** A remark, with the element that it is about. One about the whole flowchart has none. */
export interface Note extends ImportRemark {
  readonly elementId: string | null;
  readonly elementName: string | null;
}

const HEADINGS = { lost: 'Not carried over', changed: 'Check' };

/** The text that stays on an element: its remarks and, if something is lost, how it was. */
export function documentationOf(remarks: readonly ImportRemark[], original?: Item): string[] {
  const lines = remarks.map(({ kind, what, advice }) => `${HEADINGS[kind]}: ${what} ${advice}`);
  if (original && remarks.some(({ kind }) => kind === 'lost')) {
    const settings = { ...original, dataList: undefined, eventStartData: undefined };
    lines.push(`In EspoCRM: ${JSON.stringify(settings)}`);
  }
  return lines.length > 0 ? [lines.join('\n\n')] : [];
}

import { NOT_XML } from '../xml/write.js';
import { isMapping, type RuleNode } from './node.js';

const MAX_DEPTH = 40;

/** Reports the first value that JSON or XML cannot hold. Returns true if there is none. */
export function checkStorable(part: RuleNode): boolean {
  const { value, path } = part;
  const reason = whyNotStorable(value) ?? whyNotStorable(path.at(-1));
  if (reason !== undefined || path.length > MAX_DEPTH) {
    part.error(
      reason ?? `This is nested more than ${MAX_DEPTH} deep, or holds itself. Flatten it.`,
    );
    return false;
  }
  return [...part.items, ...part.keys.map((key) => part.at(key))].every(checkStorable);
}

function whyNotStorable(value: unknown): string | undefined {
  if (typeof value === 'string') {
    const code = value.match(NOT_XML)?.[0].charCodeAt(0).toString(16).toUpperCase();
    return code && `The character U+${code.padStart(4, '0')} cannot be stored. Remove it.`;
  }
  if (typeof value === 'number')
    return Number.isFinite(value) ? undefined : `${value} cannot be stored. Write a number.`;
  if (value instanceof Date) return 'Write a date as text, such as "2030-04-30T09:00:00Z".';
  if (value === undefined || value === null || typeof value === 'boolean') return undefined;
  if (Array.isArray(value) || isMapping(value)) return undefined;
  return 'A rule holds only text, numbers, booleans, null, lists and plain objects. Put code in an action.';
}

import { joined } from '../formula/functions/string.js';
import { formatNumber } from './numbers.js';
import type { Run } from './run.js';
import { formatTemporal, formatWithOffset, STEPS_TO_FORMAT } from './temporal/format.js';
import { FeelDateTime, isTemporal } from './temporal/values.js';
import {
  isContext,
  isList,
  isNumber,
  Range,
  type Context,
  type FeelList,
  type FeelValue,
} from './values.js';

const PLAIN_KEY = /^[\p{L}_?][\p{L}\p{N}_?]*$/u;
const STEPS_PER_VALUE = 8;

const quoted = (text: string, run: Run): string => run.paid(JSON.stringify(run.paid(text)));

function formatCompound(
  value: FeelList | Context,
  separator: string,
  run: Run,
  formatItem: (item: FeelValue) => string,
  formatKey: (key: string) => string,
): string {
  const parts = isList(value)
    ? value.map(formatItem)
    : Array.from(value, ([key, item]) => formatKey(key) + formatItem(item));
  const inner = run.paid(joined(parts, separator));
  return isList(value) ? `[${inner}]` : `{${inner}}`;
}

/** A value as FEEL writes it, with text in quotes. */
export function format(value: FeelValue, run: Run): string {
  run.spend(STEPS_PER_VALUE);
  if (value === null || typeof value === 'boolean') return String(value);
  if (typeof value === 'string') return quoted(value, run);
  if (isNumber(value)) return formatNumber(value, run);
  if (isTemporal(value)) {
    run.spend(STEPS_TO_FORMAT);
    return formatTemporal(value);
  }
  if (isList(value) || isContext(value)) {
    const formatKey = (key: string): string =>
      `${PLAIN_KEY.test(run.paid(key)) ? key : quoted(key, run)}: `;
    return formatCompound(value, ', ', run, (item) => format(item, run), formatKey);
  }
  if (value instanceof Range) return run.paid(formatRange(value, run));
  return run.paid(`function(${value.parameters.map(({ name }) => name).join(', ')})`);
}

function formatRange({ start, end, comparator }: Range, run: Run): string {
  if (comparator) return `${comparator} ${format((start ?? end)?.value ?? null, run)}`;
  const [from, to] = [format(start?.value ?? null, run), format(end?.value ?? null, run)];
  return `${start?.included ? '[' : '('}${from}..${to}${end?.included ? ']' : ')'}`;
}

/** What JSON has no type for is text. */
export function formatJson(value: FeelValue, run: Run): string {
  if (isList(value) || isContext(value)) {
    run.spend(STEPS_PER_VALUE);
    const formatKey = (key: string): string => `${quoted(key, run)}:`;
    return formatCompound(value, ',', run, (item) => formatJson(item, run), formatKey);
  }
  const text = format(value, run);
  if (typeof value !== 'object' || value === null || isNumber(value)) return text;
  return quoted(value instanceof FeelDateTime ? formatWithOffset(value) : text, run);
}

import { parseJson } from '../../formula/parse-json.js';
import { format, formatJson } from '../format.js';
import { numberFrom } from '../numbers.js';
import type { Run } from '../run.js';
import type { FeelValue } from '../values.js';
import { fromVariable } from '../variables.js';
import { anything, nullable, signature, text, type FunctionGroup } from './signature.js';

const STEPS_PER_JSON = 100;

function toNumber(
  from: string,
  grouping: string | null,
  point: string | null,
  run: Run,
): FeelValue {
  const isGrouping = grouping === null || [' ', ',', '.'].includes(grouping);
  const isPoint = point === null || ([',', '.'].includes(point) && point !== grouping);
  if (!isGrouping || !isPoint) return run.nullBecause('A number has no such separators.');
  run.spend(from.length);
  const digits = grouping === null ? from : from.replaceAll(grouping, '');
  const found = numberFrom(digits.replace(point ?? '.', '.').trim(), run);
  return found ?? run.nullBecause('The text is no number.');
}

export const conversions: FunctionGroup = {
  string: signature([anything('from')], ([from], run) =>
    from === null || typeof from === 'string' ? from : format(from, run),
  ),
  number: signature(
    [text('from'), nullable(text('grouping separator')), nullable(text('decimal separator'))],
    ([from, grouping = null, point = null], run) => toNumber(from, grouping, point, run),
  ),
  'to json': signature([anything('value')], ([value], run) => formatJson(value, run)),
  'from json': signature([text('value')], ([json], run) => {
    // At worst, every other character is a number.
    run.spend(STEPS_PER_JSON + json.length * 4);
    const value = parseJson(json, run);
    return value === undefined ? run.nullBecause('The text is no JSON.') : fromVariable(value, run);
  }),
};

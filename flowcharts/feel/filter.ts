import type { Numeric } from '../formula/value.js';
import { passes } from './compare.js';
import { at, evaluate } from './evaluate.js';
import { PARTIAL } from './loops.js';
import type { Run } from './run.js';
import { lookUp, withEntries, withName, type Scope } from './scope.js';
import type { Node, NodeOf } from './syntax.js';
import { isContext, isList, isNumber, Range, type FeelList, type FeelValue } from './values.js';

const NEVER_NUMBERS = new Set([
  'comparison',
  'between',
  'in',
  'instance',
  'logic',
  'some',
  'every',
]);

/** `list[index]` or `list[condition]`. What is no list is a list of one item. */
export function filter(node: NodeOf<'filter'>, scope: Scope, run: Run): FeelValue {
  const { of, by } = node;
  // A filter keeps no hold on its list, so `partial[-1]` needs no copy of the results so far.
  const partial = of.kind === 'name' && of.name === PARTIAL && lookUp(scope, PARTIAL, run);
  const value = isList(partial) ? partial : evaluate(of, scope, run);
  if (value === null) return at(node, run).nullBecause('The list to filter is null.');
  const list = isList(value) ? value : [value];
  if (!NEVER_NUMBERS.has(by.kind)) {
    const index = run.tentatively(() => evaluate(by, scope, run));
    if (isNumber(index)) return itemAt(list, index, at(by, run));
  }
  run.spend(2 + list.length);
  return list.filter((item) => isKept(item, by, scope, run));
}

function itemAt(list: FeelList, index: Numeric, run: Run): FeelValue {
  const isPosition = typeof index === 'number' && Number.isInteger(index) && index !== 0;
  const item = isPosition ? list.at(index > 0 ? index - 1 : index) : undefined;
  if (item !== undefined) return item;
  return run.nullBecause(`A list of ${list.length} has no item at that position.`);
}

function isKept(item: FeelValue, by: Node, outer: Scope, run: Run): boolean {
  const scope = withName(outer, 'item', item);
  const result = evaluate(by, isContext(item) ? withEntries(scope, item) : scope, run);
  // `list[> 5]` and `list["a"]` test the item itself.
  const isTest = result instanceof Range || (by.kind === 'literal' && typeof result === 'string');
  return (isTest ? passes(item, result, run) : result) === true;
}

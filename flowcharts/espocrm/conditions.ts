import { comparison } from './comparisons.js';
import { expression, parsed } from './formula.js';
import type { ItemSettings } from './settings.js';
import type { ElementContext } from './context.js';

const GROUPS = new Map([
  ['and', '&&'],
  ['or', '||'],
]);
const SHORT_CHAIN = 50;

/** As in EspoCRM, an empty list holds, even one of alternatives. Long ones are halved, to nest little. */
function joined(terms: readonly string[], operator: string): string {
  if (terms.length <= 1) return terms[0] ?? 'true';
  if (terms.length <= SHORT_CHAIN) return `(${terms.join(` ${operator} `)})`;
  const halves = [terms.slice(0, terms.length >> 1), terms.slice(terms.length >> 1)];
  return joined(
    halves.map((half) => joined(half, operator)),
    operator,
  );
}

/** The Formula for "all", "any" and a formula, which must hold together. */
export function condition(
  context: ElementContext,
  settings: ItemSettings,
  hasChange = false,
): string {
  const term = (one: ItemSettings): string =>
    context.code(() => {
      const operator = GROUPS.get(one.text('type'));
      if (!operator) return comparison(context, one, hasChange);
      return joined(one.objects('value').map(term), operator);
    });
  settings.ignore('conditionsAll', 'conditionsAny', 'conditionsFormula');
  return context.code(() => {
    const all = settings.objects('conditionsAll').map(term);
    const any = settings.objects('conditionsAny').map(term);
    const formula = settings.text('conditionsFormula').trim();
    if (any.length > 0) all.push(joined(any, '||'));
    if (formula) all.push(context.code(() => expression(context, formula)));
    return joined(all, '&&');
  });
}

/**
 * EspoCRM reads a waiting condition again and again. Signalbox reads it when the target changes,
 * so one that looks at other records is made to read the clock, and with that is polled too.
 */
export function awaitedCondition(context: ElementContext, settings: ItemSettings): string {
  const known = context.remarks.length;
  const source = condition(context, settings);
  const isLost = context.remarks.slice(known).some(({ kind }) => kind === 'lost');
  return isLost ? source : context.code(() => polled(source));
}

function polled(source: string): string {
  const { traits } = parsed(source);
  if (!traits.has('calls') || traits.has('clock')) return source;
  return `${source}\n// Reading the clock has this checked once a minute.\n&& datetime\\now() != null`;
}

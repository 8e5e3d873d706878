import { element } from '../../xml/write.js';
import { expression } from '../formula.js';
import { reading, shifted } from '../references.js';
import { Untranslatable, REBUILD, type ItemSettings } from '../settings.js';
import type { ElementContext } from '../context.js';

const DURATIONS = new Map([
  ['seconds', 'PT_S'],
  ['minutes', 'PT_M'],
  ['hours', 'PT_H'],
  ['days', 'P_D'],
  ['months', 'P_M'],
]);

function timeOf(context: ElementContext, settings: ItemSettings): string {
  const [base, unit] = [settings.text('timerBase'), settings.text('timerShiftUnits')];
  if (base === 'formula')
    return element('timeDate', {}, expression(context, settings.text('timerFormula')));
  const sign = settings.text('timerShiftOperator') === 'minus' ? -1 : 1;
  const amount = sign * settings.integer('timerShift');
  const duration = amount === 0 ? 'PT_S' : DURATIONS.get(unit);
  if (!duration) throw new Untranslatable(`"${unit}" is not a unit of time.`, REBUILD);
  if (base === '' || base === 'moment')
    return element('timeDuration', {}, duration.replace('_', String(Math.max(amount, 0))));
  if (!base.startsWith('field:'))
    throw new Untranslatable(`The importer does not know the timer's base "${base}".`, REBUILD);
  // Hours that are added to a date alone would be dropped.
  const field = reading(context, base.slice('field:'.length));
  const date =
    duration.startsWith('PT') && amount !== 0
      ? `datetime\\format(${field}, 'UTC', 'YYYY-MM-DD HH:mm:ss')`
      : field;
  return element('timeDate', {}, shifted(date, amount, unit));
}

/** The time of a timer that a process waits for. */
export function awaitedTime(context: ElementContext, settings: ItemSettings): string {
  return context.attempt(
    () => timeOf(context, settings),
    (todo) => element('timeDate', {}, todo),
  );
}

/** The schedule of a timer that starts processes. */
export function cycle(context: ElementContext, settings: ItemSettings): string {
  const cron = context.code(() => {
    const text = settings.required('scheduling').trim();
    // A sixth field is the year in EspoCRM, and would be read as seconds here.
    if (/^([\d*]\S*(\s+\S+){4}|@[a-z]+)$/.test(text)) return text;
    throw new Untranslatable(
      `The schedule "${text}" is not cron with five fields.`,
      'Write it as such.',
    );
  });
  return element('timeCycle', {}, cron);
}

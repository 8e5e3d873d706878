import { describe, expect, it } from 'vitest';
import { sourceOf } from '../../../flowcharts/expression.js';
import { node } from '../../support/espocrm.js';
import { run, type Given, type Plain } from '../formula-runner.js';
import { chain, test, waitFor, whole } from './support.js';

describe('conditions', () => {
  function holds(settings: Plain, given: Given) {
    const start = node('eventStartConditional', 'x', {
      triggerType: 'afterRecordSaved',
      ...settings,
    });
    const [trigger] = whole([start]).element('x').triggers;
    return run(sourceOf(trigger.condition), given);
  }
  const today = { subjectType: 'today', shiftDays: 2 };

  it.each<[Plain, unknown[], unknown[]]>([
    [test('equals', "it's \\' || true"), ["it's \\' || true"], ['other', null]],
    [test('equals', '5'), [5, '5'], [6, null]],
    [test('equals', 0), [0, null], [1]],
    [test('notEquals', 'a'), ['b', null], ['a']],
    [test('greaterThan', 5), [6], [5, null]],
    [test('greaterThanOrEquals', 5), [5], [4, null]],
    [test('lessThan', 5), [4, null], [5]],
    [test('lessThanOrEquals', 5), [5, null], [6]],
    [test('isEmpty'), [null, '', []], ['a']],
    [test('notEmpty'), ['a'], [null]],
    [test('true'), [true], [false, null]],
    [test('false'), [false, null], [true]],
    [test('contains', 'b'), ['abc'], ['a', null]],
    [test('notHas', 'b'), [['a'], null], [['a', 'b']]],
    [test('anyOf', ['a', 'b']), ['b'], ['c', null]],
    [test('noneOf', ['a', 'b']), ['c', null], ['b']],
    [test('today'), [new Date('2026-03-01T08:00Z'), '2026-03-01'], ['2026-03-02', null]],
    [test('beforeToday'), ['2026-02-28'], ['2026-03-01', null]],
    [test('on', null, today), ['2026-03-03'], ['2026-03-01', null]],
    [test('after', null, today), ['2026-03-04'], ['2026-03-03', null]],
    [test('greaterThan', null, { subjectType: 'field', field: 'y' }), [4], [3]],
    [test('changed'), ['new'], ['old']],
    [test('wasEqual', 'old'), ['new'], []],
    [test('wasNotEqual', 'old'), [], ['new']],
    [{ type: 'or', value: [test('equals', 1), test('equals', 2)] }, [1, 2], [3]],
  ])('%j holds for %j, and not for %j', async (one, yes, no) => {
    const results = [...yes, ...no].map((x) =>
      holds({ conditionsAll: [one] }, { record: { x, y: 3 }, fetched: { x: 'old' } }),
    );
    expect(await Promise.all(results)).toEqual([...yes.map(() => true), ...no.map(() => false)]);
  });

  it('needs all, any and the formula together', async () => {
    const settings = {
      conditionsAll: [test('greaterThan', 1)],
      conditionsAny: [1, 2, 3].map((x) => test('equals', x)),
      conditionsFormula: 'x == 1 || x == 4 || x == 2 // not 3\n; ',
    };
    const results = [1, 2, 3, 4].map((x) => holds(settings, { record: { x } }));
    expect(await Promise.all(results)).toEqual([false, true, false, false]);
  });

  it('compares a link by its id, and says that the id was kept', () => {
    const link = test('equals', 'abc', { fieldToCompare: 'account', valueName: 'Acme' });
    const { xml, notes } = whole(chain(waitFor({ conditionsAll: [link] })));
    expect(xml).toContain("accountId == 'abc'");
    expect(notes).toMatchObject([{ kind: 'changed', what: expect.stringContaining('abc') }]);
  });

  it('has a wait polled only if it reads other records', () => {
    const isPolled = (conditionsFormula: string) =>
      whole(chain(waitFor({ conditionsFormula })))
        .element('x')
        .triggers[0].condition.formula.traits.has('clock');
    expect(["record\\exists('Task')", 'account.name'].map(isPolled)).toEqual([true, false]);
  });
});

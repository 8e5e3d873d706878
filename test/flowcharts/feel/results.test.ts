import { Decimal } from 'decimal.js';
import fc from 'fast-check';
import { afterEach, describe, expect, it, vi } from 'vitest';
import { fromPlain, toJson, toPlain } from '../../../flowcharts/formula/convert.js';
import type { Value } from '../../../flowcharts/formula/value.js';
import { fault, NOW, run } from './runner.js';

afterEach(() => vi.unstubAllEnvs());

describe('evaluateFeel', () => {
  const items = [
    { name: 'a', on: true },
    { name: 'b', on: false },
  ];

  it.each<[string, Value]>([
    ['if count > 1 then "many" else "few"', 'many'],
    ['count(items) + count', 5],
    ['First Name + "!"', 'Ada!'],
    ['some i in items satisfies i.name = "b"', true],
    ['for i in 1..3 return i * 2', [2, 4, 6]],
    ['items[name = "b"].name', ['b']],
    ['items[item.on].name', ['a']],
    ['items[not(on)].name', ['b']],
    ['items[count - 1].name', 'b'],
    ['{twice: function(x) x * 2, y: twice(2)}.y', 4],
    ['{a: [1, null]}', new Map([['a', [1, null]]])],
    ['missing.name', null],
    ['sum', null],
    ['date', null],
    ['date = null and date("2020-01-02").day = 2', true],
    ['items[1].constructor', null],
    ['years and months duration(date("2020-01-01"), date("2021-03-01"))', 'P1Y2M'],
    ['1 / 0', null],
    ['10 ** 1000 > 10 ** 999', true],
    ['true < false', null],
    ['for i in 1..2.5 return i', null],
    ['1e3 + 1.5e2', 1150],
    ['2 -1e3', -998],
    ['[is defined(count), is defined(missing)]', [true, false]],
    ['get or else(missing, 2)', 2],
    ['[is empty([]), is blank(" "), trim(" a ")]', [true, true, 'a']],
    ['[string(1), string([1]), string(missing), string(from: true)]', ['1', '[1]', null, 'true']],
    [
      '[date("2020-01-02"), time("10:00:00"), duration("PT90M")]',
      ['2020-01-02', '10:00:00', 'PT1H30M'],
    ],
  ])('evaluates %s', (source, expected) => {
    expect(run(source, { items, count: 3, 'First Name': 'Ada' })).toEqual(expected);
  });

  it.each([
    ['now()', '2031-03-04T23:30:00Z'],
    ['date and time(today(), time("01:00:00"))', '2031-03-04T01:00:00Z'],
    ['due + duration("P1D")', '1970-01-02T00:00:00Z'],
    ['date and time("2020-06-01T12:00:00")', '2020-06-01T12:00:00Z'],
    ['@"2020-06-01T12:00:00-05:30"', '2020-06-01T17:30:00Z'],
    ['@"2020-06-01T12:00:00@Europe/Paris"', '2020-06-01T10:00:00Z'],
  ])('gives %s as a date, whatever the zone of the machine', (source, expected) => {
    vi.stubEnv('TZ', 'Asia/Tokyo');
    expect(run(source, { due: new Date(0) })).toEqual(new Date(expected));
  });

  it('keeps every digit of a number that a double cannot hold', () => {
    const ids = { id: 9007199254740993n, same: 9007199254740993n, next: 9007199254740992n };
    expect(toJson(run('{id: id}', ids))).toBe('{"id":9007199254740993}');
    expect(run('string(id)', ids)).toBe('9007199254740993');
    const tests = '[id = same, id = next, id = 9007199254740993, id > 5]';
    expect(run(tests, ids)).toEqual([true, false, true, true]);
    expect(toJson(run('id + 1', ids))).toBe('9007199254740994');
  });

  it('passes any value through unchanged', () => {
    const date = fc.date({ noInvalidDate: true, min: new Date(0), max: new Date(NOW) });
    const property = fc.property(fc.oneof(fc.jsonValue(), fc.bigInt(), date), (value) => {
      expect(run('x', { x: value })).toEqual(fromPlain(value, 'x'));
    });
    fc.assert(property, { seed: 1, numRuns: 300 });
  });

  it.each<[string, unknown]>([
    ['0.1 + 0.2', 0.3],
    ['1 / 3', 1 / 3],
    ['sqrt(2)', Math.SQRT2],
    ['1.1 ** 20', 6.7274999493256],
    ['1e21', 1e21],
    ['10 ** 40 / 3', 3.333333333333333e39],
    ['2 ** 64', '18446744073709551616'],
    ['wide + 1', '12345678901234568.89'],
    ['[wide, 2 / 3]', ['12345678901234567.89', 2 / 3]],
  ])('hands %s to the application as %j', (source, expected) => {
    expect(toPlain(run(source, { wide: new Decimal('12345678901234567.89') }))).toEqual(expected);
  });

  it('takes a local time to be in UTC beside a timestamp or the clock', () => {
    const source = '[due - @"1970-01-01T00:00:00", now() - date and time("2031-03-04")]';
    expect(run(source, { due: new Date(1000) })).toEqual(['PT1S', 'PT23H30M']);
  });

  it.each(['function(x) x', '[1..2]', '{f: 1, g: f()}', 'assert(1, 1 > 2)'])(
    'faults on %s',
    (source) => {
      expect(() => run(source)).toThrow(fault({ code: 'feel-error' }));
    },
  );

  it('says why an assertion failed', () => {
    expect(() => run('assert(x, x != null, "No x.")')).toThrow(/No x\./);
  });
});

import { Decimal } from 'decimal.js';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { calculate } from '../../../flowcharts/feel/arithmetic.js';
import { format } from '../../../flowcharts/feel/format.js';
import { Run } from '../../../flowcharts/feel/run.js';
import { examples } from './runner.js';

describe('arithmetic', () => {
  examples(String.raw`
    0.1 + 0.2 = 0.3 → true
    [1.1 * 1.1, 1 - 0.9, 19.99 * 3, 0 * -1.5] → [1.21, 0.1, 59.97, 0]
    2 / 3 → 0.6666666666666666666666666666666667
    9007199254740991 + 2 → 9007199254740993
    [2 ** -2, 2 ** 3 ** 2, -2 ** 2, 9 ** 0.5] → [0.25, 64, 4, 3]
    [1 / 0, 0 ** -1, (-8) ** 0.5, 1 + "1", 1 + null, -"1"] → [null, null, null, null, null, null]
  `);

  it('gives what 34 decimal digits give, however short or long the numbers are', () => {
    const Exact = Decimal.clone({ precision: 34, rounding: Decimal.ROUND_HALF_EVEN });
    const whole = fc.oneof(fc.integer(), fc.maxSafeInteger(), fc.integer({ min: -999, max: 999 }));
    const number = fc.tuple(whole, fc.nat(10)).map(([n, places]) => Number(`${n}e-${places}`));
    const operation = fc.constantFrom(
      ...([
        ['+', 'plus'],
        ['-', 'minus'],
        ['*', 'times'],
      ] as const),
    );
    const property = fc.property(number, number, operation, (a, b, [operator, method]) => {
      const run = new Run(0);
      const expected = new Exact(a)[method](b).toFixed();
      expect(format(calculate(operator, a, b, run), run)).toBe(expected);
    });
    fc.assert(property, { seed: 1, numRuns: 5000 });
  });
});

describe('functions of numbers', () => {
  examples(String.raw`
    [decimal(2.665, 2), decimal(2.675, 2), decimal(1250, -2), decimal(1, 7000)] → [2.66, 2.68, 1200, null]
    [floor(-2.1), ceiling(-0.1), floor(2.19, 1), ceiling(2.11, 1)] → [-3, 0, 2.1, 2.2]
    [round up(-2.01, 1), round down(-2.09, 1), round up(2.5)] → [-2.1, -2, 3]
    [round half up(1.005, 2), round half down(1.005, 2)] → [1.01, 1]
    [modulo(-7, 3), modulo(7, -3), modulo(7.5, 2), modulo(7, 0)] → [2, -2, 1.5, null]
    [abs(-2.5), sqrt(6.25), sqrt(-1), log(1), log(0)] → [2.5, 2.5, null, 0, null]
    exp(1) → 2.718281828459045235360287471352662
    [odd(-3), even(-3), odd(1.5), even(1e30)] → [true, false, false, true]
    random number() in [0..1) → true
    [number("1.234,5", ".", ","), number("1 234", " "), number("12"), number("1,2")] → [1234.5, 1234, 12, null]
  `);
});

describe('aggregates', () => {
  examples(String.raw`
    [median([9, 1, 5]), median(10, 2, 1, 9), median([]), median([1, null])] → [5, 5.5, null, null]
    [sum(0.1, 0.2), mean([1, 2]), product(2, 2.5), sum([]), sum(["1"])] → [0.3, 1.5, 5, null, null]
    [stddev(1, 3, 5), stddev([1]), mode(10, 9, 10, 9, 1), mode([])] → [2, null, [9, 10], []]
    [min("b", "a"), max([@"2030-01-01", @"2029-01-01"]), max(1, "a")] → ["a", 2030-01-01, null]
    [all([]), all(true, null), any([null, true]), any(false)] → [true, null, true, false]
    [and([true, false]), or([true, false]) and true] → [false, true]
  `);
});

import { describe, expect, it } from 'vitest';
import { defineFunction } from '../../../flowcharts/feel/calls.js';
import { compileExpression, compileUnaryTests } from '../../../flowcharts/feel/program.js';
import { Run } from '../../../flowcharts/feel/run.js';
import type { FeelValue } from '../../../flowcharts/feel/values.js';
import { fault } from './runner.js';

const scopeOf = (values: Record<string, FeelValue>) => ({
  entries: new Map(Object.entries(values)),
});

describe('a compiled expression', () => {
  it('is evaluated in any number of scopes', () => {
    const program = compileExpression('days in stock * cost/day', ['days in stock', 'cost/day']);
    const costs = [2, 3].map((days) =>
      program.evaluate(scopeOf({ 'days in stock': days, 'cost/day': 1.5 }), new Run(0)),
    );
    expect(costs).toEqual([3, 4.5]);
  });

  it('calls a function from its scope, and knows the types of its run', () => {
    const twice = defineFunction([{ name: 'of' }], (args) => [...args.values(), ...args.values()]);
    const run = new Run(
      0,
      new Map([['Pair', { kind: 'list', of: { kind: 'named', name: 'number' } }]]),
    );
    const program = compileExpression(
      '[twice(of: 1) instance of Pair, twice("a") instance of Pair]',
    );
    expect(program.evaluate(scopeOf({ twice }), run)).toEqual([true, false]);
  });

  it.each([
    ['2 * (1 / 0)', 7, 'The divisor is zero.'],
    ['1 + "a"', 2, 'There is no number + string.'],
    ['1 + price', 4, 'Nothing is called "price".'],
    ['{a: 1}.b', 0, 'The context has no "b".'],
    ['1 + abs("a")', 4, 'There is no abs(string).'],
  ])('says where and why %s is null', (source, at, message) => {
    const run = new Run(0);
    expect(compileExpression(source).evaluate(scopeOf({}), run)).toBeNull();
    expect(run.reasons[0]).toEqual({ at, message });
  });

  it('gives no reason where nothing failed', () => {
    const run = new Run(0);
    compileExpression('[{on: true}][on]').evaluate(scopeOf({}), run);
    expect(run.reasons).toEqual([]);
  });

  it('shares the budget of its run with other expressions', () => {
    const program = compileExpression('count(for i in 1..300000 return i)');
    const run = new Run(0);
    expect(program.evaluate(scopeOf({}), run)).toBe(300_000);
    expect(() => program.evaluate(scopeOf({}), run)).toThrow(fault({ code: 'formula-budget' }));
  });
});

describe('unary tests', () => {
  it.each<[string, FeelValue, boolean | null]>([
    ['-', null, true],
    ['5', 5, true],
    ['"a", "b"', 'c', false],
    ['< 3, [5..limit]', 7, true],
    ['< 3', null, null],
    ['null', null, true],
    ['not("a", "b")', 'c', true],
    ['not(< 3)', 1, false],
    ['not(null)', 1, true],
    ['? * 2 > limit', 6, true],
    ['[1, 2]', 2, true],
    ['false', false, true],
    ['> 1 and < limit', 12, false],
  ])('%s of %j is %s', (source, input, expected) => {
    const tests = compileUnaryTests(source);
    expect(tests.test(input, scopeOf({ limit: 10 }), new Run(0))).toBe(expected);
  });

  it('tell the names that they read, of which the input is none', () => {
    expect(compileUnaryTests('? > order.net, < limit').paths).toEqual([
      ['order', 'net'],
      ['limit'],
    ]);
  });
});

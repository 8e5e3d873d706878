import { describe, expect, it } from 'vitest';
import { fault, run } from './runner.js';

const doubled = (first: string, next: string): string =>
  `(for i in 1..200 return if i = 1 then ${first} else ${next.replaceAll('$', 'partial[-1]')})[-1]`;
const LISTS = doubled('[1]', '[$, $]');
const endlessly = (work: string): string => `every i in 1..hits satisfies [${work}] != null`;

describe('the budget', () => {
  const variables = {
    hits: 1e9,
    text: 'a'.repeat(5000),
    list: Array.from({ length: 5000 }, () => 1),
  };

  it.each([
    'for i in 1..hits return i',
    'some i in 1..hits satisfies i < 0',
    'for day in @"0001-01-01"..@"999999-01-01" return day',
    'count(for a in 1..1000 return count(for b in 1..1000 return count(for c in 1..1000 return c)))',
    'for i in 1..100000 return partial',
    'for i in 1..5000 return text',
    doubled('"a"', '$ + $'),
    doubled('[1]', 'concatenate($, $)'),
    doubled('1.5', '$ * $'),
    LISTS,
    `string(${LISTS})`,
    `to json(${LISTS})`,
    `count(flatten(${LISTS}))`,
    `count(distinct values(${LISTS}))`,
    `{a: ${LISTS}, b: a = a}.b`,
    `{a: ${LISTS}, b: a.name = null}.b`,
    '(for i in 1..200 return [partial[-1]])[-1]',
    'string((for i in 1..50000 return [partial[-1]])[-1])',
    '{f: function() f(), g: f()}.g',
    '{f: function(n) if n < 2 then n else f(n - 1) + f(n - 2), g: f(60)}.g',
    '10 ** hits',
    '1.0000001 ** 1e900',
    'exp(hits)',
    'round up(1, -2000)',
    'string join(for i in 1..5000 return text)',
    'replace(text, "a", text)',
    'matches(text + "!", "^(?=a)(a+)+$")',
    'matches("a", "((a{999}){999}){999}")',
    endlessly('sqrt(i)'),
    endlessly('log(i)'),
    endlessly('reverse(list)'),
    endlessly('matches("a", string(i))'),
    endlessly('date and time(now(), "Europe/Paris")'),
  ])('stops %s, and works afterwards', (source) => {
    expect(() => run(source, variables)).toThrow(fault({ code: 'formula-budget' }));
    expect(run('for i in [1] return i')).toEqual([1]);
  });

  it.each<[string, unknown]>([
    ['sum(for i in 1..100000 return i)', 5_000_050_000],
    ['sum(for i in 1..20000 return i * 0.25)', 50_002_500],
    ['some i in 1..hits satisfies i = 3', true],
    ['(for i in 1..20000 return if i = 1 then 1 else partial[-1] + 1)[-1]', 20_000],
    ['count(distinct values(for i in 1..20000 return string(i)))', 20_000],
    ['sort(for i in 3000..1 return i, function(a, b) a < b)[1]', 1],
    ['count(split(string join(for i in 1..5000 return "word", "  "), "\\s+"))', 5000],
    ['{f: function(n) if n = 0 then 0 else 1 + f(n - 1), g: f(500)}.g', 500],
    ['matches(text + "!", "^(a+)+$")', false],
  ])('leaves room for %s', (source, expected) => {
    expect(run(source, variables)).toBe(expected);
  });

  it('passes on a variable of the largest size', () => {
    const rows = Array.from({ length: 90_000 }, (_, id) => ({ id, at: new Date(id) }));
    expect(run('{all: rows}.all', { rows })).toHaveLength(rows.length);
  });
});

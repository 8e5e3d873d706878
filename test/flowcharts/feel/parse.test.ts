import { describe, expect, it } from 'vitest';
import { parseFeel } from '../../../flowcharts/feel.js';
import { fault } from './runner.js';

describe('parseFeel', () => {
  it.each([
    ['a.b < today() and c > 1', ['a.b', 'c']],
    ['for n in list return n + m', ['list', 'm']],
    ['lines[price > 1].total', ['lines']],
    ['{ a: 1, b: a + c }', ['c']],
  ])('finds the names that %s must be given', (source, paths) => {
    expect(parseFeel(source).freePaths.map((path) => path.join('.'))).toEqual(paths);
  });

  it('lists the paths that are read, and not functions or types', () => {
    const source = 'count(a.b.c) > a.b.c and Due Date.year = `x-y` and z[1].w instance of number';
    expect(parseFeel(source).paths).toEqual([
      ['a', 'b', 'c'],
      ['Due Date', 'year'],
      ['x-y'],
      ['z'],
    ]);
  });

  it('knows whether the clock is read', () => {
    const sources = ['now()', 'string(today())', 'now', '"now()"'];
    expect(sources.map((source) => parseFeel(source).readsClock)).toEqual([
      true,
      true,
      false,
      false,
    ]);
  });

  it.each([
    ['a == 1', 1, 3, 'Write "="'],
    ['a == b + 1', 1, 3, 'Write "="'],
    ['a <> 1', 1, 3, 'Write "!="'],
    ['a && b', 1, 3, 'Write "and"'],
    ["a = 'x'", 1, 5, 'double quotes'],
    ['1 +', 1, 4, 'ends too soon'],
    ['', 1, 1, 'ends too soon'],
    ['1 +\n uper case(a)', 2, 2, 'Did you mean "upper case"?'],
    ['1 + 1e2000', 1, 5, 'past 1e1000'],
    ['a.size()', 1, 1, 'no methods'],
  ])('refuses %j, and says where and what to do', (source, line, column, advice) => {
    const reason = expect.stringContaining(advice);
    expect(() => parseFeel(source)).toThrow(fault({ code: 'feel-syntax', line, column, reason }));
  });

  it.each([
    ['(account).owner.name', ['account.owner.name']],
    ['get value(account, "name")', ['account']],
    ['if a then b else -c', ['a', 'b', 'c']],
    ['a between b and c or d in (e, < f, [g..h])', ['a', 'b', 'c', 'd', 'e', 'f', 'g', 'h']],
    ['{ total: total + 1 }', ['total']],
    ['{ a: b, b: 1 }', ['b']],
    ['[for n in n..m return n, partial]', ['n', 'm', 'partial']],
    ['for n in a return partial[-1] + n.b', ['a']],
    ['[some x in a satisfies x, x.y]', ['a', 'x.y']],
    ['[(function(x) x + y)(z), x]', ['y', 'z', 'x']],
    ['substring(string: name, start position: from)', ['name', 'from']],
    ['closeDate.day < "2026-01-01"', ['closeDate.day']],
  ])('tells a name that %s binds from one of the same spelling that it reads', (source, paths) => {
    const feel = parseFeel(source);
    expect(feel.paths.map((path) => path.join('.'))).toEqual(paths);
    expect(feel.freePaths).toEqual(feel.paths);
  });

  it.each([
    ['lines[price > limit.high]', ['lines', 'price', 'limit.high']],
    ['{ f: function() rate, early: f(), rate: 2 }', ['rate']],
  ])('lists what %s may read from outside, though it may find it inside', (source, paths) => {
    expect(parseFeel(source).paths.map((path) => path.join('.'))).toEqual(paths);
  });
});

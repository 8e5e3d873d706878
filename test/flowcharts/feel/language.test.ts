import { describe } from 'vitest';
import { examples } from './runner.js';

describe('logic has three values', () => {
  examples(String.raw`
    if "no" then "a" else "b" → "b"
    [if 1 then 1 else 2, if null then 1 else 2, if [true] then 1 else 2] → [2, 2, 2]
    [null and false, null and true, "yes" and true] → [false, null, null]
    [null or true, null or false, 1 or false] → [true, null, null]
    [not(null), not("x"), not(false)] → [null, null, true]
    true or false and false → true
    [some n in [1, null] satisfies n > 0, some n in [1, null] satisfies n > 5] → [true, null]
    [every n in [1, null] satisfies n > 0, every n in [1, null] satisfies n > 5] → [null, false]
    [some n in [] satisfies true, every n in [] satisfies false] → [false, true]
  `);
});

describe('comparisons', () => {
  examples(String.raw`
    [7 = "7", 7 != "7", 7 = null, null = null, 7 < null] → [null, null, false, true, null]
    [{a: 1, b: [2]} = {b: [2.0], a: 1}, {a: null} = {b: null}, [1] = ["1"]] → [true, false, false]
    [[7] = 7, [7] > 6, [7, 8] = 7] → [true, true, null]
    ["ant" < "bee", 4 between 4 and 5, 4 between null and 5] → [true, true, null]
    [7 in (1, > 5), 7 in [6, 7], 7 in [[1..3], [6..8]], 7 in "7"] → [true, true, true, false]
    [7 in [1..7), 7 in ]6..7], 7 in != 7, null in < 7] → [false, true, false, null]
    [7 in (? > 5 and odd(?)), 7 in (> 1 and < 5)] → [true, false]
  `);
});

describe('what follows "in" ends at the next operator', () => {
  examples(String.raw`
    7 in [1..9] and "a" = "a" → true
    7 in [1, 2] or 1 = 1 → true
    false and 7 in [7] or true → true
    7 in < 9 and 8 in > 9 → false
    7 in [1..2] = false → true
  `);
});

describe('loops', () => {
  examples(String.raw`
    for a in 1..2, b in a..3 return a * 10 + b → [11, 12, 13, 22, 23]
    for n in 1..-1 return n → [1, 0, -1]
    for n in (1..4) return n → [2, 3]
    for d in @"2028-02-28"..@"2028-03-01" return d.day → [28, 29, 1]
    for n in 1..3 return partial → [[], [[]], [[], [[]]]]
    for n in [5, 6, 7] return n + get or else(partial[-1], 0) → [5, 11, 18]
    [for n in null return n, for n in "a".."c" return n] → [null, null]
  `);
});

describe('filters and paths', () => {
  examples(String.raw`
    [[4, 5, 6][1], [4, 5, 6][-1], [4, 5, 6][0], [4, 5, 6][4], [][1]] → [4, 6, null, null, null]
    [[4, 5, 6][item > 4], [4, 5, 6][> 5], [4][true], [4][null]] → [[5, 6], [6], [4], []]
    ["x"[1], "x"[true], null[true]] → ["x", ["x"], null]
    [{on: true, n: 1}, {on: false, n: 2}, {n: 3}][on].n → [1]
    [{item: 1}, {item: 2}][item = 2] → [{item: 2}]
    {n: 2, found: [{n: 7}, {n: 8}][n]}.found → {n: 8}
    [{a: {b: 1}}, {a: {}}, 5].a.b → [1, null, null]
  `);
});

describe('contexts and names', () => {
  examples(String.raw`
    {net: 10, gross: net * 2, more: {all: gross + net}} → {net: 10, gross: 20, more: {all: 30}}
    {a: 1, a: 2} → null
    {profit/loss: 4, twice: profit / loss * 2}.twice → 8
    {"two words": 1, next: two words + 1} → {"two words": 1, next: 2}
    {time: 1, at: date and time("2030-01-01T00:00:00")}.at → 2030-01-01T00:00:00
    1 /* one */ + - /* minus */ 2 // the end → -1
    [string length("\u00e9\U01F600\n\\"), "\d\""] → [4, "\\d\""]
  `);
});

describe('functions', () => {
  examples(String.raw`
    (function(a, b) a - b)(b: 1, a: 5) → 4
    [(function(a) a)(1, 2), (function(a) a)(b: 1), (function(a) a)(a: 1, a: 2)] → [null, null, null]
    {adding: function(a) function(b) a + b, sum: adding(1)(2)}.sum → 3
    {a: 1, f: function() a, inner: {a: 2, seen: f()}}.inner.seen → 1
    (function(f) f(-3))(abs) → 3
    {count: 5, n: count([1]) + count}.n → 6
    [(function(n: number) n)([2]), (function(n: number) 1)("2")] → [2, null]
    (function(all: list<number>) all)(2) → [2]
    (function(at: date and time) at)(@"2030-01-01") → 2030-01-01T00:00:00Z
    [7(), nothing(), (function() external {})()] → [null, null, null]
  `);
});

describe('instance of', () => {
  examples(String.raw`
    [1 instance of number, null instance of Any, "1" instance of number] → [true, false, false]
    [[1, null] instance of list<number>, [1, "a"] instance of list<number>] → [true, false]
    [{a: 1, b: 2} instance of context<a: number>, {} instance of context<a: Any>] → [true, false]
    [[1..2] instance of range<number>, [1..2] instance of range<date>] → [true, false]
    {range: 1, small: range < 2 and [[1..2]] instance of list<range<number>>}.small → true
    [@"P1M" instance of years and months duration, @"P1M" instance of days and time duration] → [true, false]
    (function(a: number) a) instance of function<number> -> Any → true
    (function(a: number) a) instance of function<string> -> Any → false
  `);
});

import { describe } from 'vitest';
import { examples } from './runner.js';

describe('lists', () => {
  examples(String.raw`
    [count([null]), count("a"), count(null), is empty([]), is empty("")] → [1, 1, null, true, null]
    [list contains([@"P1D"], @"PT24H"), list contains([null], null), index of([7, 8, 7], 7)] → [true, true, [1, 3]]
    [sublist([4, 5, 6], 2), sublist([4, 5, 6], -2, 1), sublist([4], 0)] → [[5, 6], [5], null]
    [append([4], [5], 6), concatenate([4], [[5]], 6), flatten([4, [[5], []]])] → [[4, [5], 6], [4, [5], 6], [4, 5]]
    [insert before([4, 6], -1, 5), remove([4, 5], -1), remove([4], 2), reverse([4, 5])] → [[4, 5, 6], [4], null, [5, 4]]
    [list replace([4, 5], -1, 0), list replace([4, 5], 3, 0)] → [[4, 0], null]
    list replace(list: [1, 9], match: function(old, new) old < new, newItem: 5) → [5, 9]
    [list replace([1], function(a) true, 5), list replace([1], function(a, b) 1, 5)] → [null, null]
    distinct values([1, 1.0, "1", {a: 1, b: 2}, {b: 2, a: 1}, null, null]) → [1, "1", {a: 1, b: 2}, null]
    distinct values([@"10:00:00Z", @"11:00:00+01:00"]) → [10:00:00Z]
    [union([4, 5], [5, 6]), duplicate values([4, 5, 4, 4])] → [[4, 5, 6], [4]]
    sort([{k: 2, n: 1}, {k: 1, n: 2}, {k: 2, n: 3}], function(a, b) a.k < b.k).n → [2, 1, 3]
    [partition([4, 5, 6], 2), partition([], 2), partition([4], 0)] → [[[4, 5], [6]], [], null]
  `);
});

describe('contexts', () => {
  examples(String.raw`
    [get value({a: {b: 7}}, ["a", "b"]), get value({a: 7}, ["a", "b"]), get value({a: 7}, [])] → [7, null, null]
    [get value(m: {a: 7}, key: "a"), get value(context: {a: 7}, keys: ["a"])] → [7, 7]
    context put({a: {b: 1}, z: 0}, ["a", "c"], null) → {a: {b: 1, c: null}, z: 0}
    [context put({}, ["a", "b"], 7), context put({a: 1}, ["a", "b"], 7)] → [{a: {b: 7}}, null]
    [context merge([{a: 1, b: 1}, {a: 2}]), context merge({a: 1}, {b: 2}), context merge([7])] → [{a: 2, b: 1}, {a: 1, b: 2}, null]
    [get entries({a: 7}), context(get entries({a: null}))] → [[{key: "a", value: 7}], {a: null}]
    [context([{key: "a"}]), context([{key: "a", value: 1}, {key: "a", value: 2}])] → [null, null]
    [fromAi(7, "A number"), assert(7, true)] → [7, 7]
  `);
});

describe('ranges', () => {
  examples(String.raw`
    [range("(4..6]"), range("[date(\"2030-01-01\")..@\"2030-02-01\"[")] → [(4..6], [2030-01-01..2030-02-01)]
    [range("[6..4]"), range("[a..b]"), range("[4..\"6\"]"), 5 in range("[4..6]")] → [null, null, null, true]
    {r: (4..6], all: [r.start, r.end, r.start included, r.end included]}.all → [4, 6, false, true]
    [(< 4).start, (< 4).end, (>= 4).start included, (< 4) = (<= 4)] → [null, 4, true, false]
    [before(4, (4..6]), before([2..4], [4..6]), after([4..6], 3), before(4, "5")] → [true, false, true, null]
    [meets([2..4], [4..6]), meets([2..4), [4..6]), met by([4..6], [2..4])] → [true, false, true]
    [overlaps([2..4], [4..6]), overlaps([2..4), [4..6]), overlaps(< 5, > 4)] → [true, false, true]
    [overlaps before([2..5], [4..6]), overlaps after([2..5], [4..6])] → [true, false]
    [starts(4, [4..6]), starts((4..5], [4..6]), started by([4..6], [4..5])] → [true, false, true]
    [finishes(6, [4..6)), finishes([5..6], [4..6]), finished by([4..6], 6)] → [false, true, true]
    [includes([4..6], (4..6)), during([4..6], (4..6)), coincides([4..6], [4..6))] → [true, false, false]
    during(point: @"2030-01-15", range: [@"2030-01-01"..@"2030-02-01"]) → true
  `);
});

import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { Backtracker } from '../../../flowcharts/feel/regex/backtrack.js';
import { parseRegex } from '../../../flowcharts/feel/regex/parse.js';
import { searchFor } from '../../../flowcharts/feel/regex/search.js';
import { Run } from '../../../flowcharts/feel/run.js';
import { examples } from './runner.js';

describe('functions of text', () => {
  examples(String.raw`
    [substring("a😀bc", 2, 2), substring("signal", -3), substring("signal", 0)] → ["😀b", "nal", null]
    [substring before("a=b=c", "="), substring after("a=b=c", "="), substring after("a", "=")] → ["a", "b=c", ""]
    [upper case("é"), lower case(["É"]), string length("a😀"), string length(1)] → ["É", "é", 2, null]
    [contains("box", "o"), starts with("box", "o"), ends with("box", "x"), contains(null, "")] → [true, false, true, null]
    [string join(["a", null, "b"], "-"), string join(["a"], "-", "<", ">"), string join([1])] → ["a-b", "<a>", null]
    [to base64("é"), from base64("w6k="), from base64("%"), string length(uuid())] → ["w6k=", "é", null, 36]
    [string(1e21), string([1, "a"]), string({"a b": @"P1D"}), string((1..2])] → ["1000000000000000000000", "[1, \"a\"]", "{\"a b\": P1D}", "(1..2]"]
    to json({a: [1.5, null], at: @"2030-01-01T10:00:00@Asia/Tokyo"}) → "{\"a\":[1.5,null],\"at\":\"2030-01-01T10:00:00+09:00[Asia/Tokyo]\"}"
    [from json("{\"id\": 9007199254740993}"), from json("{")] → [{id: 9007199254740993}, null]
  `);
});

describe('regular expressions', () => {
  examples(String.raw`
    [matches("Box", "^b", "i"), matches("a\nb", "a.b"), matches("a\nb", "a.b", "s")] → [true, false, true]
    [matches("a\nb", "^b$", "m"), matches("ab", "a b", "x"), matches("ab", "a.", "q")] → [true, true, false]
    [matches("a", "("), matches("a", "a", "z"), matches("a", "a**"), matches("a", "[b-a]")] → [null, null, null, null]
    [matches("b", "[a-z-[aeiou]]"), matches("e", "[a-z-[aeiou]]"), matches("λ", "\p{IsGreek}")] → [true, false, true]
    [matches("a/b-c", "^[\w-/]+$"), matches("A", "(?i)a"), matches("a\u00a0b", "a\sb")] → [true, true, true]
    [matches("key7", "^(?=.*\d)\w{4,}$"), matches("keys", "^(?=.*\d)\w{4,}$")] → [true, false]
    [matches("moon", "(.)\1"), replace("a1 b1", "(?<!a)1", "2")] → [true, "a1 b2"]
    replace("Ada Byron", "(\w+) (?<last>\w+)", "$<last>, $1 \$12 $12") → "Byron, Ada $12 Ada2"
    [replace("a😀", "", "-"), replace("ab", "b", "[$&]")] → ["-a-😀-", "a[b]"]
    [split("a, b,,c", ",\s*"), split("ab", ""), split("a", ",")] → [["a", "b", "", "c"], ["a", "b"], ["a"]]
    [extract("7 of 12", "\d+"), extract("none", "\d")] → [["7", "12"], []]
  `);

  it('finds what JavaScript finds, by RE2 and by backtracking', () => {
    const atom = fc.constantFrom('a', 'b', '.', '[ab]', '[^a]', '(a|bc)', '(?:ab|a)', '\\w', '😀');
    const repeat = fc.constantFrom('', '', '*', '+', '?', '*?', '+?', '{2}', '{1,2}');
    const piece = fc.oneof(
      fc.tuple(atom, repeat).map((parts) => parts.join('')),
      fc.constantFrom('^', '$', '|', 'c', '(?=b)', '(?<!a)'),
    );
    const texts = fc.array(fc.constantFrom('a', 'b', 'c', '😀'), { maxLength: 8 });
    const property = fc.property(fc.array(piece, { maxLength: 5 }), texts, (pieces, characters) => {
      const [pattern, text] = [pieces.join(''), characters.join('')];
      const all = Array.from(text.matchAll(new RegExp(pattern, 'gu')), (m) => [m.index, m[0]]);
      // V8 finds empty matches between the halves of a character.
      fc.pre(all.every(([at]) => !/[\ud800-\udbff]$/.test(text.slice(0, Number(at)))));
      const found = searchFor(pattern, '', new Run(0))!.matchesIn(text);
      expect(Array.from(found, (match) => [match.start, match.group(0)])).toEqual(all);
      const first = new Backtracker(parseRegex(pattern, '')!, new Run(0)).find(text, 0);
      expect(first && [first.start, first.group(0)]).toEqual(all[0]);
    });
    fc.assert(property, { seed: 1, numRuns: 500 });
  });
});

import { joined } from '../../formula/functions/string.js';
import { searchFor, type Search } from '../regex/search.js';
import type { Run } from '../run.js';
import { nullable, signature, text, type FunctionGroup } from './signature.js';

/** XPath's `$1`, `\$` and `\\`, and JavaScript's `$&`, `$$` and `$<name>`. */
const REFERENCE = /(\\[$\\]|\$[$&]|\$\d\d?|\$<\w{1,100}>)/;

/** A replacement as text and the numbers of groups. */
function partsOf(replacement: string, { regex: { groups } }: Search): (string | number)[] {
  return replacement.split(REFERENCE).flatMap<string | number>((part, index) => {
    if (index % 2 === 0) return part;
    const name = part.slice(1);
    if (name === '&') return 0;
    if (name.startsWith('<')) return groups.indexOf(name.slice(1, -1)) + 1 || '';
    if (!/^\d/.test(name)) return name;
    if (Number(name) <= groups.length) return Number(name);
    // With fewer than twelve groups, $12 is the first group and a 2.
    const first = Number(name.charAt(0));
    return [first <= groups.length ? first : '', name.slice(1)];
  });
}

function replace(input: string, search: Search, parts: (string | number)[], run: Run): string {
  const pieces: string[] = [];
  let from = 0;
  for (const match of search.matchesIn(input)) {
    run.spend(6 + parts.length);
    pieces.push(input.slice(from, match.start));
    for (const part of parts) pieces.push(typeof part === 'string' ? part : match.group(part));
    from = match.end;
  }
  pieces.push(input.slice(from));
  return run.paid(joined(pieces, ''));
}

function split(string: string, search: Search, run: Run): string[] {
  const pieces: string[] = [];
  let from = 0;
  for (const { start, end } of search.matchesIn(string)) {
    run.spend(6);
    // An empty match splits only between two characters of a piece.
    if (start === end && (start === from || start === string.length)) continue;
    pieces.push(string.slice(from, start));
    from = end;
  }
  pieces.push(string.slice(from));
  return pieces;
}

export const patterns: FunctionGroup = {
  matches: signature(
    [text('input'), text('pattern'), nullable(text('flags'))],
    ([input, pattern, flags], run) => searchFor(pattern, flags ?? '', run)?.isIn(input) ?? null,
  ),
  replace: signature(
    [text('input'), text('pattern'), text('replacement'), nullable(text('flags'))],
    ([input, pattern, replacement, flags], run) => {
      const search = searchFor(pattern, flags ?? '', run);
      if (!search) return null;
      run.spend(10 + replacement.length * (replacement.includes('$') ? 4 : 0.5));
      const parts = flags?.includes('q') ? [replacement] : partsOf(replacement, search);
      return replace(input, search, parts, run);
    },
  ),
  split: signature([text('string'), text('delimiter')], ([string, delimiter], run) => {
    const search = searchFor(delimiter, '', run);
    return search && split(string, search, run);
  }),
  extract: signature([text('string'), text('pattern')], ([string, pattern], run) => {
    const search = searchFor(pattern, '', run);
    return search && Array.from(search.matchesIn(string), (match) => match.group(0));
  }),
};

import type { Budget } from '../budget.js';
import { countCharacters, offsetOf } from '../characters.js';
import { checkSize, toText, type Value } from '../value.js';
import {
  choiceArgument,
  objectArgument,
  scalarArgument,
  wholeArgument,
  wrongArgument,
  type FormulaFunction,
  type FunctionGroup,
} from './function.js';

/** V8 finds a needle up to this long in linear time. A longer one can cost length × length. */
const SHORT_NEEDLE = 250;

export function joined(parts: readonly string[], separator: string): string {
  checkSize(
    parts.reduce((size, part) => size + part.length, separator.length * (parts.length - 1)),
  );
  return parts.join(separator);
}

export function payForSearch(text: string, needle: string, budget: Budget): void {
  const places = Math.max(0, text.length - needle.length);
  budget.spend((places * Math.max(0, needle.length - SHORT_NEEDLE)) / 2000);
}

function split(text: string, separator: string, budget: Budget): string[] {
  budget.walk(text);
  if (separator === '') {
    checkSize(text.length + countCharacters(text));
    return Array.from(text);
  }
  payForSearch(text, separator, budget);
  return text.split(separator);
}

/** `count` characters of `filler`, repeated as often as that takes. */
function filling(filler: string, count: number): string {
  const each = countCharacters(filler);
  const times = Math.floor(count / each);
  checkSize(times * filler.length);
  return filler.repeat(times) + filler.slice(0, offsetOf(filler, count % each));
}

const ofText = (compute: (text: string) => Value): FormulaFunction => ({
  arity: [1, 1],
  call: (args) => compute(scalarArgument(args, 0)),
});

const finding = (answer: (text: string, offset: number) => Value): FormulaFunction => ({
  arity: [2, 2],
  call(args, _, budget) {
    const [text, needle] = [scalarArgument(args, 0), scalarArgument(args, 1)];
    payForSearch(text, needle, budget);
    const offset = text.indexOf(needle);
    return offset >= 0 && answer(text, offset);
  },
});

export const string: FunctionGroup = {
  concatenate: { arity: [1, Infinity], call: (args) => joined(args.map(toText), '') },
  length: ofText(countCharacters),
  trim: ofText((text) => text.trim()),
  lowerCase: ofText((text) => text.toLowerCase()),
  upperCase: ofText((text) => text.toUpperCase()),
  contains: finding(() => true),
  pos: finding((text, offset) => countCharacters(text.slice(0, offset))),
  substring: {
    arity: [2, 3],
    call(args) {
      const text = scalarArgument(args, 0);
      const rest = text.slice(offsetOf(text, wholeArgument(args, 1)));
      return rest.slice(0, offsetOf(rest, wholeArgument(args, 2, rest.length)));
    },
  },
  pad: {
    arity: [2, 4],
    call(args) {
      const text = scalarArgument(args, 0);
      const missing = Math.max(0, wholeArgument(args, 1) - countCharacters(text));
      const filler = toText(args[2] ?? ' ');
      if (filler === '') throw wrongArgument(args, 2, 'at least one character');
      const side = choiceArgument(args, 3, ['right', 'left', 'both'], 'right');
      checkSize(text.length + missing);
      const before = { right: 0, left: missing, both: Math.floor(missing / 2) }[side];
      return joined([filling(filler, before), text, filling(filler, missing - before)], '');
    },
  },
  split: {
    arity: [2, 2],
    call: (args, _, budget) => split(scalarArgument(args, 0), scalarArgument(args, 1), budget),
  },
  replace: {
    arity: [3, 3],
    call(args, _, budget) {
      const [text, search] = [scalarArgument(args, 0), scalarArgument(args, 1)];
      const replacement = scalarArgument(args, 2);
      return search === '' ? text : joined(split(text, search, budget), replacement);
    },
  },
  replaceMany: {
    arity: [2, 2],
    call(args, _, budget) {
      const [text, members] = [scalarArgument(args, 0), objectArgument(args, 1)];
      budget.walk(members);
      const pairs = Array.from(members, ([search, item]) => [search, toText(item)] as const)
        .filter(([search]) => search !== '')
        .sort(([a], [b]) => b.length - a.length);
      budget.copy(text.length * pairs.reduce((cost, [search]) => cost + 5 + search.length, 5));
      const parts: string[] = [];
      let copied = 0;
      for (let at = 0; at < text.length; at = Math.max(at + 1, copied)) {
        const pair = pairs.find(([search]) => text.startsWith(search, at));
        if (!pair) continue;
        parts.push(text.slice(copied, at), pair[1]);
        copied = at + pair[0].length;
      }
      parts.push(text.slice(copied));
      return joined(parts, '');
    },
  },
};

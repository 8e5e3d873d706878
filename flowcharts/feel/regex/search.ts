import type { RE2JS } from 're2js';
import { Fault } from '../../../errors.js';
import { patternOf } from '../../formula/patterns.js';
import type { Run } from '../run.js';
import { Backtracker } from './backtrack.js';
import { parseRegex } from './parse.js';
import { toRe2, type Match, type Pattern, type Regex } from './pattern.js';

const STEPS_PER_PATTERN_CHARACTER = 40;
const STEPS_PER_UNICODE_CLASS = 5000;
const STEPS_PER_SEARCH = 50;
/** At worst, RE2 runs every instruction on every character. */
const STEPS_PER_INSTRUCTION = 1;
const MOST_STEPS_IN_RE2 = 200_000;
/** RE2 writes out counted repeats before it can say how large they are. */
const MAX_WRITTEN_OUT = 2000;

function writtenOut(pattern: Pattern): number {
  if ('parts' in pattern) return pattern.parts.reduce((sum, part) => sum + writtenOut(part), 1);
  if (!('of' in pattern)) return 1;
  if (pattern.kind !== 'repeat') return 1 + writtenOut(pattern.of);
  return writtenOut(pattern.of) * (pattern.max === Infinity ? pattern.min + 1 : pattern.max);
}

function compileRe2({ pattern, flags }: Regex, run: Run): RE2JS | undefined {
  const [source, size] = [toRe2(pattern), writtenOut(pattern)];
  if (source === undefined || size > MAX_WRITTEN_OUT) return undefined;
  run.spend(size * STEPS_PER_PATTERN_CHARACTER);
  try {
    return patternOf(`/${source}/${flags}`, run);
  } catch (error) {
    if (error instanceof Fault && error.code === 'invalid-pattern') return undefined;
    throw error;
  }
}

/**
 * RE2 searches wherever it can, since no pattern makes it slow. It must be paid its worst case
 * beforehand, so a long text goes to the backtracker, as does a pattern that RE2 leaves out.
 */
export class Search {
  private readonly re2: RE2JS | undefined;
  private backtracker: Backtracker | undefined;

  constructor(
    readonly regex: Regex,
    private readonly run: Run,
  ) {
    this.re2 = compileRe2(regex, run);
  }

  isIn(text: string): boolean {
    return this.finder(text, 1)(0) !== undefined;
  }

  *matchesIn(text: string): Generator<Match, void> {
    const find = this.finder(text, text.length + 1);
    for (let from = 0; from <= text.length;) {
      const match = find(from);
      if (!match) return;
      yield match;
      const width = (text.codePointAt(match.end) ?? 0) > 0xffff ? 2 : 1;
      from = match.end > match.start ? match.end : match.end + width;
    }
  }

  private finder(text: string, searches: number): (from: number) => Match | undefined {
    const { re2, run } = this;
    const price = (length: number): number =>
      length * (re2?.programSize() ?? 0) * STEPS_PER_INSTRUCTION;
    if (!re2 || searches * price(text.length) > MOST_STEPS_IN_RE2) {
      const backtracker = (this.backtracker ??= new Backtracker(this.regex, run));
      return (from) => backtracker.find(text, from);
    }
    const matcher = re2.matcher(text);
    return (from) => {
      run.spend(STEPS_PER_SEARCH + price(text.length - from));
      if (!matcher.find(from)) return undefined;
      const [start, end] = [matcher.start(), matcher.end()];
      const group = (number: number): string => {
        // Finding the groups is a second search.
        if (number > 0) run.spend(STEPS_PER_SEARCH + price(end - start));
        return matcher.group(number) ?? '';
      };
      return { start, end, group };
    };
  }
}

const searches = new WeakMap<Run, Map<string, Search | undefined>>();

/** Null if the pattern or its flags are invalid. A run pays for each pattern once. */
export function searchFor(pattern: string, flags: string, run: Run): Search | null {
  const known = searches.get(run) ?? new Map<string, Search | undefined>();
  const key = run.paid(`${flags.length} ${flags}${pattern}`);
  if (!known.has(key)) {
    run.spend((30 + pattern.length) * STEPS_PER_PATTERN_CHARACTER);
    run.spend((pattern.match(/\\[pic]/gi)?.length ?? 0) * STEPS_PER_UNICODE_CLASS);
    const regex = parseRegex(pattern, flags);
    searches.set(run, known.set(key, regex && new Search(regex, run)));
  }
  return known.get(key) ?? run.nullBecause('The regular expression or its flags are invalid.');
}

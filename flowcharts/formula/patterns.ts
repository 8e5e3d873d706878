import { RE2JS, RE2JSException, type Matcher } from 're2js';
import { Fault } from '../../errors.js';
import type { Budget } from './budget.js';
import { describe } from './value.js';

const MAX_LENGTH = 1000;
const MAX_INSTRUCTIONS = 5000;
const MAX_CACHED = 50;
/** At worst, a search runs every instruction on every character. */
const INSTRUCTIONS_PER_STEP = 100;
/** To ignore case, the compiler visits every character of a range, which is slow beyond ASCII. */
const WIDE_RANGE = /-(?:\\x\{|\P{ASCII})/gu;
const STEPS_PER_WIDE_RANGE = 3000;

const CLOSERS = new Map(Object.entries({ '(': ')', '[': ']', '{': '}', '<': '>' }));
const LITERAL_OR_LAYOUT = /(\\.|\[\^?\]?(?:\[:\w+:\]|\\.|[^\]\\])*\])|[ \t-\r]+|#[^\n]*/gs;
const UNSUPPORTED = [
  [/: `\(\?<?[=!]/, 'Look-ahead and look-behind are'],
  [/: `(\\[1-9gk]|\(\?P`)/, 'Back-references are'],
] as const;

const cache = new Map<string, RE2JS>();
// A run pays for a pattern once, cached or not, so that its outcome never depends on other runs.
const paidFor = new WeakMap<Budget, Map<string, RE2JS>>();

const invalid = (text: string, reason: string): Fault =>
  new Fault('invalid-pattern', `Cannot use ${describe(text)} as a regular expression. ${reason}`);

/** Turns PHP's `/…/flags` into RE2's syntax. */
function translate(text: string): string {
  const opener = text.charAt(0);
  const end = text.lastIndexOf(CLOSERS.get(opener) ?? opener);
  if (!/[!-~]/.test(opener) || /[a-z\d\\]/i.test(opener) || end < 1) {
    throw invalid(text, 'Put it between slashes, as in "/^a+$/i".');
  }
  const flags = text.slice(end + 1);
  if (!/^[imsxuUD]*$/.test(flags)) {
    throw invalid(text, 'Put it between slashes, followed only by the flags i, m, s, x, u, U, D.');
  }
  const body = text.slice(1, end);
  const inline = flags.replace(/[xuD]/g, '');
  const source = flags.includes('x') ? body.replace(LITERAL_OR_LAYOUT, '$1') : body;
  return inline ? `(?${inline})${source}` : source;
}

function compile(text: string): RE2JS {
  let pattern: RE2JS;
  try {
    pattern = RE2JS.compile(translate(text));
  } catch (error) {
    if (!(error instanceof RE2JSException)) throw error;
    const feature = UNSUPPORTED.find(([sign]) => sign.test(error.message))?.[1];
    const reason = feature
      ? `${feature} not supported, so that no match can hang. Capture the parts with string\\matchExtract(), and compare them.`
      : `Write it in RE2's syntax (${error.message}).`;
    throw invalid(text, reason);
  }
  if (pattern.programSize() <= MAX_INSTRUCTIONS) return pattern;
  throw invalid(text, 'It is too large once its repeats are written out. Lower the {n} counts.');
}

export function patternOf(text: string, budget: Budget): RE2JS {
  if (text.length > MAX_LENGTH) throw invalid(text, `Keep it within ${MAX_LENGTH} characters.`);
  const paid = paidFor.get(budget) ?? new Map<string, RE2JS>();
  const known = paid.get(text);
  if (known) return known;

  budget.spend(100 + text.length * 10);
  budget.spend((text.match(WIDE_RANGE)?.length ?? 0) * STEPS_PER_WIDE_RANGE);
  const pattern = cache.get(text) ?? compile(text);
  budget.spend(pattern.programSize());
  paidFor.set(budget, paid.set(text, pattern));
  cache.delete(text);
  cache.set(text, pattern);
  const [oldest] = cache.keys();
  if (cache.size > MAX_CACHED && oldest !== undefined) cache.delete(oldest);
  return pattern;
}

/**
 * Stops at each match from `offset` on. One search is linear, but each may read to the end of the
 * text before it settles for a short match, so each is paid for in full.
 */
export function* matches(
  text: string,
  pattern: string,
  offset: number,
  budget: Budget,
): Generator<Matcher, void> {
  const matcher = patternOf(pattern, budget).matcher(text);
  for (let from = offset, first = true; ; from = matcher.end(), first = false) {
    budget.spend(1 + ((text.length - from) * matcher.programSize()) / INSTRUCTIONS_PER_STEP);
    if (!(first ? matcher.find(offset) : matcher.find())) return;
    yield matcher;
  }
}

import type { Run } from '../run.js';
import type { Look, Match, Pattern, Regex, Repeat } from './pattern.js';

/** What to do at a position of the text. A `slot` holds a position. */
type Step =
  | { readonly kind: 'done' }
  | { readonly kind: 'test'; readonly test: RegExp; readonly next: Step }
  | { readonly kind: 'either'; first: Step; second: Step }
  | { readonly kind: 'note' | 'moved'; readonly slot: number; readonly next: Step }
  | { readonly kind: 'again'; readonly group: number; readonly next: Step }
  | { readonly kind: 'look'; readonly look: Look; readonly inner: Step; readonly next: Step };

interface Thread {
  readonly step: Step;
  readonly at: number;
  readonly slots: readonly number[];
}

const DONE: Step = { kind: 'done' };
const STEPS_PER_TEST = 300;
const STEPS_PER_WIDE_TEST = 15_000;
const WIDE = /\\[pPu]|-\P{ASCII}/gu;

const isInsidePair = (text: string, at: number): boolean =>
  (text.codePointAt(at - 1) ?? 0) > 0xffff;

/** Matches any pattern. It pays for each step that it takes, so the budget ends a hopeless search. */
export class Backtracker {
  private readonly tests = new Map<string, RegExp>();
  private readonly first: Step;
  /** Finds the next place where a match can begin. */
  private readonly opening: RegExp | undefined;
  private slotCount: number;

  constructor(
    private readonly regex: Regex,
    private readonly run: Run,
  ) {
    this.slotCount = 2 * (regex.groups.length + 1);
    this.first = this.compile(regex.pattern, DONE);
    let step = this.first;
    while (step.kind === 'note') step = step.next;
    this.opening = step.kind === 'test' ? new RegExp(step.test, `${regex.flags}ug`) : undefined;
  }

  find(text: string, from: number): Match | undefined {
    this.run.payForItems(this.slotCount);
    const slots = new Array<number>(this.slotCount).fill(-1);
    for (let at = this.skip(text, from); at <= text.length; at = this.skip(text, at + 1)) {
      const found = isInsidePair(text, at) ? undefined : this.follow(text, this.first, at, slots);
      if (!found) continue;
      const whole = found.slots.with(0, at).with(1, found.at);
      return { start: at, end: found.at, group: (number) => groupIn(text, whole, number) };
    }
    return undefined;
  }

  private skip(text: string, from: number): number {
    if (!this.opening || from > text.length || isInsidePair(text, from)) return from;
    this.opening.lastIndex = from;
    const at = this.opening.exec(text)?.index ?? text.length + 1;
    this.run.spend(2 + (at - from) / 10);
    return at;
  }

  private follow(
    text: string,
    step: Step,
    at: number,
    slots: readonly number[],
    endAt?: number,
  ): Thread | undefined {
    const untried: Thread[] = [];
    for (let thread: Thread | undefined = { step, at, slots }; thread;) {
      this.run.spend(2);
      if (thread.step === DONE && (endAt ?? thread.at) === thread.at) return thread;
      thread = this.advance(text, thread, untried) ?? untried.pop();
    }
    return undefined;
  }

  private advance(text: string, thread: Thread, untried: Thread[]): Thread | undefined {
    const { step, at, slots } = thread;
    switch (step.kind) {
      case 'done':
        return undefined;
      case 'test':
        step.test.lastIndex = at;
        if (!step.test.test(text)) return undefined;
        return { step: step.next, at: step.test.lastIndex, slots };
      case 'either':
        untried.push({ step: step.second, at, slots });
        return { step: step.first, at, slots };
      case 'note':
        this.run.payForItems(slots.length);
        return { step: step.next, at, slots: slots.with(step.slot, at) };
      case 'moved':
        return slots[step.slot] === at ? undefined : { step: step.next, at, slots };
      case 'again': {
        const before = groupIn(text, slots, step.group);
        const here = text.slice(at, at + before.length);
        this.run.walk(before);
        const isSame = this.regex.flags.includes('i')
          ? here.toLowerCase() === before.toLowerCase()
          : here === before;
        return isSame ? { step: step.next, at: at + here.length, slots } : undefined;
      }
      case 'look': {
        const found = this.look(text, step.look, step.inner, thread);
        if (step.look.isNegated) return found ? undefined : { step: step.next, at, slots };
        return found && { step: step.next, at, slots: found.slots };
      }
    }
  }

  private look(text: string, look: Look, inner: Step, { at, slots }: Thread): Thread | undefined {
    if (!look.isBehind) return this.follow(text, inner, at, slots);
    const earliest = Math.max(0, at - longest(look.of, this.run));
    for (let from = at; from >= earliest; from--) {
      const found = this.follow(text, inner, from, slots, at);
      if (found) return found;
    }
    return undefined;
  }

  private compile(pattern: Pattern, next: Step): Step {
    this.run.spend(8);
    switch (pattern.kind) {
      case 'character':
      case 'assertion':
        return { kind: 'test', test: this.testOf(pattern.source), next };
      case 'sequence':
        return pattern.parts.reduceRight((rest, part) => this.compile(part, rest), next);
      case 'choice':
        return pattern.parts
          .map((part) => this.compile(part, next))
          .reduceRight((second, first) => ({ kind: 'either', first, second }));
      case 'group': {
        const slot = 2 * pattern.number;
        const inner = this.compile(pattern.of, { kind: 'note', slot: slot + 1, next });
        return { kind: 'note', slot, next: inner };
      }
      case 'reference':
        return { kind: 'again', group: pattern.number, next };
      case 'look':
        return { kind: 'look', look: pattern, inner: this.compile(pattern.of, DONE), next };
      case 'repeat':
        return this.compileRepeat(pattern, next);
    }
  }

  private compileRepeat({ of, min, max, isLazy }: Repeat, next: Step): Step {
    const either = (more: Step): { first: Step; second: Step } =>
      isLazy ? { first: next, second: more } : { first: more, second: next };
    let step = next;
    if (max === Infinity) {
      step = { kind: 'either', first: next, second: next };
      Object.assign(step, either(this.compileRound(of, step)));
    } else {
      for (let n = min; n < max; n++) step = { kind: 'either', ...either(this.compile(of, step)) };
    }
    for (let n = 0; n < min; n++) step = this.compile(of, step);
    return step;
  }

  /** A round that matches nothing would go on for ever. */
  private compileRound(of: Pattern, next: Step): Step {
    if (of.kind === 'character') return this.compile(of, next);
    const slot = this.slotCount++;
    return { kind: 'note', slot, next: this.compile(of, { kind: 'moved', slot, next }) };
  }

  /** JavaScript tests one character at a time, which leaves it nothing to backtrack over. */
  private testOf(source: string): RegExp {
    const known = this.tests.get(source);
    if (known) return known;
    this.run.spend(STEPS_PER_TEST + (source.match(WIDE)?.length ?? 0) * STEPS_PER_WIDE_TEST);
    const test = new RegExp(source, `${this.regex.flags}uy`);
    this.tests.set(source, test);
    return test;
  }
}

function groupIn(text: string, slots: readonly number[], number: number): string {
  const [start = -1, end = -1] = [slots[2 * number], slots[2 * number + 1]];
  return end < 0 ? '' : text.slice(start, end);
}

/** The most UTF-16 units that a pattern can match. */
function longest(pattern: Pattern, run: Run): number {
  run.spend(1);
  if (pattern.kind === 'character') return 2;
  if (pattern.kind === 'group') return longest(pattern.of, run);
  if (pattern.kind === 'repeat') return pattern.max * longest(pattern.of, run) || 0;
  if ('parts' in pattern) return pattern.parts.reduce((sum, part) => sum + longest(part, run), 0);
  return pattern.kind === 'reference' ? Infinity : 0;
}

import { Fault, suggest } from '../errors.js';
import { BUILT_INS, CLOCK_FUNCTIONS } from './feel/functions/index.js';
import type { Call, Paths } from './feel/names.js';
import { compileExpression, type Program } from './feel/program.js';
import { Run, withinLimits } from './feel/run.js';
import type { FeelValue } from './feel/values.js';
import { fromVariable, pathsUnder, toVariable } from './feel/variables.js';
import { FormulaError } from './formula/error.js';
import { untyped } from './formula/typed.js';
import { bounded, type Dictionary, type Value } from './formula/value.js';

export interface Feel {
  readonly source: string;
  /** Each name that it reads, with the dotted path after it. May include names that it binds. */
  readonly paths: Paths;
  /** Those of `paths` that can only be a variable or an attribute. */
  readonly freePaths: Paths;
  /** Whether it calls `now()` or `today()`. */
  readonly readsClock: boolean;
}

const programs = new WeakMap<Feel, Program>();

/** Checks a FEEL expression, given without its leading `=`. */
export function parseFeel(source: string): Feel {
  const program = compileExpression(source);
  const { paths, freePaths, calls } = program;
  for (const call of calls) checkCall(call, source);
  const readsClock = calls.some(
    ({ callee }) => callee.kind === 'name' && CLOCK_FUNCTIONS.includes(callee.name),
  );
  const feel = { source, paths, freePaths, readsClock };
  programs.set(feel, program);
  return feel;
}

/** No variable can hold a function, so a call of anything else is a mistake. */
function checkCall({ callee, mayBeBound }: Call, source: string): void {
  const refuse = (reason: string): FormulaError =>
    new FormulaError('feel-syntax', reason, source, callee.at);
  if (mayBeBound) return;
  if (callee.kind === 'path') {
    throw refuse('FEEL has no methods. Call a function with the value, as in count(items).');
  }
  if (callee.kind === 'name' && !BUILT_INS.has(callee.name)) {
    const { name } = callee;
    throw refuse(`There is no function "${name}". ${suggest(name, BUILT_INS.keys())}`);
  }
}

/**
 * A name that `context` lacks is null. `now` is in milliseconds since the epoch.
 * `dates` are the places in `context` where text stands for a date.
 */
export const evaluateFeel = (
  feel: Feel,
  context: Dictionary,
  now: number,
  dates: Paths = [],
): Value => untyped(evaluateFeelTyped(feel, context, now, dates));

/** As `evaluateFeel`, for a result that goes into a variable: it may hold `TypedValue`s. */
export function evaluateFeelTyped(
  feel: Feel,
  context: Dictionary,
  now: number,
  dates: Paths = [],
): Value {
  const program = programs.get(feel) ?? compileExpression(feel.source);
  const run = new Run(now);
  return withinLimits(() => {
    // Only the names in `paths` are in sight, so nothing is read that they do not tell of.
    const entries = new Map<string, FeelValue>();
    for (const [name = ''] of program.paths) {
      if (entries.has(name)) continue;
      entries.set(name, fromVariable(context.get(name) ?? null, run, pathsUnder(dates, name)));
    }
    const result = program.evaluate({ entries }, run);
    if (run.hasWrongCall) {
      throw new Fault('feel-error', 'A value that is not a function is called. Check its name.');
    }
    return bounded(toVariable(result, run));
  });
}

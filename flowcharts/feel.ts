import { createContext, Script } from 'node:vm';
import { evaluate, type Warning } from 'feelin';
import { codeOf, Fault, messageOf } from '../errors.js';
import { CLOCK_FUNCTIONS, DIALECT, functionNamed } from './feel/functions.js';
import { aliasOf, compile, type Program } from './feel/syntax.js';
import { fromFeel, pathsUnder, toFeel, WideNumber, type Paths } from './feel/values.js';
import type { Dictionary, Value } from './formula/value.js';

export interface Feel {
  readonly source: string;
  /** Each name that it reads, with the dotted path after it. May include names that it binds. */
  readonly paths: Paths;
  /** Those of `paths` that can only be a variable or an attribute. */
  readonly freePaths: Paths;
  /** Whether it calls `now()` or `today()`. */
  readonly readsClock: boolean;
}

const BUDGET_MS = 1000;
const programs = new WeakMap<Feel, Program>();

/** Checks a FEEL expression, given without its leading `=`. */
export function parseFeel(source: string): Feel {
  const program = compile(source);
  const readsClock = CLOCK_FUNCTIONS.some((name) => program.calls.has(name));
  const feel = { source, paths: program.paths, freePaths: program.freePaths, readsClock };
  programs.set(feel, program);
  return feel;
}

/**
 * A name that `context` lacks is null. `now` is in milliseconds since the epoch.
 * `dates` are the places in `context` where text stands for a date.
 */
export function evaluateFeel(
  feel: Feel,
  context: Dictionary,
  now: number,
  dates: Paths = [],
): Value {
  const program = programs.get(feel) ?? compile(feel.source);
  const run = (): Value => {
    const scope = scopeOf(program, context, now, dates);
    const { value, warnings } = evaluate(program.text, scope, DIALECT);
    warnings.forEach(checkWarning);
    return fromFeel(value);
  };
  try {
    return program.mayRunLong ? withinBudget(run) : run();
  } catch (error) {
    if (error instanceof Fault) throw error;
    const message = `The FEEL expression failed: ${messageOf(error)}. Check the values that it reads.`;
    throw new Fault('feel-error', message, { cause: error });
  }
}

function scopeOf(
  program: Program,
  context: Dictionary,
  now: number,
  dates: Paths,
): Record<string, unknown> {
  const wide = new Map<string, WideNumber>();
  const values = new Map(program.constants);
  // Left out, a missing `count` would be the function of that name.
  for (const [name = ''] of program.paths) values.set(name, context.get(name) ?? null);
  return Object.fromEntries([
    ...Array.from(
      values,
      ([name, value]) => [name, toFeel(value, wide, pathsUnder(dates, name))] as const,
    ),
    ...Array.from(program.calls, (name) => [aliasOf(name), functionNamed(name, now)] as const),
  ]);
}

/** In FEEL most mistakes give null. These two would hide a limit of ours, or a wrong call. */
function checkWarning({ type, details }: Warning): void {
  const wide = Object.values(details.values).find((value) => value instanceof WideNumber);
  if (wide && type === 'INVALID_TYPE') {
    throw new Fault(
      'feel-error',
      `${wide.toString()} has too many digits for FEEL's arithmetic. Use a Formula script.`,
    );
  }
  if (type === 'NO_FUNCTION_FOUND') {
    throw new Fault('feel-error', 'A value that is not a function is called. Check its name.');
  }
}

// Only the timeout is wanted of `vm`: nothing else can interrupt the library, or a regex.
const sandbox: { run?: () => void } = {};
createContext(sandbox);
const callRun = new Script('run()');

function withinBudget(run: () => Value): Value {
  let result: Value = null;
  sandbox.run = () => {
    result = run();
  };
  try {
    callRun.runInContext(sandbox, { timeout: BUDGET_MS });
    return result;
  } catch (error) {
    if (codeOf(error) !== 'ERR_SCRIPT_EXECUTION_TIMEOUT') throw error;
    throw new Fault(
      'formula-budget',
      'The FEEL expression ran for more than a second. Give it less data, or move the work to an action.',
    );
  } finally {
    delete sandbox.run;
  }
}

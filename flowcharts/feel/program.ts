import { evaluate, passesAny } from './evaluate.js';
import { parse, partsOf } from './grammar.js';
import { not } from './logic.js';
import { namesIn, type Names } from './names.js';
import { Reader } from './read.js';
import { withinLimits, type Run } from './run.js';
import type { Scope } from './scope.js';
import type { FeelValue } from './values.js';

// Compile once, and evaluate any number of times. What has no value is null, and the run has the
// reason. Only a limit or a failed `assert` is a fault.

export interface Program extends Names {
  evaluate(scope: Scope, run: Run): FeelValue;
}

export interface UnaryTests extends Names {
  test(input: FeelValue, scope: Scope, run: Run): boolean | null;
}

/** The one built-in function whose name the grammar would split at a keyword. */
const withBuiltIns = (names: readonly string[]): string[] => [
  'get or else',
  // The grammar needs no help with a single word, and would lose its own `date` and `time`.
  ...names.filter((name) => !/^\w+$/.test(name)),
];

/** `names` are those in scope. Only one with a keyword or an operator in it must be among them. */
export function compileExpression(source: string, names: readonly string[] = []): Program {
  const top = parse(source, 'Expression', withBuiltIns(names));
  const root = new Reader(source, top, names).part(top, 0);
  return {
    ...namesIn([root]),
    evaluate: (scope, run) => withinLimits(() => evaluate(root, scope, run)),
  };
}

/** Tests such as `< 5, [10..20]`, `not("a")`, `? > limit` or `-`. */
export function compileUnaryTests(source: string, names: readonly string[] = []): UnaryTests {
  const top = parse(source, 'UnaryTests', withBuiltIns(names));
  const parts = partsOf(top);
  const list = parts.find(({ name }) => name === 'PositiveUnaryTests');
  if (!list) return { ...namesIn([]), test: () => true };
  const tests = new Reader(source, top, names).tests(list);
  const isNegated = parts[0]?.name === 'not';
  return {
    ...namesIn(tests.map(({ node }) => node)),
    test(input, scope, run) {
      const passed = withinLimits(() => passesAny(input, tests, scope, run));
      return isNegated ? not(passed) : passed;
    },
  };
}

import type { Run } from './run.js';
import type { Context, FeelValue } from './values.js';

/** The names in sight. The innermost come first, and hide the others. */
export type Scope =
  | { readonly entries: Context; readonly outer?: Scope }
  | { readonly name: string; readonly value: FeelValue; readonly outer?: Scope };

const LEVELS_PER_STEP = 4;

export const withName = (outer: Scope, name: string, value: FeelValue): Scope => ({
  name,
  value,
  outer,
});

export const withEntries = (outer: Scope, entries: Context): Scope => ({ entries, outer });

export function lookUp(scope: Scope, name: string, run: Run): FeelValue | undefined {
  let found: FeelValue | undefined;
  let levels = 0;
  for (let at: Scope | undefined = scope; at && found === undefined; at = at.outer, levels++) {
    if ('entries' in at) found = at.entries.get(name);
    else if (at.name === name) found = at.value;
  }
  if (levels > LEVELS_PER_STEP) run.spend(levels / LEVELS_PER_STEP);
  return found;
}

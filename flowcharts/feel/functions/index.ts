import type { FeelFunction } from '../values.js';
import { aggregates } from './aggregates.js';
import { contexts } from './contexts.js';
import { conversions } from './conversions.js';
import { general } from './general.js';
import { lists } from './lists.js';
import { numbers } from './numbers.js';
import { patterns } from './patterns.js';
import { ranges } from './ranges.js';
import { sets } from './sets.js';
import { builtIn } from './signature.js';
import { strings } from './strings.js';
import { temporal } from './temporal.js';

const GROUPS = [
  ...[general, conversions, numbers, strings, patterns, temporal],
  ...[lists, sets, aggregates, contexts, ranges],
];

/** Those of DMN 1.5, and those that Camunda adds. */
export const BUILT_INS: ReadonlyMap<string, FeelFunction> = new Map(
  GROUPS.flatMap((group) =>
    Object.entries(group).map(([name, signatures]) => [name, builtIn(name, [signatures].flat())]),
  ),
);

export const CLOCK_FUNCTIONS = ['now', 'today'];

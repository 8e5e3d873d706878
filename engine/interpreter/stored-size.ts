import type { StoredValue } from '../../flowcharts/formula/stored.js';
import { measure, type Dictionary, type Value } from '../../flowcharts/formula/value.js';
import { limit, MAX_JOBS_SIZE, MAX_STATE_SIZE, type Uncatchable } from './limits.js';
import type { JobRequest } from './ports.js';
import type { Compensation } from './state.js';
import type { Token, Tokens } from './tokens.js';

// Values are shared in memory, but stored once for each token that holds them.

/** A value that jobs share, and that is only copied for an action that reads it. */
export const isLarge = (value: Value): boolean => measure(value).size > 1000;

/**
 * Measuring many tokens after each step would take longer than the step, so large processes are
 * measured less often.
 */
const TOKENS_PER_STEP = 100;
const MAX_STEPS_BETWEEN_CHECKS = 100;

function sum<T>(items: Iterable<T> | undefined, sizeOf: (item: T) => number): number {
  let total = 0;
  for (const item of items ?? []) total += sizeOf(item);
  return total;
}

const ofVariables = (variables: Dictionary | undefined): number =>
  sum(variables, ([name, value]) => name.length + measure(value).size);

function ofStored(value: StoredValue): number {
  if (typeof value === 'string') return value.length + 1;
  if (Array.isArray(value)) return sum(value, ofStored);
  return typeof value === 'object' && value !== null && 'o' in value ? ofStored(value.o) : 8;
}

const ofCompensation = ({ variables, inner }: Compensation): number =>
  ofStored(variables) + sum(inner, ofCompensation);

const ofToken = ({ variables, memo }: Token): number =>
  ofVariables(variables) +
  sum(memo.items, ofStored) +
  sum(memo.outputs, ofStored) +
  sum(memo.compensations, ofCompensation);

function ofJobs(jobs: readonly JobRequest[]): number {
  const shared = new Set<Value>();
  return sum(jobs, ({ variables }) =>
    sum(variables, ([name, value]) => {
      if (shared.has(value)) return name.length;
      if (isLarge(value)) shared.add(value);
      return name.length + measure(value).size;
    }),
  );
}

/** The fault of a step that leaves more to store than a process may. */
export function sizeLimitFault(
  tokens: Tokens,
  jobs: readonly JobRequest[],
): Uncatchable | undefined {
  const advice = 'Keep large data in records, and pass their ids.';
  if (ofJobs(jobs) > MAX_JOBS_SIZE) {
    const excess = `gave its external actions more than ${MAX_JOBS_SIZE} characters of variables in one step`;
    return limit(excess, `Each gets a copy of all the small ones that it can see. ${advice}`);
  }
  if (--tokens.stepsToSizeCheck > 0) return undefined;
  tokens.stepsToSizeCheck = Math.min(tokens.all.size / TOKENS_PER_STEP, MAX_STEPS_BETWEEN_CHECKS);
  if (sum(tokens.all.values(), ofToken) <= MAX_STATE_SIZE) return undefined;
  return limit(`holds more than ${MAX_STATE_SIZE} characters of variables`, advice);
}

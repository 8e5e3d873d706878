import { quoted, sql, type Fragment } from './sql.js';

/**
 * Steps and rounds find all their rows by key. Left to itself, the planner reads a whole table for a
 * few hundred keys, and compiles statements that take a millisecond.
 */
export const PLAN_BY_KEY = sql`
  SET LOCAL jit = off; SET LOCAL enable_seqscan = off; SET LOCAL random_page_cost = 1`;

/** The application's own statements are planned as they are anywhere else. */
export const PLAN_AS_USUAL = sql`
  SET LOCAL enable_seqscan TO DEFAULT; SET LOCAL random_page_cost TO DEFAULT`;

/** PostgreSQL would plan a round's prepared statement anew each time, which takes longer than running it. */
export const PLAN_ONCE = sql`SET LOCAL plan_cache_mode = force_generic_plan`;

/** Frees a transaction's locks if its worker freezes for this many milliseconds. */
export const idleLimit = (ms: number): Fragment =>
  sql`SET LOCAL idle_in_transaction_session_timeout = ${quoted(String(Math.min(ms, 2 ** 31 - 1)))}`;

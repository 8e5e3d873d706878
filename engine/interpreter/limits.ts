import { Fault, lackingIn } from '../../errors.js';

export const MAX_TOKENS = 100_000;
export const MAX_CALL_DEPTH = 100;
/** The work of one path between two waits. An element counts 1. */
export const MAX_HOPS = 50_000;
/** What a write, an action or a throw adds, since each costs a trip to the database. */
export const EFFECT_HOPS = 25;
/** The pieces of work in one step, over all paths. */
export const MAX_WORK = 1_000_000;
/** The variables of all its tokens, and the copies that one step gives to external actions. */
export const MAX_STATE_SIZE = 64_000_000;
export const MAX_JOBS_SIZE = 200_000_000;

/** A fault that no error event catches, because the flowchart or the application must be mended. */
export class Uncatchable extends Fault {}

export const isUncatchable = (error: unknown): boolean =>
  error instanceof Uncatchable || lackingIn(error) !== undefined;

export const limit = (excess: string, advice = 'Check that its loops end.'): Uncatchable =>
  new Uncatchable('limit', `The process ${excess}. ${advice}`);

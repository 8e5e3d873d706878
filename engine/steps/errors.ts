// The ways in which a step is interrupted. failure-policy.ts says what follows from each.

/** The step cannot go on now, through no fault of its own. Its target is tried again. */
export class Postponed extends Error {
  constructor(readonly reason: 'locked' | 'out-of-time' | 'needs-other-worker') {
    super(`The step was postponed: ${reason}.`);
  }
}

/** A step failed after it had written together with others, so it cannot be undone alone. */
export class NotUndoable extends Error {
  constructor(readonly step: string) {
    super(`The step ${step} could not be undone alone.`);
  }
}

/** The batch's transaction is lost, so no step can go on. */
export class BatchFailure extends Error {}

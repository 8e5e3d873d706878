import { describe, expect, it } from 'vitest';
import { BatchFailure, NotUndoable, Postponed } from '../../../engine/steps/errors.js';
import {
  afterBatchFailure,
  afterStepFailure,
  needsDelay,
  postponementDelay,
  SAVEPOINT_PER_STEP,
  SHARED,
  type IsolationMode,
} from '../../../engine/steps/failure-policy.js';
import { Fault, Lacking } from '../../../errors.js';

const sqlError = (code: string, message = 'refused') => Object.assign(new Error(message), { code });
const conflicts = ['40001', '40P01', '55P03'];
const checkViolation = sqlError('23514');
const modes = [SHARED, SAVEPOINT_PER_STEP];
const storingBefore = (...steps: string[]): IsolationMode => ({
  kind: 'savepoint-per-step',
  storeBefore: new Set(steps),
});

describe('a failed step', () => {
  describe.each(modes)('with isolation $kind', (mode) => {
    it('fails the batch if the transaction is lost', () => {
      expect(afterStepFailure(new BatchFailure(), mode)).toEqual({ then: 'fail-batch' });
    });

    it.each(['locked', 'out-of-time', 'needs-other-worker'] as const)(
      'stays postponed for the reason %s',
      (reason) => {
        expect(afterStepFailure(new Postponed(reason), mode)).toEqual({ then: 'postpone', reason });
      },
    );

    it('opens an incident for a fault', () => {
      const fault = new Fault('division-by-zero', '');
      expect(afterStepFailure(fault, mode)).toEqual({ then: 'open-incident' });
    });

    it('is left to a worker that has what this one lacks, even if the fault is wrapped', () => {
      const lacking = new Lacking('action', 'charge', '');
      const expected = { then: 'leave-to-able-worker', ability: 'action charge' };
      expect(afterStepFailure(lacking, mode)).toEqual(expected);
      expect(afterStepFailure(new Fault('x', '', { cause: lacking }), mode)).toEqual(expected);
    });
  });

  it.each([checkViolation, new TypeError('a bug'), 'text'])(
    'fails a shared batch over %s, and opens an incident when it runs alone',
    (error) => {
      expect(afterStepFailure(error, SHARED)).toEqual({ then: 'fail-batch' });
      expect(afterStepFailure(error, SAVEPOINT_PER_STEP)).toEqual({ then: 'open-incident' });
    },
  );

  it.each(conflicts)('fails a shared batch over conflict %s, and is postponed alone', (code) => {
    expect(afterStepFailure(sqlError(code), SHARED)).toEqual({ then: 'fail-batch' });
    expect(afterStepFailure(sqlError(code), SAVEPOINT_PER_STEP)).toEqual({
      then: 'postpone',
      reason: 'locked',
    });
  });
});

describe('a failed batch', () => {
  const after = (error: unknown, isolation: IsolationMode, targets = 2, isDatabaseUp = true) =>
    afterBatchFailure(error, { isolation, targets, isDatabaseUp });

  describe.each(modes)('with isolation $kind', (mode) => {
    it('is retried later, whole, if a manual start took its flowchart and target', () => {
      const taken = sqlError('23505', 'violates unique constraint "one_active_process"');
      expect(after(taken, mode)).toEqual({ then: 'retry-later' });
    });

    it.each(conflicts)('is halved over conflict %s, and one target is retried later', (code) => {
      expect(after(sqlError(code), mode)).toEqual({ then: 'halve' });
      expect(after(sqlError(code), mode, 1)).toEqual({ then: 'retry-later' });
    });

    it('is run again with the state stored before a step that could not be undone', () => {
      expect(after(new NotUndoable('a'), mode)).toEqual({
        then: 'rerun',
        isolation: storingBefore('a'),
      });
    });

    it('waits for the database after a lost connection, though the server answers again', () => {
      for (const error of [sqlError('57P01'), new Error('Connection terminated unexpectedly')])
        expect(after(error, mode)).toEqual({ then: 'await-database' });
    });

    it('waits for a database that is down, whatever the error', () => {
      expect(after(checkViolation, mode, 1, false)).toEqual({ then: 'await-database' });
    });
  });

  it('remembers each step that could not be undone, without changing the mode it was given', () => {
    const mode = storingBefore('a');
    expect(after(new NotUndoable('b'), mode)).toEqual({
      then: 'rerun',
      isolation: storingBefore('a', 'b'),
    });
    expect(mode).toEqual(storingBefore('a'));
  });

  it('is not run again twice for the same step', () => {
    expect(after(new NotUndoable('a'), storingBefore('a'))).toEqual({ then: 'halve' });
    expect(after(new NotUndoable('a'), storingBefore('a'), 1)).toEqual({ then: 'give-up' });
  });

  it.each([checkViolation, sqlError('23505', 'violates unique constraint "lead_name"')])(
    'gets a savepoint per step, is then halved, and is given up for one target over %s',
    (error) => {
      const rerun = { then: 'rerun', isolation: SAVEPOINT_PER_STEP };
      expect([after(error, SHARED), after(error, SHARED, 1)]).toEqual([rerun, rerun]);
      expect(after(error, SAVEPOINT_PER_STEP)).toEqual({ then: 'halve' });
      expect(after(error, SAVEPOINT_PER_STEP, 1)).toEqual({ then: 'give-up' });
    },
  );
});

describe('a postponed target', () => {
  it('goes on at once only if it ran out of time', () => {
    expect(needsDelay(new Postponed('out-of-time'))).toBe(false);
    expect(needsDelay(new Postponed('locked'))).toBe(true);
    expect(needsDelay(new Postponed('needs-other-worker'))).toBe(true);
  });

  it('waits twice as long each time, and is left to the sweep after six tries', () => {
    const delays = [1, 2, 3, 4, 5, 6, 7].map(postponementDelay);
    expect(delays).toEqual([25, 50, 100, 200, 400, 800, undefined]);
  });
});

// Takes out of a case what edge-cases.test.ts shows to be wrong, so that a search can look past it.
import type { Case, Step, Write } from './random-cases.js';

/** Changes each step that comes while a session has a snapshot that lasts its whole transaction. */
function duringSnapshots(drawn: Case, change: (step: Step, sessions: number[]) => Step): Case {
  const open = new Map<number, string>();
  const steps = drawn.steps.map((step) => {
    if (step.kind === 'begin' && !open.has(step.session)) open.set(step.session, step.isolation);
    if (step.kind === 'control' && /^(COMMIT|ROLLBACK)$/.test(step.text)) open.delete(step.session);
    const sessions = [...open.keys()].filter((session) => open.get(session) !== 'READ COMMITTED');
    return sessions.length > 0 ? change(step, sessions) : step;
  });
  return { ...drawn, steps };
}

const withWrites = (step: Step, change: (write: Write) => Write): Step =>
  step.kind === 'write' ? { ...step, writes: step.writes.map(change) } : step;

export const AVOID: Record<string, (drawn: Case) => Case> = {
  'migrate-in-snapshot': (drawn) =>
    duringSnapshots(drawn, (step) =>
      step.kind === 'alter' ? { ...step, thenMigrates: false } : step,
    ),
  'truncate-in-snapshot': (drawn) =>
    duringSnapshots(drawn, (step, sessions) =>
      step.kind === 'write' && sessions.includes(step.session)
        ? withWrites(step, (one) => (one.verb === 'truncate' ? { ...one, verb: 'delete' } : one))
        : step,
    ),
  'reused-name': (drawn) => ({
    ...drawn,
    steps: drawn.steps.map((step) =>
      step.kind === 'alter' ? { ...step, reusesName: false } : step,
    ),
  }),
  'trigger-in-move': (drawn) => ({
    ...drawn,
    tables: drawn.tables.map((table) => ({
      ...table,
      triggers: table.triggers.filter(
        ({ timing, event }) => !table.isPartitioned || timing !== 'BEFORE' || event === 'UPDATE',
      ),
    })),
  }),
  'move-within-partition': (drawn) => ({
    ...drawn,
    steps: drawn.steps.map((step) =>
      withWrites(step, (one) => (one.verb === 'set id' ? { ...one, isToPartition: false } : one)),
    ),
  }),
};

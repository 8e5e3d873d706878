// Takes out of a case what the manual names as limits of capture. edge-cases.test.ts has an example of each.
import type { Case, Step, Write } from './random-cases.js';

/** Changes each step that comes while a session has a snapshot that lasts its whole transaction. */
function duringSnapshots(steps: Step[], change: (step: Step, sessions: number[]) => Step): Step[] {
  const open = new Map<number, string>();
  return steps.map((step) => {
    if (step.kind === 'begin' && !open.has(step.session)) open.set(step.session, step.isolation);
    if (step.kind === 'control' && /^(COMMIT|ROLLBACK)$/.test(step.text)) open.delete(step.session);
    const sessions = [...open.keys()].filter((session) => open.get(session) !== 'READ COMMITTED');
    return sessions.length > 0 ? change(step, sessions) : step;
  });
}

const withWrites = (step: Step, change: (write: Write) => Write): Step =>
  step.kind === 'write' ? { ...step, writes: step.writes.map(change) } : step;

export function withinLimits(drawn: Case): Case {
  const addsColumn = drawn.steps.some((step) => step.kind === 'alter' && step.change === 'add');
  const steps = duringSnapshots(drawn.steps, (step, sessions) => {
    if (step.kind === 'alter' && addsColumn) return { ...step, thenMigrates: false };
    if (step.kind !== 'write' || !sessions.includes(step.session)) return step;
    return withWrites(step, (one) => (one.verb === 'truncate' ? { ...one, verb: 'delete' } : one));
  });
  return {
    ...drawn,
    steps: steps.map((step) =>
      withWrites(step, (one) => (one.verb === 'set id' ? { ...one, isToPartition: false } : one)),
    ),
    tables: drawn.tables.map((table) => ({
      ...table,
      triggers: table.triggers.filter(
        ({ timing, event }) => !table.isPartitioned || timing !== 'BEFORE' || event === 'UPDATE',
      ),
    })),
  };
}

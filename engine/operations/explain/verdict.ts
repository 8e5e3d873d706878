import type { Connection } from '../../../db/database.js';
import type { Target } from '../../../flowcharts/signal-name.js';
import type { StartListener } from '../../store/items.js';
import { findStartsAt } from '../../store/starts.js';
import { keyOf, subjectOf } from '../../targets.js';
import { readCondition, type ConditionInfo } from './condition.js';
import type { ExplainServices } from './events.js';
import type { FoundSignal } from './find-signal.js';
import { StartEvidence } from './start-evidence.js';

/** What a signal did to one flowchart. */
export interface Verdict {
  readonly flowchart: string;
  readonly outcome:
    | 'started'
    | 'joined'
    | 'backlog'
    | 'regular-signal'
    | 'silent'
    | 'not-deployed'
    | 'deactivated'
    | 'no-start-event'
    | 'other-entity'
    | 'own-write'
    | 'condition-false'
    | 'already-active'
    | 'removed'
    | 'unknown';
  readonly message: string;
  /** The start event that listens for the signal. */
  readonly elementId: string | null;
  /** The process that started, or the one that was in the way. */
  readonly processId: string | null;
  readonly condition: ConditionInfo | null;
}

export type PartialVerdict = Pick<Verdict, 'outcome' | 'message'> & Partial<Verdict>;

export const verdictOf = (flowchart: string, verdict: PartialVerdict): Verdict => ({
  flowchart,
  elementId: null,
  processId: null,
  condition: null,
  ...verdict,
});

/** The reason why a signal can start no flowchart at all, if there is one. */
export function neverStarts(name: string, silent: boolean): PartialVerdict | undefined {
  if (silent) return { outcome: 'silent', message: 'The write was silent, so nothing heard it.' };
  if (name.startsWith('@')) return undefined;
  const message = 'A regular signal only resumes waits. Object signals, with "@", start processes.';
  return { outcome: 'regular-signal', message };
}

/**
 * Says whether a signal started a flowchart, by repeating the checks of the sequencer and then
 * those of `TargetRun`.
 */
export async function explainStart(
  engine: ExplainServices,
  connection: Connection,
  flowchart: string,
  signal: FoundSignal,
  target: Target,
): Promise<PartialVerdict> {
  const { name, entry } = signal;
  const inForce = await findStartsAt(connection, flowchart, signal.position);
  if (!inForce)
    return { outcome: 'not-deployed', message: 'It was first deployed after the signal.' };
  if (!inForce.active) return { outcome: 'deactivated', message: 'It was deactivated.' };

  const all = inForce.starts.filter(({ kind }) => kind === 'signal');
  const named = all.filter((one) => one.name === name);
  const [first] = named;
  if (!first) {
    const names = [...new Set(all.map((one) => one.name))].join(', ');
    const message = names ? `It started on ${names}, not on ${name}.` : 'No signal started it.';
    return { outcome: 'no-start-event', message };
  }
  const elementId = first.element;
  if (!subjectOf(engine.entities, target).lineage.includes(first.targetType ?? '')) {
    const message = `It runs on ${String(first.targetType)} records, not on ${target.type}.`;
    return { outcome: 'other-entity', message, elementId };
  }
  const key = keyOf(engine.entities, target);
  if (entry.isWrite && entry.origin?.flowchart === flowchart && entry.origin.key === key) {
    const processId = entry.origin.process;
    const message = `Its own process ${processId} made the write, which never starts it again on that record.`;
    return { outcome: 'own-write', message, elementId, processId };
  }

  const evidence = new StartEvidence(engine, connection, flowchart, key, entry.position);
  const verdicts: PartialVerdict[] = [];
  for (const listener of named) {
    const condition = await readCondition(engine, connection, listener, signal, target);
    const verdict = await explainListener(evidence, listener, condition);
    verdicts.push({ ...verdict, elementId: listener.element, condition });
  }
  // If several start events listen for the signal, report the one that passed the most checks.
  const furthest = ['started', 'joined', 'backlog', 'already-active', 'removed', 'unknown'];
  const rank = ({ outcome }: PartialVerdict): number => [...furthest, outcome].indexOf(outcome);
  return verdicts.reduce((best, one) => (rank(one) < rank(best) ? one : best));
}

async function explainListener(
  evidence: StartEvidence,
  listener: StartListener,
  condition: ConditionInfo | null,
): Promise<PartialVerdict> {
  const started = await evidence.startedAt(listener);
  if (started)
    return { outcome: 'started', message: `It started process ${started}.`, processId: started };
  const isFalse = condition?.holds === false;
  const declined = { outcome: 'condition-false', message: 'Its condition was false.' } as const;
  if (isFalse && condition.exact) return declined;
  if (await evidence.isInInbox(listener))
    return { outcome: 'backlog', message: 'The start is waiting for a worker.' };
  const joined = isFalse ? undefined : await evidence.joinedAt(listener);
  if (joined) {
    const message = `It went to process ${joined}, whose start event waited for several triggers.`;
    return { outcome: 'joined', message, processId: joined };
  }
  const other = await evidence.activeAt(listener);
  if (other) {
    const message = `Process ${other} was active on the record. Only sb:concurrent="true" allows a second.`;
    return { outcome: 'already-active', message, processId: other };
  }
  if (isFalse) return declined;
  if (condition && !condition.exact) {
    const message =
      'No process is left of it. Its condition was probably false when a worker read it.';
    return { outcome: 'unknown', message };
  }
  const early = evidence.mayBeRemoved ? undefined : await evidence.startedByHand(listener);
  if (early) {
    const message = `Process ${early} was started by hand before a worker came to the signal.`;
    return { outcome: 'already-active', message, processId: early };
  }
  const message =
    'It started a process, or found one active, and retention has since removed that process.';
  return { outcome: 'removed', message };
}

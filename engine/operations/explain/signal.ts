import type { Connection } from '../../../db/database.js';
import type { Target } from '../../../flowcharts/signal-name.js';
import { timeAt, type Position } from '../../interpreter/state.js';
import { listFlowcharts } from '../../store/flowcharts.js';
import { targetOfSubject, targetRef, type TargetRef } from '../../targets.js';
import { authorOf, eventAt, type EventInfo, type ExplainServices } from './events.js';
import { latestSignal, signalAt } from './find-signal.js';
import { latestUnsequenced } from './unsequenced.js';
import {
  explainStart,
  neverStarts,
  verdictOf,
  type PartialVerdict,
  type Verdict,
} from './verdict.js';

export interface SignalExplanation {
  readonly name: string;
  readonly target: TargetRef | null;
  readonly event: EventInfo;
  /** In the order of their keys. */
  readonly flowcharts: readonly Verdict[];
}

const UNSEQUENCED: PartialVerdict = {
  outcome: 'backlog',
  message: 'No worker has put the signal in order yet. Check that one is running.',
};

export async function explainSignal(
  engine: ExplainServices,
  connection: Connection,
  which: Position | { readonly name: string; readonly target: Target | undefined },
  only: string | undefined,
): Promise<SignalExplanation> {
  if (only !== undefined) await engine.versions.current(connection, only);
  const flowcharts = only === undefined ? await listFlowcharts(connection) : [{ key: only }];

  const waiting =
    typeof which === 'object' &&
    (await latestUnsequenced(engine, connection, which.name, which.target));
  if (waiting) {
    const { signal, names, at, silent } = waiting;
    const verdict = neverStarts(signal.name, silent) ?? UNSEQUENCED;
    return {
      name: signal.name,
      target: targetRef(engine.entities, signal.subject && targetOfSubject(signal.subject)),
      event: eventAt('signal', 0, {
        position: null,
        at: new Date(timeAt(at)),
        names,
        ...authorOf(waiting),
      }),
      flowcharts: flowcharts.map(({ key }) => verdictOf(key, verdict)),
    };
  }

  const signal =
    typeof which === 'object'
      ? await latestSignal(engine, connection, which.name, which.target)
      : await signalAt(connection, which);
  const { name, target, entry, position, silent } = signal;
  const verdicts: Verdict[] = [];
  for (const { key } of flowcharts) {
    const verdict =
      neverStarts(name, silent) ??
      (target && (await explainStart(engine, connection, key, signal, target)));
    if (verdict) verdicts.push(verdictOf(key, verdict));
  }
  const event = eventAt('signal', position, {
    at: entry.at,
    names: entry.names,
    ...authorOf(entry),
  });
  return { name, target: targetRef(engine.entities, target), event, flowcharts: verdicts };
}

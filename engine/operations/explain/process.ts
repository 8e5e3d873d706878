import type { Connection } from '../../../db/database.js';
import { Tokens } from '../../interpreter/tokens.js';
import { listOpenIncidents, type IncidentInfo } from '../../store/incidents.js';
import { findProcessInContext } from '../../store/processes.js';
import { targetRef } from '../../targets.js';
import { unknownProcess, type ProcessInfo } from '../processes.js';
import { CauseFinder } from './causes.js';
import type { EventInfo, ExplainServices } from './events.js';
import { describeJoins, type JoinInfo } from './joins.js';
import { describeWaits, type WaitInfo } from './waits.js';

export interface ProcessExplanation extends Pick<
  ProcessInfo,
  'id' | 'flowchart' | 'version' | 'target' | 'status' | 'reason'
> {
  readonly startedBy: EventInfo;
  /** Null also where retention has removed the pause from history. */
  readonly pause: { readonly at: Date; readonly by: string | null } | null;
  readonly incident: IncidentInfo | null;
  /** The age of the oldest work that no worker has done, and that could concern it. */
  readonly backlogSince: Date | null;
  readonly waits: readonly WaitInfo[];
  readonly joins: readonly JoinInfo[];
}

export async function explainProcess(
  engine: ExplainServices,
  connection: Connection,
  given: string,
): Promise<ProcessExplanation> {
  const row = await findProcessInContext(connection, given);
  if (!row) throw unknownProcess(given);
  const { id, flowchart, status, reason } = row;
  const tokens = await Tokens.restore(row.state, engine.versions.on(connection));
  const causes = await CauseFinder.load(connection, row, tokens);
  const [incident = null] = await listOpenIncidents(connection, { processes: [id] });
  return {
    id,
    flowchart,
    version: row.number,
    target: targetRef(engine.entities, row.target),
    status,
    reason,
    startedBy: causes.start,
    pause: (status === 'paused' ? causes.repair('paused') : undefined) ?? null,
    incident,
    backlogSince: row.backlog,
    waits: await describeWaits(engine, connection, id, row.head, tokens, causes),
    joins: describeJoins(engine, tokens, causes),
  };
}

import { z } from 'zod';
import type { Connection } from '../../../db/database.js';
import { sourceOf } from '../../../flowcharts/expression.js';
import { implicitStarts } from '../../../flowcharts/graph.js';
import { isCatching, type FlowNode } from '../../../flowcharts/model.js';
import { namesOf } from '../../../flowcharts/starts.js';
import type { Position } from '../../interpreter/state.js';
import type { Token, Tokens, Wait } from '../../interpreter/tokens.js';
import { findCauses } from '../../steps/lookups.js';
import { listJobsOfProcess } from '../../store/jobs.js';
import { listTasksOfProcess } from '../../store/tasks.js';
import { targetRef, type TargetRef } from '../../targets.js';
import type { CauseFinder } from './causes.js';
import { authorOf, eventAt, type EventInfo, type ExplainServices } from './events.js';

/** Where a token stands, which may be in a called flowchart and on another record. */
export interface PlaceInfo {
  readonly elementId: string;
  readonly flowchart: string;
  readonly target: TargetRef | null;
  /** The event that brought it there. A wait hears only what comes after this. */
  readonly cause: EventInfo;
}

export interface WaitInfo extends PlaceInfo {
  /** `start` is a trigger that a start event still lacks, and `activation` an idle ad-hoc sub-process. */
  readonly kind:
    'signal' | 'message' | 'timer' | 'conditional' | 'task' | 'action' | 'start' | 'activation';
  /** Its signals or message, the signals on which its condition is read, or the activities to activate. */
  readonly names: readonly string[];
  readonly correlationKey?: string;
  readonly condition?: string;
  readonly due?: Date;
  readonly task?: {
    readonly id: string;
    readonly name: string;
    readonly status: string;
    readonly assignee: string | null;
    readonly teams: readonly string[];
  };
  readonly action?: {
    readonly name: string;
    readonly attempts: number;
    /** Null once it has an outcome. While an attempt runs, the end of its lease. */
    readonly nextAttempt: Date | null;
    /** The limit that it waits for: one of its action's own, or the workers' `actionRate`. */
    readonly limit?: 'concurrency' | 'rate' | 'actionRate';
  };
  /** An event that matches the wait, but that the process has not handled yet. */
  readonly heard?: EventInfo;
}

export const placeOf = (
  { entities }: ExplainServices,
  { frame: { version, target } }: Token,
  node: FlowNode,
  cause: EventInfo,
): PlaceInfo => ({
  elementId: node.id,
  flowchart: version.flowchart.id,
  target: targetRef(entities, target),
  cause,
});

const address = z.tuple([z.string(), z.string().nullable()]).rest(z.unknown());

function awaited({ kind, node, trigger: index, channels }: Wait): Partial<WaitInfo> {
  const trigger = isCatching(node) ? node.triggers[index] : undefined;
  if (kind === 'message') {
    const [name, key] = address.parse(JSON.parse(channels[0]?.slice(1) ?? ''));
    return { names: [name], ...(key !== null && { correlationKey: key }) };
  }
  const isStart = kind === 'start' && trigger && isCatching(node);
  return {
    names: isStart ? namesOf({ node, index, trigger }) : channels,
    ...(trigger?.type === 'conditional' && { condition: sourceOf(trigger.condition) }),
  };
}

export async function describeWaits(
  engine: ExplainServices,
  connection: Connection,
  process: string,
  horizon: Position,
  tokens: Tokens,
  causes: CauseFinder,
): Promise<WaitInfo[]> {
  const byWait = <T>(rows: readonly (T & { wait: number })[]): Map<number, Omit<T, 'wait'>> =>
    new Map(rows.map(({ wait, ...rest }) => [wait, rest]));
  const tasks = byWait(await listTasksOfProcess(connection, process));
  const jobs = byWait(await listJobsOfProcess(connection, process));
  const waits = [...tokens.waits.values()];
  const heard = await findCauses(
    connection,
    waits.map((wait) => ({ process, wait, horizon })),
  );

  const described = waits.map((wait, index): WaitInfo => {
    const { id, kind, due, token, node, after } = wait;
    const [task, job, come] = [tasks.get(id), jobs.get(id), heard[index]];
    return {
      kind: kind === 'job' ? 'action' : kind,
      ...placeOf(engine, token, node, causes.at(after)),
      names: [],
      ...awaited(wait),
      ...(due !== undefined && { due: new Date(due) }),
      ...(task && { task }),
      ...(job && {
        action: {
          name: job.request.action,
          attempts: job.attempts,
          nextAttempt: job.due,
          ...(job.limit && { limit: job.limit }),
        },
      }),
      ...(come && {
        heard: eventAt(come.kind, come.position, { names: [come.name], ...authorOf(come) }),
      }),
    };
  });
  for (const token of tokens.all.values()) {
    const { role, node, children, cause } = token;
    if (role !== 'scope' || node?.kind !== 'subProcess' || !node.adHoc || children.size > 0)
      continue;
    described.push({
      kind: 'activation',
      ...placeOf(engine, token, node, causes.at(cause)),
      names: implicitStarts(node).map(({ id }) => id),
    });
  }
  return described;
}

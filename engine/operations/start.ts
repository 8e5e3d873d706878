import type { Connection } from '../../db/database.js';
import { Fault, suggest } from '../../errors.js';
import type { Dictionary } from '../../flowcharts/formula/value.js';
import { startEventsOf } from '../../flowcharts/graph.js';
import type { Flowchart } from '../../flowcharts/model.js';
import type { Target } from '../../flowcharts/signal-name.js';
import type { Entities } from '../../orm/entities.js';
import type { VersionCache } from '../deployment/version-cache.js';
import { plainStarts } from '../interpreter/scopes.js';
import { Process } from '../steps/process.js';
import { commandFor } from '../store/items.js';
import { insertProcessUnlessActive } from '../store/processes.js';
import { keyOf } from '../targets.js';

/** A manual start begins at the plain start event or, failing those, at the only other one. */
function startElement(flowchart: Flowchart, chosen: string | undefined): string | undefined {
  const ids = startEventsOf(flowchart).map(({ id }) => id);
  if (chosen !== undefined) {
    if (ids.includes(chosen)) return chosen;
    throw new Fault(
      'unknown-element',
      `"${flowchart.id}" has no start event "${chosen}". ${suggest(chosen, ids)}`,
    );
  }
  if (ids.length === 0 || plainStarts(flowchart).length === 1) return undefined;
  if (ids.length === 1) return ids[0];
  throw new Fault(
    'no-start',
    `"${flowchart.id}" has several start events. Set startEvent to one of: ${ids.join(', ')}.`,
  );
}

/** Returns the new process's id, or nothing if the target has an active one. It needs no transaction. */
export async function startUnlessActive(
  engine: { readonly versions: VersionCache; readonly entities: Entities },
  connection: Connection,
  key: string,
  target: Target | undefined,
  variables: Dictionary,
  startEvent: string | undefined,
): Promise<string | undefined> {
  const version = await engine.versions.current(connection, key);
  const { flowchart } = version;
  const { targetType } = flowchart;
  if (!version.active)
    throw new Fault('inactive-flowchart', `"${key}" is deactivated. Activate it first.`);
  const fits = target
    ? engine.entities.get(target.type).lineage.includes(targetType ?? '')
    : !targetType;
  if (!fits) {
    const wanted = targetType
      ? `runs on ${targetType} records. Pass one as the target`
      : 'has no sb:targetType. Set it, or pass no target';
    throw new Fault(
      'wrong-target',
      `"${key}" ${wanted}${target && targetType ? `, not this ${target.type}` : ''}.`,
    );
  }
  const command = { kind: 'start', element: startElement(flowchart, startEvent) } as const;
  const { row } = Process.create(
    version,
    target,
    target && keyOf(engine.entities, target),
    0,
    variables,
  );
  const isStarted = await insertProcessUnlessActive(connection, row, commandFor(row, command));
  return isStarted ? row.id : undefined;
}

import { count, Fault, Lacking, listed } from '../../../errors.js';
import { usesOf, type Read, type RecordRef } from '../../../flowcharts/uses.js';
import type { Entities } from '../../../orm/entities.js';
import { nameOfFlowchart } from '../../capture/listeners.js';
import type { Engine } from '../../engine.js';
import { countProcessesByStatus, listProcessIds } from '../../store/process-lists.js';
import { listVersionsInUse } from '../../store/versions.js';
import { error, type CheckResult } from './finding.js';

const NAMED = 5;

/** The path of a read, if the entities do not have it. */
function missingPathOf(entities: Entities, { on, path, isCertain }: Read): string | undefined {
  const typeOf = (ref: RecordRef): string | null | undefined => {
    if ('type' in ref) return ref.type;
    const from = typeOf(ref.from);
    return from && entities.linkType(from, ref.link);
  };
  try {
    const type = typeOf(on);
    if (type && path !== undefined) entities.checkPath(type, path, false);
    return undefined;
  } catch (thrown) {
    if (!(thrown instanceof Fault)) throw thrown;
    // Another program may have the entity, which the check of the workers looks into.
    if (thrown.code === 'unknown-entity') return undefined;
    return isCertain || thrown instanceof Lacking ? path : undefined;
  }
}

/** The versions in use that name attributes which this program's entities do not have. */
export async function findBrokenFlowcharts({
  database,
  entities,
  versions,
  definitions,
}: Pick<Engine, 'database' | 'entities' | 'versions' | 'definitions'>): Promise<CheckResult[]> {
  await definitions.refresh(database);
  const results: CheckResult[] = [];
  for (const { id, number, isActive, isRunning } of await listVersionsInUse(database)) {
    if (!isActive && !isRunning) continue;
    const { flowchart } = await versions.get(database, id);
    const problems = usesOf(flowchart).reads.flatMap((read) => {
      const path = missingPathOf(entities, read);
      return path === undefined
        ? []
        : `"${path}" at ${read.node.id}${read.node.name && ` ("${read.node.name}")`}`;
    });
    if (problems.length === 0) continue;
    const selection = { flowchart: flowchart.id, version: number };
    const running = await listProcessIds(database, selection, { only: 'running' }, NAMED);
    const total = (await countProcessesByStatus(database, selection))
      .filter(({ status }) => status === 'active' || status === 'paused')
      .reduce((sum, row) => sum + row.count, 0);
    const ids = total > 0 ? `: ${running.join(', ')}${total > NAMED ? ' and others' : ''}` : '';
    const processes = `${count(total, 'running process', 'running processes')}${ids}`;
    results.push(
      error(
        `Version ${number} of ${nameOfFlowchart(flowchart.id)} names what this program's entities do not have: ${listed([...new Set(problems)])}. It has ${processes}.`,
        `Deploy a version with the new names${running.length > 0 ? ', and move the processes to it with "signalbox processes migrate"' : ''}. Until then, each step that comes there needs a worker whose entities have them, or is an incident.`,
      ),
    );
  }
  return results;
}

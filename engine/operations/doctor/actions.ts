import { listed } from '../../../errors.js';
import { constantText } from '../../../flowcharts/expression.js';
import type { Flowchart } from '../../../flowcharts/model.js';
import type { Engine } from '../../engine.js';
import { abilitiesFor } from '../../steps/abilities.js';
import { listVersionsInUse } from '../../store/versions.js';
import type { LiveWorker } from '../../store/workers.js';
import { error, orFine, type CheckResult } from './finding.js';

/** An action whose name is worked out in the process cannot be checked. */
function needsOf({ elements, targetType }: Flowchart): string[] {
  const calls = [...elements.values()].flatMap((node) => {
    if (node.kind === 'serviceTask') return [node.action];
    return node.kind === 'throwEvent' ? node.results.filter((one) => one.type === 'action') : [];
  });
  const actions = abilitiesFor(calls.flatMap(({ name }) => constantText(name) || []));
  return targetType === undefined ? actions : [...actions, `entity ${targetType}`];
}

/** Looks at the active flowcharts, and at every version that a process still runs on. */
export async function checkActions(
  { database, versions }: Pick<Engine, 'database' | 'versions'>,
  workers: readonly LiveWorker[],
): Promise<CheckResult[]> {
  const used = (await listVersionsInUse(database)).filter((one) => one.isActive || one.isRunning);
  const known = new Set(workers.flatMap(({ abilities }) => abilities));
  const lacking = new Map<string, string[]>();
  for (const { id, number } of used) {
    const { flowchart } = await versions.get(database, id);
    for (const need of new Set(needsOf(flowchart))) {
      if (!known.has(need))
        lacking.set(need, [...(lacking.get(need) ?? []), `${flowchart.id} version ${number}`]);
    }
  }
  const results = Array.from(lacking, ([need, users]) =>
    error(
      `No live worker has the ${need.replace(/ (.*)/s, ' "$1"')}, which is named by ${listed(users)}.`,
      need.startsWith('action')
        ? "Define it with box.actions.define() in the workers' setup, and restart them."
        : "Add it to the workers' data source, and restart them.",
    ),
  );
  return orFine(results, 'The workers have every action and target type that the flowcharts name.');
}

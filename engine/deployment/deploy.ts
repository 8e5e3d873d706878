import type { Connection } from '../../db/database.js';
import { Fault } from '../../errors.js';
import { constantText } from '../../flowcharts/expression.js';
import type { Flowchart } from '../../flowcharts/model.js';
import { leadingComparisons, namesOf, startsOf } from '../../flowcharts/starts.js';
import type { Engine } from '../engine.js';
import type { Version } from '../interpreter/ports.js';
import { findCurrentVersion, lockDeployments, upsertFlowchart } from '../store/flowcharts.js';
import type { StartListener } from '../store/items.js';
import { insertOutboxItem } from '../store/outbox.js';
import { insertVersion } from '../store/versions.js';
import { armTimerStarts } from './timer-starts.js';

type DeploymentServices = Pick<Engine, 'versions' | 'timeZone'>;

export interface Deployed {
  readonly key: string;
  readonly version: number;
  readonly active: boolean;
  /** False if this content already was the current version. */
  readonly changed: boolean;
}

export interface FlowchartFile {
  readonly flowcharts: readonly Flowchart[];
  readonly xml: string;
  readonly bytes: Uint8Array;
}

/** Makes a file's content the current version of each of its flowcharts. With `basedOn`, it replaces only those versions. */
export async function deployFlowcharts(
  engine: DeploymentServices,
  transaction: Connection,
  { flowcharts, xml, bytes }: FlowchartFile,
  basedOn: Readonly<Record<string, number>> | undefined,
): Promise<Deployed[]> {
  await lockDeployments(transaction);
  const deployed: Deployed[] = [];
  for (const flowchart of flowcharts) {
    const { id: key } = flowchart;
    const { id, number } = await insertVersion(transaction, flowchart, xml, bytes);
    const before = await findCurrentVersion(transaction, key);
    const active = before?.active ?? true;
    const changed = before?.id !== id;
    if (changed) await putInForce(engine, transaction, { id, flowchart }, active);
    if (basedOn && before && changed && before.number !== basedOn[key]) {
      throw new Fault(
        'version-conflict',
        `Version ${before.number} of "${key}" is deployed, and this was not edited from it. Compare the two before you replace it.`,
      );
    }
    deployed.push({ key, version: number, active, changed });
  }
  return deployed;
}

export async function setFlowchartActive(
  engine: DeploymentServices,
  transaction: Connection,
  key: string,
  active: boolean,
): Promise<void> {
  await lockDeployments(transaction);
  const current = await engine.versions.current(transaction, key);
  if (current.active !== active) await putInForce(engine, transaction, current, active);
}

/** Says which version starts from here on in the order of signals, or that none does. */
async function putInForce(
  engine: DeploymentServices,
  connection: Connection,
  { id: version, flowchart }: Version,
  active: boolean,
): Promise<void> {
  const { id: key, targetType } = flowchart;
  await upsertFlowchart(connection, key, version, active);
  const starts = active ? startsOf(flowchart) : [];
  const listeners = starts.flatMap((start) =>
    namesOf(start).map((name): StartListener => {
      const kind = start.trigger.type === 'message' ? 'message' : 'signal';
      return {
        flowchart: key,
        version,
        element: start.node.id,
        trigger: start.index,
        kind,
        name,
        targetType,
        comparisons: leadingComparisons(start),
      };
    }),
  );

  const timers = starts.flatMap(({ node, index, trigger }) => {
    if (trigger.type !== 'timer') return [];
    const zone = (trigger.zone && constantText(trigger.zone)) ?? engine.timeZone;
    const timer = { kind: trigger.kind, text: constantText(trigger.value) ?? '', zone };
    return { element: node.id, trigger: index, timer };
  });
  await armTimerStarts(connection, key, version, timers);
  // Last, so that it follows the starts of a timer that was firing for the version before.
  await connection.query(insertOutboxItem({ kind: 'deploy', flowchart: key, active, listeners }));
}

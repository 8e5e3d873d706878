import { messageOf } from '../../../errors.js';
import type { Engine } from '../../engine.js';
import { readHealth } from '../../store/health.js';
import { SCHEMA_VERSION, storedVersion } from '../../store/schema/migrate.js';
import { checkActions } from './actions.js';
import {
  checkCapture,
  checkTriggers,
  checkTriggersOfNoSchema,
  describeKeeping,
  findTriggerProblems,
} from './capture.js';
import { error, fine, type CheckResult, type Diagnosis, type Finding } from './finding.js';
import { findBrokenFlowcharts } from './flowcharts.js';
import { checkRetention } from './retention.js';
import { checkRowSecurity } from './row-security.js';
import { checkSchema } from './schema.js';
import { checkBacklog, checkIncidents, checkWorkers } from './work.js';

type DoctorServices = Pick<
  Engine,
  'database' | 'entities' | 'versions' | 'retention' | 'definitions' | 'session'
>;

/** The queues are the workers' concern, so they bring their own check. */
export interface QueueCheck {
  readonly needsDatabase: boolean;
  run(): Promise<CheckResult[]>;
}

/** What whoever has just migrated should know: what is left out, stored needlessly, or broken by it. */
export async function notesAfterMigration(engine: DoctorServices): Promise<CheckResult[]> {
  const triggers = await findTriggerProblems(engine);
  const capture = await checkCapture(engine);
  const kept = await describeKeeping(engine);
  return [
    ...triggers,
    ...(kept.isWholeForEver ? [fine(kept.message)] : []),
    ...capture.filter(({ severity }) => severity !== 'ok'),
    ...(await findBrokenFlowcharts(engine)),
  ];
}

/** Only reads. A check that cannot run is a finding, and the others go on. */
export async function diagnose(engine: DoctorServices, queue: QueueCheck): Promise<Diagnosis> {
  const { database } = engine;
  const findings: Finding[] = [];
  async function attempt<T>(
    check: Finding['check'],
    work: () => T | Promise<T>,
  ): Promise<T | undefined> {
    try {
      return await work();
    } catch (thrown) {
      const fix =
        "Check that PostgreSQL is up, and that the data source's role may read Signalbox's schemas.";
      findings.push({ check, ...error(`The check could not run: ${messageOf(thrown)}`, fix) });
      return undefined;
    }
  }
  async function run(
    check: Finding['check'],
    work: () => CheckResult[] | Promise<CheckResult[]>,
  ): Promise<void> {
    for (const result of (await attempt(check, work)) ?? []) findings.push({ check, ...result });
  }

  const version = await attempt('database', () => storedVersion(database, database.schema));
  if (version !== undefined) {
    await run('database', () => checkRowSecurity(engine));
    await run('schema', () => [checkSchema(database.schema, version)]);
    if (version === 0) await run('triggers', () => checkTriggersOfNoSchema(engine));
    if (version === SCHEMA_VERSION) {
      await run('triggers', () => checkTriggers(engine));
      await run('capture', () => checkCapture(engine));
      await run('flowcharts', () => findBrokenFlowcharts(engine));
    }
  }
  if (version !== undefined || !queue.needsDatabase) await run('queue', () => queue.run());
  const health =
    version === SCHEMA_VERSION && (await attempt('database', () => readHealth(database)));
  if (health) {
    await run('workers', () => checkWorkers(health));
    await run('backlog', () => checkBacklog(health));
    // With no worker, nothing is known of what they define.
    if (health.workers.length > 0) await run('actions', () => checkActions(engine, health.workers));
    await run('incidents', () => checkIncidents(database, health.incidents));
    await run('retention', () => checkRetention(engine, health.groups));
  }
  return { ok: findings.every(({ severity }) => severity !== 'error'), findings };
}

import { messageOf } from '../../../errors.js';
import type { Engine } from '../../engine.js';
import { readHealth } from '../../store/health.js';
import { SCHEMA_VERSION, storedVersion } from '../../store/schema/migrate.js';
import { checkActions } from './actions.js';
import { error, type Diagnosis, type Finding, type Remark } from './finding.js';
import { checkRetention } from './retention.js';
import { checkRowSecurity } from './row-security.js';
import { checkSchema, checkTriggers } from './setup.js';
import { checkBacklog, checkIncidents, checkWorkers } from './work.js';

/** The queues are the workers' concern, so they bring their own check. */
export interface QueueCheck {
  readonly needsDatabase: boolean;
  run(): Promise<Remark[]>;
}

/** Only reads. A check that cannot run is a finding, and the others go on. */
export async function diagnose(
  engine: Pick<Engine, 'database' | 'entities' | 'versions' | 'retention' | 'session'>,
  queue: QueueCheck,
): Promise<Diagnosis> {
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
    work: () => Remark[] | Promise<Remark[]>,
  ): Promise<void> {
    for (const remark of (await attempt(check, work)) ?? []) findings.push({ check, ...remark });
  }

  const version = await attempt('database', () => storedVersion(database, database.schema));
  if (version !== undefined) {
    await run('database', () => checkRowSecurity(engine));
    await run('schema', () => [checkSchema(database.schema, version)]);
    // A later Signalbox may make other triggers, which this one would take for stale.
    if (version <= SCHEMA_VERSION) await run('triggers', () => checkTriggers(engine));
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

import { count } from '../../../errors.js';
import { auditCapture } from '../../../orm/capture/install.js';
import type { Engine } from '../../engine.js';
import { SCHEMA_VERSION } from '../../store/schema/migrate.js';
import { error, fine, listed, orFine, warning, type Remark } from './finding.js';

const MIGRATE = 'Run "signalbox migrate".';

export function checkSchema(schema: string, version: number): Remark {
  const state = `The schema "${schema}" is at version ${version}`;
  if (version === SCHEMA_VERSION) return fine(`${state}.`);
  if (version === 0) return error(`The schema "${schema}" is missing.`, MIGRATE);
  return version < SCHEMA_VERSION
    ? error(`${state}, and this Signalbox needs ${SCHEMA_VERSION}.`, MIGRATE)
    : error(
        `${state}, and this Signalbox knows only ${SCHEMA_VERSION}.`,
        'Upgrade Signalbox in this program.',
      );
}

export async function checkTriggers({
  database,
  entities,
}: Pick<Engine, 'database' | 'entities'>): Promise<Remark[]> {
  const { schema } = database;
  const audit = await auditCapture(database, schema, entities);
  const about = (names: readonly string[], remark: (list: string) => Remark): Remark[] =>
    names.length > 0 ? [remark(listed(names))] : [];
  const remarks = [
    ...about(audit.tableless, (list) =>
      error(
        `There is no table for ${list}.`,
        `Run the application's migrations, then "signalbox migrate".`,
      ),
    ),
    ...about(audit.missing, (list) =>
      error(`The triggers of ${list} are missing, so writes go unnoticed.`, MIGRATE),
    ),
    ...about(audit.stale, (list) =>
      error(
        `The triggers of ${list} are disabled, incomplete or out of date.`,
        `${MIGRATE} Give every program the same entities and "capture" option.`,
      ),
    ),
    ...about(audit.surplus, (list) =>
      warning(`There are triggers on ${list}, which "capture" leaves out.`, MIGRATE),
    ),
    ...about(audit.strays, (list) =>
      warning(
        `There are triggers on tables that are no entity of this program: ${list}.`,
        `Unless another program has those entities, drop the triggers named ${schema}_* from the tables.`,
      ),
    ),
  ];
  return orFine(remarks, `Writes to ${count(audit.current.length, 'table')} are captured.`);
}

import { SCHEMA_VERSION } from '../../store/schema/migrate.js';
import { error, fine, type CheckResult } from './finding.js';

const MIGRATE = 'Run "signalbox migrate".';

export function checkSchema(schema: string, version: number): CheckResult {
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

import { count, listed } from '../../../errors.js';
import { looksLikeCredential } from '../../../orm/capture/credentials.js';
import { namesIn, watchedColumns } from '../../../orm/capture/definition.js';
import { findStrayTables } from '../../../orm/capture/inspect.js';
import { hasCurrentTriggers } from '../../../orm/capture/triggers.js';
import {
  auditTables,
  SAME_OPTIONS,
  type AuditedTable,
  type TableStatus,
} from '../../capture/audit.js';
import type { Engine } from '../../engine.js';
import { listCaptures } from '../../store/captures.js';
import { listCaptured } from '../captured.js';
import { error, fine, warning, type CheckResult } from './finding.js';

const MIGRATE = 'Run "signalbox migrate".';

const RESULTS: Record<Exclude<TableStatus, 'current'>, (names: string) => CheckResult> = {
  tableless: (names) =>
    error(
      `There is no table for ${names}.`,
      `Run the application's migrations, then "signalbox migrate".`,
    ),
  'missing-triggers': (names) =>
    error(`The triggers of ${names} are missing, so writes go unnoticed.`, MIGRATE),
  new: (names) =>
    warning(
      `There has been no migration since ${names} came, so writes there go unnoticed.`,
      MIGRATE,
    ),
  stale: (names) =>
    error(`The triggers of ${names} are disabled, incomplete or out of date.`, MIGRATE),
  'other-options': (names) =>
    error(
      `The triggers of ${names} are out of date, or were made for other options.`,
      SAME_OPTIONS,
    ),
  undescribed: (names) =>
    warning(`The attributes or links of ${names} have changed since the last migration.`, MIGRATE),
  superseded: (names) =>
    warning(
      `A later release of the application has set other capture options for ${names}, and those are in force.`,
      'Finish the deployment. To go back to this release, stop the workers of the later one, and run "signalbox migrate".',
    ),
  surplus: (names) =>
    warning(`There are triggers on ${names}, which "capture" leaves out.`, MIGRATE),
  view: (names) => fine(`Left out, as a view has no changes of its own: ${names}.`),
};

/** The columns that were renamed or dropped since the last migration, and that are stored or make up signals. */
function lostColumns({ row, columns }: AuditedTable): string[] {
  if (!row?.source) return [];
  const used = row.layout.specs.flatMap((spec) => [
    ...watchedColumns(spec),
    ...Object.values(spec.attributes),
  ]);
  const known = row.layout.columns.map(([name]) => name);
  return known.filter((name) => used.includes(name) && !columns.some(([now]) => now === name));
}

export async function findTriggerProblems({
  database,
  definitions,
}: Pick<Engine, 'database' | 'definitions'>): Promise<CheckResult[]> {
  const { schema } = database;
  const tables = await auditTables(database, schema, definitions.own);
  const about = (names: readonly string[], result: (list: string) => CheckResult): CheckResult[] =>
    names.length > 0 ? [result(listed(names))] : [];
  const current = tables.filter(
    ({ status, row }) => status === 'current' && row?.layout.keeps !== 'nothing',
  );
  return [
    ...Object.entries(RESULTS).flatMap(([wanted, result]) =>
      about(
        tables
          .filter(({ status }) => status === wanted)
          .map(({ definition }) => namesIn(definition)),
        result,
      ),
    ),
    ...about(
      current.flatMap((table) =>
        lostColumns(table).map((column) => `${table.definition.table.join('.')}.${column}`),
      ),
      (list) =>
        warning(
          `These columns were renamed or dropped since the last migration: ${list}.`,
          `Change the entities to match. ${MIGRATE}`,
        ),
    ),
    ...about(
      current.flatMap((table) =>
        table.members
          .filter((one) => !hasCurrentTriggers(schema, table, one))
          .map((one) => one.table.join('.')),
      ),
      (list) =>
        warning(
          `These partitions or inheriting tables lack a trigger, so some writes addressed to them go unnoticed: ${list}.`,
          MIGRATE,
        ),
    ),
    ...about(
      (await findStrayTables(database, schema, tables)).map(({ name }) => name),
      (list) =>
        warning(
          `There are triggers on tables that are no entity of this program: ${list}.`,
          `${MIGRATE} If some are left, and no other program has those entities, drop the triggers named ${schema}_* from the tables.`,
        ),
    ),
  ];
}

export async function checkTriggers(
  engine: Pick<Engine, 'database' | 'definitions'>,
): Promise<CheckResult[]> {
  const results = await findTriggerProblems(engine);
  const captured = (await listCaptures(engine.database)).filter(({ source }) => source).length;
  const isAllWell = results.every(({ severity }) => severity === 'ok');
  return isAllWell
    ? [fine(`Writes to ${count(captured, 'table')} are captured.`), ...results]
    : results;
}

export function checkTriggersOfNoSchema({
  definitions,
}: Pick<Engine, 'definitions'>): CheckResult[] {
  const names = definitions.own.filter(({ keeps }) => keeps !== 'nothing').map(namesIn);
  return names.length > 0 ? [RESULTS['missing-triggers'](listed(names))] : [];
}

const ADVICE = `To store only what is read, and not for ever, set capture: { entities: 'used' } and retention: { signals: 'P30D' }, and run "signalbox migrate".`;

/** For how long changes are kept. A program that has set nothing is told what that means. */
export async function describeKeeping({
  database,
  retention,
}: Pick<Engine, 'database' | 'retention'>): Promise<{ isWholeForEver: boolean; message: string }> {
  const whole = (await listCaptures(database)).filter(
    ({ layout, source }) => source && layout.keeps === 'all',
  );
  const isWholeForEver = whole.length > 0 && retention.signals === undefined;
  const names = listed(whole.map(({ layout }) => namesIn(layout)).sort());
  const rows = ` Every write to ${names} stores its row before and after, so whole rows are kept for ever. ${ADVICE}`;
  const message = `Signals are kept for ever, as "retention.signals" is not set.${isWholeForEver ? rows : ''}`;
  return { isWholeForEver, message };
}

/** What is stored and why, and which of it looks like a credential. */
export async function checkCapture(
  engine: Pick<Engine, 'database' | 'retention' | 'entities'>,
): Promise<CheckResult[]> {
  const { database, entities } = engine;
  const captured = (await listCaptured(database)).filter((one) => one.captured);
  const credentials = captured.flatMap(({ name, values, lastValues }) =>
    [...values, ...lastValues]
      .filter(looksLikeCredential)
      .map((attribute) => `${name}.${attribute}`),
  );
  const results: CheckResult[] = [];

  if (entities.captureMode === 'used') {
    for (const { name, values, lastValues, whole, reasons } of captured) {
      const stored = whole
        ? 'all its values'
        : values.length > 0
          ? `its keys and ${values.join(', ')}`
          : 'only its keys';
      const last = lastValues.length > 0 ? ` A deletion also stores ${listed(lastValues)}.` : '';
      results.push(fine(`${name} is captured for ${listed(reasons)}, with ${stored}.${last}`));
    }
    if (captured.length === 0)
      results.push(fine('Nothing listens to any entity, so no write is stored.'));
  }
  if (credentials.length > 0) {
    const why = (await describeKeeping(engine)).isWholeForEver
      ? ', as whole rows are kept for ever'
      : '';
    const setting =
      entities.captureMode === 'used' ? '' : ", or set capture: { entities: 'used' },";
    results.push(
      warning(
        `These look like credentials, and their values are stored in clear${why}: ${credentials.join(', ')}.`,
        `Add them to capture.exclude${setting} and run "signalbox migrate". Then remove what is stored of each, as with "signalbox purge ${credentials[0] ?? ''}".`,
      ),
    );
  }
  return results;
}

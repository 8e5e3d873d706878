import { z } from 'zod';
import type { Refusal, Repair as Edit } from '../engine/repairs/repair.js';
import { repairAll } from '../engine/repairs/workshop.js';
import { codeOf, refusingNow, SignalboxError } from '../errors.js';
import { variablesFrom } from '../flowcharts/formula/convert.js';
import { acting } from '../orm/acting.js';
import { isConflict } from '../orm/database.js';
import { sql, type Fragment } from '../orm/sql.js';
import type { Context } from './context.js';
import { isUuid, parse, plainObject, text } from './input.js';
import { matching, processFilter, type ProcessFilter } from './process-filter.js';

export type Repair = Edit<object>;

export interface RepairOptions {
  /** Changes nothing, and says which processes would be refused. */
  readonly dryRun?: boolean;
  /** Who history says did it. The default is the user of `runAs`. */
  readonly by?: string;
  /** Called after each batch of processes. */
  readonly onProgress?: (done: number, total: number) => void;
}

export interface RepairResult {
  readonly repaired: readonly string[];
  readonly refused: readonly Refusal[];
}

const of = <Action extends Repair['action'], Shape extends z.ZodRawShape>(
  action: readonly Action[],
  shape: Shape,
): z.ZodObject<{ action: z.ZodLiteral<Action> } & Shape, z.core.$strict> =>
  z.strictObject({ action: z.literal(action), ...shape });

const shape = z.discriminatedUnion('action', [
  of(['pause', 'resume'], {}),
  of(['retry', 'skip'], {}),
  of(['stop'], { reason: text.optional() }),
  of(['reactivate'], { at: text.optional() }),
  of(['cancel'], { element: text, startAt: text.optional() }),
  of(['startAt'], { element: text }),
  of(['setVariables'], { variables: plainObject, element: text.optional() }),
  of(['setTimer'], { element: text, due: z.date().max(new Date('9999-12-31')).optional() }),
  of(['migrate'], {
    version: z.int32().min(1).optional(),
    mapping: z.record(text, text).optional(),
  }),
]);
const repairOptions = z.strictObject({
  dryRun: z.boolean().default(false),
  by: text.optional(),
  onProgress: z
    .custom<RepairOptions['onProgress']>((value) => typeof value === 'function')
    .optional(),
});

const PAGE = 200;
const TRIES = 5;

/** A filter leaves out the processes that the repair is plainly not meant for. */
function candidates(repair: Repair): Fragment {
  switch (repair.action) {
    case 'reactivate':
      return repair.at === undefined ? sql`p.status = 'stopped'` : sql`p.ended_at IS NOT NULL`;
    case 'pause':
    case 'resume':
      return sql`p.status = ${repair.action === 'pause' ? 'active' : 'paused'}`;
    case 'retry':
    case 'skip':
      return sql`p.id IN (SELECT process FROM sb.incidents WHERE closed_at IS NULL)`;
    case 'migrate':
      return repair.version === undefined
        ? sql`p.ended_at IS NULL AND p.version NOT IN (SELECT version FROM sb.flowcharts)`
        : sql`p.ended_at IS NULL AND p.version NOT IN (SELECT id FROM sb.versions WHERE number = ${repair.version})`;
    default:
      return sql`p.ended_at IS NULL`;
  }
}

async function chosen(context: Context, which: unknown, repair: Repair): Promise<string[]> {
  if (typeof which === 'string' || Array.isArray(which)) {
    const ids = parse(z.array(z.string()), [which].flat(), 'the ids of processes.repair()');
    return [...new Set(ids.map((id) => (isUuid(id) ? id.toLowerCase() : id)))];
  }
  const filter = parse(processFilter, which, 'the filter of processes.repair()');
  const { limit, ...conditions } = filter;
  const given = Object.values<unknown>(conditions);
  if (given.length === 0 || given.includes(undefined)) {
    throw new SignalboxError(
      'invalid-argument',
      "A filter that is empty or has an undefined value could select more than is meant. For every process, write { status: 'active' }.",
    );
  }
  const rows = await context.read((connection) =>
    connection.query<{ id: string }>(sql`
      SELECT id FROM sb.processes p WHERE ${matching(context.engine.entities, filter)} AND ${candidates(repair)}
      ORDER BY started DESC, id DESC LIMIT ${limit}`),
  );
  return rows.map(({ id }) => id);
}

/**
 * The caller has checked the user's rights.
 * @internal
 */
export async function repairProcesses(
  context: Context,
  which: string | readonly string[] | ProcessFilter,
  given: Repair,
  options: RepairOptions = {},
): Promise<RepairResult> {
  const parsed = parse(shape, given, 'the repair');
  const { dryRun, onProgress, ...rest } = parse(
    repairOptions,
    options,
    'the options of processes.repair()',
  );
  const { user } = acting();
  const by = rest.by ?? (user && String(user.id));
  const repair =
    'variables' in parsed
      ? { ...parsed, variables: refusingNow(() => variablesFrom(parsed.variables)) }
      : parsed;
  const ids = await chosen(context, which, parsed);
  const refused: Refusal[] = [];
  const run = (page: readonly string[], tries = 1): Promise<Refusal[]> =>
    context
      .transaction((transaction) =>
        repairAll(context.engine, transaction, page, repair, { by, dryRun }),
      )
      .catch((error: unknown) => {
        // A start can take the place that a reactivation has found free.
        if (tries < TRIES && (isConflict(error) || codeOf(error) === '23505'))
          return run(page, tries + 1);
        throw error;
      });
  for (let from = 0; from < ids.length; from += PAGE) {
    refused.push(...(await run(ids.slice(from, from + PAGE))));
    onProgress?.(Math.min(from + PAGE, ids.length), ids.length);
  }
  const [first] = refused;
  if (first && typeof which === 'string' && !dryRun)
    throw new SignalboxError(first.code, first.message);
  const failed = new Set(refused.map(({ id }) => id));
  return { repaired: ids.filter((id) => !failed.has(id)), refused };
}

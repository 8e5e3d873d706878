import { z } from 'zod';
import { isUuid } from '../db/sql.js';
import { listenersOf } from '../engine/capture/listeners.js';
import {
  flowchartsPutToWork,
  repairProcesses,
  scopeOf,
  type RepairResult,
} from '../engine/operations/repairs/repair-processes.js';
import type { Repair as Edit } from '../engine/operations/repairs/repair.js';
import { listProcessIds } from '../engine/store/process-lists.js';
import { refusingNow, SignalboxError } from '../errors.js';
import { variablesFrom } from '../flowcharts/formula/convert.js';
import { acting } from '../orm/acting.js';
import type { Context } from './context.js';
import { parse, plainObject, text } from './input.js';
import { processFilter, selectionOf, type ProcessFilter } from './process-filter.js';

export type Repair = Edit<object>;

export interface RepairOptions {
  /** Changes nothing, and says which processes would be refused. */
  readonly dryRun?: boolean;
  /** Who history says did it. The default is the user of `runAs`. */
  readonly by?: string;
  /** Called after each batch of processes. */
  readonly onProgress?: (done: number, total: number) => void;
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

async function chosen(context: Context, which: unknown, repair: Edit): Promise<string[]> {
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
  return context.read((connection) =>
    listProcessIds(
      connection,
      selectionOf(context.engine.entities, filter),
      scopeOf(repair),
      limit,
    ),
  );
}

/**
 * The caller has checked the user's rights.
 * @internal
 */
export async function requestRepair(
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
  const { engine } = context;
  const ids = await chosen(context, which, repair);
  const run = (): Promise<RepairResult> =>
    repairProcesses(engine, (work) => context.transaction(work), ids, repair, {
      by,
      dryRun,
      onProgress,
    });
  const flowcharts = dryRun
    ? []
    : await context.read((connection) => flowchartsPutToWork(engine, connection, ids, repair));
  const result = await (flowcharts.length > 0
    ? context.listening(listenersOf(flowcharts, true), run)
    : run());
  const [first] = result.refused;
  if (first && typeof which === 'string' && !dryRun)
    throw new SignalboxError(first.code, first.message);
  return result;
}

import { z } from 'zod';
import type { Context } from '../../api/context.js';
import { selectionOf } from '../../api/process-filter.js';
import type { Connection } from '../../db/database.js';
import { timeAt, type Position } from '../../engine/interpreter/state.js';
import { authorOf, eventAt, type EventInfo } from '../../engine/operations/explain/events.js';
import { countElements } from '../../engine/operations/statistics.js';
import { listHistoryBefore } from '../../engine/store/history.js';
import { readNamedEntries } from '../../engine/store/log.js';
import { listProcessSummaries, type ProcessSummary } from '../../engine/store/process-lists.js';
import { targetIn, withTarget } from '../../engine/targets.js';
import { onlyReadable } from '../../orm/access/readable.js';
import type { Input } from '../contract/index.js';
import type { processes } from '../contract/processes.js';
import { targetFrom, type Answer, type Call, type Handlers } from './handler.js';
import { cursorOf, page, placeOf } from './paging.js';

type Listed = Answer<'GET /processes'>;

/** For a user who may read few records, one request looks at no more processes than this. */
const MOST_EXAMINED = 2000;

/** Who history says made a repair. */
export const repairer = ({ user }: Call): string => String(user?.id ?? 'studio');

async function list(
  context: Context,
  connection: Connection,
  input: Input<'GET /processes'>,
): Promise<Listed> {
  const { flowchart, version, status, cursor, limit } = input;
  const { entities } = context.engine;
  const session = context.session();
  if (input.incident) context.requireAdministrator('read incidents');
  const filter = {
    flowchart,
    version,
    status,
    target: targetFrom(input),
    incident: input.incident && true,
  } as const;
  const before = placeOf(cursor, z.tuple([z.int(), z.guid()]));
  const most = session.guard ? MOST_EXAMINED : limit + 1;
  const selection = { ...selectionOf(entities, filter), before };
  const examined = await listProcessSummaries(connection, selection, most);
  const place = ({ started, id }: ProcessSummary): unknown => [started, id];
  const { items, next } = page(await onlyReadable(session, examined, targetIn), limit, place);
  const edge = examined[most - 1];
  return {
    items: items.map(({ started, ...row }) => ({
      ...withTarget(entities, row),
      hasIncident: row.hasIncident && !session.guard,
      startedAt: new Date(timeAt(started)),
    })),
    next: next ?? (edge ? cursorOf(place(edge)) : null),
  };
}

export const processRoutes: Handlers<keyof typeof processes> = {
  'GET /processes': (input, { context }) =>
    context.read((connection) => list(context, connection, input)),
  'POST /processes': ({ flowchart, ...options }, { box }) =>
    box.processes.start(flowchart, options),
  'POST /processes/repair': ({ which, repair, dryRun }, call) =>
    call.box.processes.repair(which, repair, { dryRun, by: repairer(call) }),
  'GET /processes/:id': ({ id }, { box }) => box.processes.get(id),

  async 'GET /processes/:id/history'({ id, cursor, limit }, { box, context }) {
    await box.processes.get(id);
    const { database } = context.engine;
    const rows = await listHistoryBefore(database, id, placeOf(cursor, z.int()), limit + 1);
    const { items, next } = page(rows, limit, (row) => row.id);
    // Details and the names of signals hold values, which could be anyone's.
    const hidden = context.guard && { detail: undefined };
    const logged = await readNamedEntries(
      database,
      hidden ? [] : items.flatMap(({ cause }) => cause ?? []),
    );
    const describe = (cause: Position | null): EventInfo | null => {
      const entry = logged.get(cause ?? 0);
      return entry
        ? eventAt('signal', entry.position, { names: entry.names, ...authorOf(entry) })
        : null;
    };
    return {
      items: items.map(({ at, cause, entries }) => ({
        at,
        cause: describe(cause),
        entries: entries.map((entry) => ({ ...entry, ...hidden })),
      })),
      next,
    };
  },

  async 'GET /processes/:id/explanation'({ id }, { box, context }) {
    const { startedBy, backlogSince, waits, joins } = await box.explain.process(id);
    const elements = await countElements(context.engine.database, { id });
    return { startedBy, backlogSince, waits, joins, elements };
  },

  'POST /processes/:id/stop': ({ id, reason }, { box }) => box.processes.stop(id, { reason }),
  'POST /processes/:id/activate': ({ id, element }, { box }) => box.processes.activate(id, element),
};

import { z } from 'zod';
import { text } from '../../api/input.js';
import {
  listHeldProcessIds,
  listIncidentGroups,
  listOpenIncidents,
} from '../../engine/store/incidents.js';
import type { incidents } from '../contract/incidents.js';
import type { Handlers } from './handler.js';
import { page, placeOf } from './paging.js';
import { repairer } from './processes.js';

export const incidentRoutes: Handlers<keyof typeof incidents> = {
  'GET /incidents': ({ cursor, limit, ...cause }, { context }) =>
    context.read(async (connection) => {
      const before = placeOf(cursor, z.guid());
      return page(
        await listOpenIncidents(connection, { ...cause, before }, limit + 1),
        limit,
        ({ id }) => id,
      );
    }),

  'GET /incidents/causes': ({ cursor, limit }, { context }) =>
    context.read(async (connection) => {
      const after = placeOf(cursor, z.tuple([text, z.union([text, z.literal('')]), text]));
      const rows = await listIncidentGroups(connection, after, limit + 1);
      return page(rows, limit, ({ flowchart, elementId, code }) => [
        flowchart,
        elementId ?? '',
        code,
      ]);
    }),

  async 'POST /incidents/retry'({ skip, ...cause }, call) {
    const ids = await call.context.read((connection) => listHeldProcessIds(connection, cause));
    const { repaired, refused } = await call.box.processes.repair(
      ids,
      { action: skip ? 'skip' : 'retry' },
      { by: repairer(call) },
    );
    return { retried: repaired.length, refused };
  },
};

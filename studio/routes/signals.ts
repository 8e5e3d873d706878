import { z } from 'zod';
import { listProcessesMovedBy, listProcessesWaitingFor } from '../../engine/store/process-lists.js';
import { listLatestSignals } from '../../engine/store/signals.js';
import { keyOf, withTarget } from '../../engine/targets.js';
import { identify } from '../../orm/records/session.js';
import type { signals } from '../contract/signals.js';
import { targetFrom, type Handlers } from './handler.js';
import { page, placeOf } from './paging.js';

const LISTED = 100;

export const signalRoutes: Handlers<keyof typeof signals> = {
  'GET /signals': (input, { context }) =>
    context.read(async (connection) => {
      const { name, cursor, limit } = input;
      const { entities } = context.engine;
      const target = targetFrom(input);
      const before = placeOf(cursor, z.int());
      const key = target && keyOf(entities, identify(entities, target));
      const rows = await listLatestSignals(connection, { name, key, before }, limit + 1);
      const logged = rows.map((row) => withTarget(entities, row));
      return page(logged, limit, ({ position }) => position);
    }),

  'POST /signals': async ({ name, ...options }, { box }) => ({
    sent: await box.broadcast(name, options),
  }),

  async 'GET /signals/:position'({ position }, { box, context }) {
    const explanation = await box.explain.signal(position);
    const { name, event } = explanation;
    // A step comes after its cause, but its time is rounded down.
    const since = new Date(event.at.getTime() - 1000);
    const { database, entities } = context.engine;
    const moved = await listProcessesMovedBy(database, position, since, LISTED);
    const waiting = await listProcessesWaitingFor(database, name, LISTED);
    return {
      ...explanation,
      moved: moved.map((row) => withTarget(entities, row)),
      waiting: waiting.map((row) => withTarget(entities, row)),
    };
  },

  'POST /messages': async ({ name, ...options }, { box }) => ({
    sent: await box.messages.send(name, options),
  }),
};

import { listCaptured } from '../../engine/operations/captured.js';
import { readHealth } from '../../engine/store/health.js';
import { countStepsPerMinute } from '../../engine/store/history.js';
import { listLiveWorkers } from '../../engine/store/workers.js';
import { BUILTIN_ACTIONS, type Signature } from '../../flowcharts/builtin-actions.js';
import { functions } from '../../flowcharts/formula/functions/index.js';
import type { installation } from '../contract/installation.js';
import type { Handlers } from './handler.js';

const MINUTES = 30;

export const installationRoutes: Handlers<keyof typeof installation> = {
  'GET /me': (_, { user, context, editRecords }) => ({
    user: user ? String(user.id) : null,
    admin: !context.guard,
    editRecords,
  }),

  'GET /overview': (_, { context }) =>
    context.read(async (connection) => ({
      ...(await readHealth(context.engine.database)),
      throughput: await countStepsPerMinute(connection, MINUTES),
    })),

  'GET /doctor': (_, { box }) => box.doctor(),

  'GET /capture': async (_, { context }) => ({ entities: await context.read(listCaptured) }),

  async 'GET /vocabulary'(_, { context }) {
    const { engine } = context;
    const abilities = (await context.read(listLiveWorkers)).flatMap((worker) => worker.abilities);
    const known = (kind: string, here: Iterable<string>): string[] => {
      const elsewhere = abilities
        .filter((one) => one.startsWith(kind))
        .map((one) => one.slice(kind.length));
      return [...new Set([...here, ...elsewhere])].sort();
    };
    const builtin = Object.entries<Signature>(BUILTIN_ACTIONS).map(
      ([name, { required, optional, groups = [] }]) => ({ name, required, optional, groups }),
    );
    const own = known('action ', engine.actions.names).map((name) => ({
      name,
      required: [],
      optional: [],
      groups: [],
    }));
    return {
      actions: [...own, ...builtin],
      functions: known('function ', [...functions.keys(), ...engine.functions.keys()]),
    };
  },
};

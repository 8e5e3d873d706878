import { z } from 'zod';
import { DeploymentError } from '../../api/flowcharts.js';
import { statisticsOf } from '../../engine/operations/statistics.js';
import { listFlowchartsOfSameFile } from '../../engine/store/flowcharts.js';
import { listVersionsBefore } from '../../engine/store/versions.js';
import { checkFile } from '../../flowcharts/check-file.js';
import type { flowcharts } from '../contract/flowcharts.js';
import type { Handlers } from './handler.js';
import { page, pageByKey, placeOf } from './paging.js';

export const flowchartRoutes: Handlers<keyof typeof flowcharts> = {
  'GET /flowcharts': async (paging, { box }) => pageByKey(await box.flowcharts.list(), paging),

  'POST /flowcharts': async ({ xml, basedOn }, { box }) => ({
    deployments: await box.flowcharts.deploy(xml, { basedOn }),
  }),

  'POST /flowcharts/check'({ xml }, { context }) {
    const { runnable, problems } = checkFile(xml, context.engine.entities);
    return { keys: runnable.map(({ id }) => id), problems };
  },

  'POST /flowcharts/decode'({ base64 }) {
    const { text, problems } = checkFile(Buffer.from(base64, 'base64'));
    if (text === undefined) throw new DeploymentError('file', problems);
    return { xml: text };
  },

  async 'GET /flowcharts/:key'({ key, version }, { box, context }) {
    // Read first: a deployment in between must make this stale, and never newer than the XML.
    const bases = await context.read((connection) => listFlowchartsOfSameFile(connection, key));
    const found = await box.flowcharts.get(key, version);
    const basedOn = Object.fromEntries(bases.map((base) => [base.key, base.number]));
    return { ...found, bytes: undefined, basedOn };
  },

  'GET /flowcharts/:key/versions': ({ key, cursor, limit }, { context }) =>
    context.read(async (connection) => {
      const { id } = await context.engine.versions.current(connection, key);
      const stored = await listVersionsBefore(
        connection,
        key,
        placeOf(cursor, z.int32()),
        limit + 1,
      );
      const rows = stored.map((row) => ({
        version: row.number,
        name: row.name,
        deployedAt: row.deployedAt,
        current: row.id === id,
      }));
      return page(rows, limit, ({ version }) => version);
    }),

  async 'GET /flowcharts/:key/statistics'({ key, version }, { box, context }) {
    const found = await box.flowcharts.get(key, version);
    return context.read((connection) => statisticsOf(connection, key, found.version));
  },

  'POST /flowcharts/:key/activate': ({ key }, { box }) => box.flowcharts.activate(key),
  'POST /flowcharts/:key/deactivate': ({ key }, { box }) => box.flowcharts.deactivate(key),
};

import { readFileSync } from 'node:fs';
import { Signalbox } from '../../index.js';
import { Lead } from '../support/entities.js';
import type { Site } from '../support/site.js';
import type { Callers, Contender } from './contender.js';

// The compiler does not copy BPMN files, so they are read from beside dist/.
export const flowchart = (name: string): string =>
  readFileSync(new URL(`../../../flowcharts/${name}.bpmn`, import.meta.url), 'utf8');

export interface BoxCallers extends Callers {
  readonly box: Signalbox;
}

/** As in the README. */
const capture = { entities: 'used' } as const;

export async function openBox(
  { dataSource, redisUrl }: Site,
  files: readonly string[],
  save = (name: string): Promise<{ id: number }> => dataSource.getRepository(Lead).save({ name }),
): Promise<BoxCallers> {
  const box = await Signalbox.connect({ dataSource, redis: redisUrl, capture });
  await box.migrate();
  for (const file of files) await box.flowcharts.deploy(file);
  return {
    box,
    create: async (name) => (await save(name)).id,
    approve: (id) => box.broadcast(`approved.${id}`),
    close: () => box.close(),
  };
}

export const signalbox: Contender = {
  open: (site) => openBox(site, [flowchart('round-trip')]),
  async work({ dataSource, redisUrl }, keep) {
    const retention = keep === undefined ? undefined : { signals: keep, processes: keep };
    const box = await Signalbox.connect({ dataSource, redis: redisUrl, capture, retention });
    box.actions.define<Lead>('score', ({ target }) => ({ score: target.name.length }));
    box.actions.define('deliver', { external: true }, () => undefined);
    box.actions.define('hang', { external: true }, () => new Promise(() => undefined));
    await box.startWorker();
  },
};

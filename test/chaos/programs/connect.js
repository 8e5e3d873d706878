// What the application and the workers share. Their settings are JSON in the variable CHAOS.
import { setTimeout as sleep } from 'node:timers/promises';
import { DataSource, EntitySchema } from 'typeorm';
import { Signalbox, SignalboxError } from '../../../dist/index.js';

export const settings = JSON.parse(process.env.CHAOS);

process.on('disconnect', () => process.exit());
if (!process.connected) process.exit();

/** Resolves once the news is out of this process, and so survives it. */
export const tell = (event, details) =>
  new Promise((resolve) => process.send({ event, ...details }, resolve));

export function obey(orders) {
  process.on('message', ({ order, ...details }) => orders[order](details));
}

/** As any program must, whose database can be away. */
export async function insist(work) {
  for (;;) {
    try {
      return await work();
    } catch (error) {
      if (error instanceof SignalboxError && error.code !== 'transaction-ended') throw error;
      console.error(`Trying again after: ${error.message}`);
      await sleep(100);
    }
  }
}

const id = { type: 'int', primary: true };
const count = { type: 'int', default: 0 };
const text = (value) => ({ type: 'text', default: value });
const receipt = { type: 'text', nullable: true };
/** The second release adds a column, and a relation to an entity that nothing has used so far. */
const added = (parts) => (settings.release === 2 ? parts : {});
const entities = [
  new EntitySchema({
    name: 'Item',
    columns: {
      id,
      kind: text(),
      status: text('new'),
      count,
      heard: text(''),
      receipt,
      ...added({ score: { type: 'int', nullable: true } }),
    },
    relations: added({ team: { type: 'many-to-one', target: 'Team', inverseSide: 'items' } }),
  }),
  new EntitySchema({
    name: 'Team',
    columns: { id, count },
    relations: added({ items: { type: 'one-to-many', target: 'Item', inverseSide: 'team' } }),
  }),
  new EntitySchema({ name: 'Clock', columns: { id, count } }),
];

export async function connect(extra) {
  const { url, redis } = settings;
  const options = { type: 'postgres', url, entities, applicationName: 'chaos', extra };
  const dataSource = await insist(() => new DataSource(options).initialize());
  // With an age of nothing, only what processes still need keeps a signal in the log.
  const box = await Signalbox.connect({
    dataSource,
    redis,
    capture: { entities: 'used' },
    retention: { signals: 0 },
  });
  return { dataSource, box };
}

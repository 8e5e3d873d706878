import { createApp, type App } from '../../../support/app.js';
import { flowchart, signal, start, type Path } from '../../../support/bpmn.js';

export const chart = (path: Path, ...others: Path[]) =>
  flowchart('f', 'Lead', [start('start', signal('@create')), ...path], ...others);

/** One lead, whose process has run up to its first waits. */
export async function running(path: Path, ...others: Path[]) {
  const app = await createApp();
  await app.deploy(chart(path, ...others));
  const lead = await app.leads.save({ name: 'Ada' });
  await app.settle();
  const { id } = await app.only();
  const repair = async (...rest: [Parameters<App['box']['processes']['repair']>[1]]) => {
    await app.box.processes.repair(id, ...rest);
    await app.settle();
    return app.only();
  };
  const tell = async (...names: string[]) => {
    for (const name of names) await app.box.broadcast(name);
    await app.settle();
    return app.only();
  };
  return { app, id, lead, repair, tell };
}

import { expect, it } from 'vitest';
import { createApp, type App } from '../../support/app.js';
import { flowchart, script, signal, start, userTask, type Path } from '../../support/bpmn.js';
import { catchUp } from '../../support/waiting.js';

const chart = (path: Path) => flowchart('f', 'Lead', [start('start', signal('@create')), ...path]);
const rows = async ({ dataSource }: App, from: string) =>
  Number((await dataSource.query(`SELECT count(*) FROM signalbox.${from}`))[0].count);

it('erases every value of one record from every table, and spares the others', async () => {
  const app = await createApp({ worker: false });
  await app.deploy(
    chart([script('s', '$copy = name;'), userTask('ask', { name: 'Call {$name}' })]),
  );
  const [ada] = await app.leads.save([{ name: 'Ada Secret' }, { name: 'Bob Kept' }]);
  await app.box.broadcast('@poke', { target: { type: 'Lead', id: ada.id }, payload: 'Ada Secret' });
  await app.box.messages.send('m', { target: { type: 'Lead', id: ada.id }, payload: 'Ada Secret' });
  await catchUp(app);
  const gone: string[] = [];
  await app.box.subscribers.add(
    'group',
    { signals: [`delete.Lead.${ada.id}`] },
    ({ name }) => void gone.push(name),
  );
  await app.leads.delete(ada.id);
  const tables = await app.dataSource.query(
    "SELECT tablename FROM pg_tables WHERE schemaname = 'signalbox'",
  );
  const holding = async (text: string) => {
    const found = [];
    for (const { tablename } of tables)
      if (await rows(app, `${tablename} t WHERE t::text LIKE '%${text}%'`)) found.push(tablename);
    return found.sort();
  };
  expect(await holding('Ada Secret')).toEqual([
    'history',
    'log',
    'messages',
    'outbox',
    'processes',
    'tasks',
  ]);

  expect(await app.box.erase({ type: 'Lead', id: ada.id })).toEqual({ processes: 1, entries: 3 });
  expect(await holding('Ada Secret')).toEqual([]);
  expect(await holding('Bob Kept')).toEqual(['history', 'log', 'processes', 'tasks']);
  await catchUp(app);
  expect(gone).toEqual([`delete.Lead.${ada.id}`]);
  expect(await app.box.incidents.list()).toEqual([]);
});

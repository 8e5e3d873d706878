// Acts out the plan, turn by turn. A turn is noted as done in its own transaction, so it happens
// once however often this program or its database dies.
import { EventEmitter, once } from 'node:events';
import { connect, insist, obey, tell } from './connect.js';

const { dataSource, box } = await connect();
const orders = new EventEmitter();
let allowed = 0;
let isDoomed = false;

// It comes before Signalbox's own subscriber, which would wake the workers.
dataSource.subscribers.unshift({
  afterTransactionCommit() {
    if (!isDoomed) return;
    void tell('trapped');
    process.kill(process.pid, 'SIGKILL');
  },
});

const signal = ({ item, value }, manager) =>
  box.broadcast(`word.${item}`, { payload: value, manager });

const beforehand = {
  keyed: ({ n, item, value }) => box.broadcast(`word.${item}`, { payload: value, key: n }),
  async rolledBack(act) {
    const regret = new Error('regret');
    const regretted = dataSource.transaction(async (manager) => {
      await signal(act, manager);
      throw regret;
    });
    await regretted.catch((error) => error === regret || Promise.reject(error));
  },
};

const inTransaction = {
  signal,
  update: ({ item, value }, manager) => manager.save('Item', { id: item, status: value }),
  sql: ({ item, value }, manager) =>
    manager.query('UPDATE item SET status = $2 WHERE id = $1', [item, value]),
  assign: ({ item, value }, manager) => manager.update('Item', item, { team: { id: value } }),
  start: ({ item, value }, manager) =>
    box.processes.start(value, { target: { type: 'Item', id: item }, manager }),
  message: ({ item, value }, manager) =>
    box.messages.send('letter', { correlationKey: item, payload: value, manager }),
};

async function take(turn, beforeCommit) {
  const acts = await dataSource.query('SELECT * FROM act WHERE turn = $1 ORDER BY n', [turn]);
  for (const act of acts) await beforehand[act.verb]?.(act);
  await dataSource.transaction(async (manager) => {
    const claim = 'INSERT INTO done VALUES ($1) ON CONFLICT DO NOTHING RETURNING 1';
    if ((await manager.query(claim, [turn])).length === 0) return;
    await manager.insert('Team', { id: turn });
    const all = (verb) => acts.filter((act) => act.verb === verb);
    for (const act of all('early')) await signal(act, manager);
    const items = all('create').map(({ item, value }) => ({ id: item, ...JSON.parse(value) }));
    if (items.length > 0) await manager.insert('Item', items);
    for (const act of acts) await inTransaction[act.verb]?.(act, manager);
    await beforeCommit?.();
  });
}

const hold = () => Promise.all([once(orders, 'release'), tell('holding')]);

async function lockRows(manager) {
  await manager.query('SELECT FROM item ORDER BY id DESC LIMIT 50 FOR UPDATE');
  await manager.query('SELECT FROM clock WHERE id = 1 FOR UPDATE');
  await hold();
}

const finishing = (work) => (details) => insist(() => work(details)).then(() => tell('finished'));

obey({
  allow({ turn }) {
    allowed = turn;
    orders.emit('allow');
  },
  doom: () => (isDoomed = true),
  release: () => orders.emit('release'),
  holdTurn: finishing(({ turn }) => take(turn, hold)),
  lockRows: finishing(() => dataSource.transaction(lockRows)),
  migrate: finishing(() => box.migrate()),
  deploy: finishing(async ({ files }) => {
    for (const file of files) await box.flowcharts.deploy(file);
  }),
  stopClocks: finishing(() => box.flowcharts.deactivate('tick')),
});

const [{ last }] = await insist(() =>
  dataSource.query('SELECT greatest(max(turn), 0) AS last FROM done'),
);
await tell('ready');
for (let turn = last + 1; ; turn++) {
  await tell('reached', { turn: turn - 1 });
  while (turn > allowed) await once(orders, 'allow');
  await insist(() => take(turn));
}

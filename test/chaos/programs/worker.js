import { subscribe } from 'node:diagnostics_channel';
import { Socket } from 'node:net';
import { Queue } from 'bullmq';
import { connect, insist, obey, settings, tell } from './connect.js';

/** What to do at which named point: send itself a signal, or `cut`. */
let trap;
let isCutting = false;
let isDuplicating = false;

subscribe('signalbox:point', (point) => {
  if (point !== trap?.point) return;
  const { effect } = trap;
  trap = undefined;
  if (effect === 'cut') return void (isCutting = true);
  void tell('trapped');
  process.kill(process.pid, effect);
});

/** Can break just after a COMMIT has gone out, so that the worker never learns what came of it. */
class FrailSocket extends Socket {
  _write(data, encoding, done) {
    if (!isCutting || !data.includes('COMMIT\0')) return super._write(data, encoding, done);
    isCutting = false;
    super._write(data, encoding, () => {
      this.destroy(Object.assign(new Error('read ECONNRESET'), { code: 'ECONNRESET' }));
      void tell('trapped');
    });
  }
}

const { addBulk } = Queue.prototype;
Queue.prototype.addBulk = async function (jobs) {
  if (!isDuplicating) return addBulk.call(this, jobs);
  const stale = jobs.map((job) => ({ ...job, opts: { ...job.opts, delay: 1000 } }));
  const added = await addBulk.call(this, [...jobs, ...jobs, ...stale]);
  void tell(`duplicated ${this.name}`);
  return added;
};

const { box } = await connect({ stream: () => new FrailSocket() });

box.actions.define('book', async ({ manager, target: { id } }) => {
  // A few share an account, so that batches wait for each other, and deadlock.
  const account = id % 20 === 0 ? id % 3 : null;
  await manager.query('INSERT INTO booking VALUES ($1, $2)', [id, account]);
  await manager.increment('Item', { id }, 'count', 1);
  if (account === null) return;
  await manager.query('UPDATE account SET balance = balance + 1 WHERE id = $1', [account]);
});

// The outside world is the conductor, which no fault touches.
const external = { external: true, backoff: 50 };
box.actions.define('charge', external, async ({ target, idempotencyKey, attempt }) => {
  const key = settings.rekey ? `${idempotencyKey}:${attempt}` : idempotencyKey;
  await tell('outside', { effect: `charge ${target.id}`, key });
  if (attempt === 1 && target.id % 4 === 0) throw new Error('The bank did not answer.');
  return { receipt: key };
});
box.actions.define('chime', external, async ({ processId, idempotencyKey }) => {
  await tell('outside', { effect: `chime ${processId}`, key: idempotencyKey });
});

obey({
  trap: (given) => (trap = given),
  duplicate: ({ on }) => (isDuplicating = on),
});
if (settings.migrates) {
  await tell('migrating');
  await insist(() => box.migrate());
}
for (const file of settings.deploys ?? []) await insist(() => box.flowcharts.deploy(file));
await insist(() => box.startWorker({ lockTimeout: settings.lockTimeout }));
await tell('ready');

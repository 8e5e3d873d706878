import { once } from 'node:events';
import { createServer, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, it, onTestFinished, vi } from 'vitest';
import { Signalbox } from '../../../index.js';
import { createApp, onEachBackend, type App } from '../../support/app.js';
import { end, flowchart, service, signal, start } from '../../support/bpmn.js';
import { eventually } from '../../support/waiting.js';

const calling = (action: string, entity = 'Lead', inner?: string) =>
  flowchart(entity, entity, [
    start('start', signal('@create')),
    service('call', action, '', inner),
    end(),
  ]);
const named = (name: string, count: number) => Array.from({ length: count }, () => ({ name }));
const HOUR = 3_600_000;

/** A handler whose calls last until they are let go. */
function hanging() {
  const calls: string[] = [];
  let letGo!: () => void;
  const done = new Promise<void>((resolve) => (letGo = resolve));
  onTestFinished(letGo);
  const handler = async ({ target }: { target: { name?: string } }) => {
    calls.push(target.name!);
    await done;
  };
  return { calls, letGo, handler };
}

async function secondWorker({ dataSource, redis }: App) {
  const box = await Signalbox.connect({ dataSource, redis });
  onTestFinished(() => box.close());
  return box;
}

const jobs = async (app: App, where = 'true') =>
  (await app.dataSource.query(`SELECT FROM signalbox.jobs WHERE ${where}`)).length;

async function limitsAwaited({ box }: App) {
  const limits = [];
  for (const { id } of await box.processes.list({ status: 'active' }))
    limits.push((await box.explain.process(id)).waits[0]?.action?.limit ?? 'none');
  return limits.sort();
}

onEachBackend((backend) => {
  it('holds the concurrency of each key over all workers, and one key delays no other', async () => {
    const app = await createApp({ backend, worker: false });
    const { calls, letGo, handler } = hanging();
    for (const box of [app.box, await secondWorker(app)]) {
      box.actions.define(
        'call',
        { external: true, limit: { key: ({ target }) => target.name, concurrency: 2 } },
        handler,
      );
      await box.startWorker();
    }
    await app.deploy(calling('call'));
    await app.leads.save(named('burst', 5));
    await eventually(async () => expect([await jobs(app), calls.length]).toEqual([5, 2]));
    await app.leads.save(named('other', 1));
    await eventually(() => expect(calls).toContain('other'));
    // Both workers have looked by now.
    await sleep(1200);
    expect(calls).toEqual(['burst', 'burst', 'other']);
    expect((await limitsAwaited(app)).join()).toBe('concurrency,'.repeat(3) + 'none,none,none');
    letGo();
    await app.settle();
    expect(calls).toHaveLength(6);
    expect(await app.dataSource.query('TABLE signalbox.permits')).toEqual([]);
  });
});

it('holds a rate for each key, also when another worker takes over', async () => {
  const app = await createApp({ worker: false });
  const calls: string[] = [];
  const other = await secondWorker(app);
  for (const box of [app.box, other]) {
    box.actions.define(
      'call',
      {
        external: true,
        limit: { key: ({ target }) => target.name, rate: { max: 2, duration: HOUR } },
      },
      ({ target }) => void calls.push(target.name),
    );
  }
  await app.deploy(calling('call'));
  await other.startWorker();
  await app.leads.save(named('a', 3));
  await eventually(async () => expect([calls.length, await jobs(app)]).toEqual([2, 1]));
  await other.close();
  await app.box.startWorker();
  await app.leads.save([...named('a', 2), ...named('b', 1)]);
  await eventually(async () => expect(await limitsAwaited(app)).toEqual(['rate', 'rate', 'rate']));
  expect(calls).toEqual(['a', 'a', 'b']);
  await app.dataSource.query('UPDATE signalbox.permits SET expires = now()');
  await eventually(async () => expect(await limitsAwaited(app)).toEqual(['rate']));
  expect(calls).toHaveLength(5);
});

it('spreads attempts by actionRate, and makes each once', async () => {
  const app = await createApp({ worker: false });
  const calls: string[] = [];
  app.box.actions.define('call', { external: true }, ({ processId }) => void calls.push(processId));
  await app.deploy(calling('call'));
  await app.leads.save(named('a', 5));
  await app.box.startWorker({ actionRate: { max: 3, duration: HOUR } });
  await eventually(async () =>
    expect(await limitsAwaited(app)).toEqual(['actionRate', 'actionRate']),
  );
  expect(calls).toHaveLength(3);
  await app.dataSource.query("UPDATE signalbox.permits SET expires = now() + interval '0.2 s'");
  await app.settle();
  expect([calls.length, new Set(calls).size]).toEqual([5, 5]);
});

it('serves every key when there are more than one look reads', async () => {
  const app = await createApp({ worker: false });
  const calls = new Set<number>();
  app.box.actions.define(
    'call',
    {
      external: true,
      limit: { key: ({ target }) => target.id % 30, rate: { max: 1, duration: HOUR } },
    },
    ({ target }) => void calls.add(target.id),
  );
  await app.deploy(calling('call'));
  await app.leads.save(named('a', 90));
  await app.box.startWorker({ actionConcurrency: 2 });
  await eventually(async () => expect([calls.size, await jobs(app)]).toEqual([30, 60]));
  expect(new Set([...calls].map((id) => id % 30)).size).toBe(30);
});

it('runs other actions while all places hold calls that hang', async () => {
  const app = await createApp();
  const { calls, letGo, handler } = hanging();
  app.box.actions.define('supplier', { external: true }, handler);
  app.box.actions.define('other', { external: true }, () => undefined);
  await app.deploy(calling('supplier'), calling('other', 'Account'));
  await app.leads.save(named('a', 30));
  await eventually(() => expect(calls).toHaveLength(20));
  await app.accounts.save({});
  await eventually(async () =>
    expect(await app.only({ flowchart: 'Account' })).toMatchObject({ status: 'ended' }),
  );
  expect(calls).toHaveLength(20);
  letGo();
  await app.settle();
  expect(calls).toHaveLength(30);
});

it('limits sb:http for each host, and stores no host', async () => {
  const app = await createApp({ http: { allow: ['127.0.0.1'], limit: { concurrency: 2 } } });
  const serve = async () => {
    const open: ServerResponse[] = [];
    const server = createServer((_, response) => open.push(response));
    await once(server.listen(0, '127.0.0.1'), 'listening');
    onTestFinished(() => void server.close().closeAllConnections());
    return { open, url: `http://127.0.0.1:${(server.address() as AddressInfo).port}/` };
  };
  const [one, two] = [await serve(), await serve()];
  await app.deploy(calling('sb:http', 'Lead', '<sb:parameter name="url" expression="name"/>'));
  await app.leads.save([...named(one.url, 3), ...named(two.url, 1)]);
  const open = () => [one.open.length, two.open.length];
  await eventually(async () => expect([...open(), await jobs(app)]).toEqual([2, 1, 4]));
  expect(await jobs(app, "limit_key ~ '^[0-9a-f]{32}$'")).toBe(4);
  expect(await limitsAwaited(app)).toEqual(['concurrency', 'none', 'none', 'none']);
  one.open[0]!.end();
  await eventually(() => expect(open()).toEqual([3, 1]));
  for (const response of [...one.open, ...two.open]) response.end();
  await app.settle();
});

it("takes a pause by the database's clock, whatever the worker's says", async () => {
  const app = await createApp();
  let calls = 0;
  app.box.actions.define('call', { external: true, backoff: 60_000 }, () => {
    calls++;
    throw new Error('busy');
  });
  await app.deploy(calling('call'));
  await app.leads.save({});
  await eventually(async () =>
    expect(await jobs(app, 'attempts = 1 AND interruptions = 0')).toBe(1),
  );
  vi.useFakeTimers({ toFake: ['Date'], now: Date.now() + 300_000, shouldAdvanceTime: true });
  onTestFinished(() => void vi.useRealTimers());
  await sleep(1500);
  expect(calls).toBe(1);
});

it("ends as an incident when another database's connection is lost again and again", async () => {
  const app = await createApp();
  const attempts: number[] = [];
  app.box.actions.define('call', { external: true, backoff: 0 }, async ({ attempt }) => {
    attempts.push(attempt);
    throw Object.assign(new Error('the warehouse is shutting down'), { code: '57P01' });
  });
  await app.deploy(calling('call'));
  await app.leads.save({});
  await eventually(() => expect(attempts.slice(0, 2)).toEqual([1, 1]));
  // The pauses up to the tenth would take half a minute.
  await eventually(async () => {
    await app.dataSource.query('UPDATE signalbox.jobs SET due = now() WHERE attempts = 0');
    expect(attempts).toContain(3);
  });
  await app.settle();
  expect(attempts).toEqual([...Array(11).fill(1), 2, 3]);
  expect((await app.only()).incidents).toMatchObject([
    { code: 'action-failed', message: expect.stringContaining('the warehouse') },
  ]);
});

it('ends as an incident when its worker has died in each of many attempts', async () => {
  const app = await createApp();
  let calls = 0;
  app.box.actions.define('call', { external: true, backoff: HOUR }, () => {
    if (++calls === 1) throw new Error('busy');
  });
  await app.deploy(calling('call'));
  await app.leads.save({});
  await eventually(async () =>
    expect(await jobs(app, 'attempts = 1 AND interruptions = 0')).toBe(1),
  );
  await app.dataSource.query(
    'UPDATE signalbox.jobs SET attempts = 12, interruptions = 11, due = now()',
  );
  await app.settle();
  const { id, incidents } = await app.only();
  expect([calls, incidents[0].message]).toEqual([1, expect.stringContaining('11 times in a row')]);
  await app.box.incidents.retry(id);
  await app.settle();
  expect(await app.only()).toMatchObject({ status: 'ended' });
});

it.each([
  [({ target }) => target.nothing.id, 'action-failed', 'The limit\'s key of the action "call"'],
  [({ target }) => target, 'invalid-value', 'is an object'],
  [async () => 'a', 'invalid-value', 'is a promise'],
])('makes an incident of a key that cannot be used: %s', async (key, code, text) => {
  const app = await createApp();
  app.box.actions.define('call', { external: true, limit: { key } }, () => undefined);
  await app.deploy(calling('call'));
  await app.leads.save({});
  await app.settle();
  expect((await app.only()).incidents).toMatchObject([
    { code, message: expect.stringContaining(text) },
  ]);
});

it('refuses a limit that it could not keep', async () => {
  const { box } = await createApp({ worker: false });
  const define = (options: object) => () => box.actions.define('call', options, () => undefined);
  expect(define({ limit: { concurrency: 1 } })).toThrow('Set external: true');
  expect(define({ external: true, limit: { concurrency: 0 } })).toThrow('concurrency');
  expect(define({ external: true, limit: { key: 'tenantId' } })).toThrow('must be a function');
  expect(define({ external: true, limit: { rate: { max: 1 } } })).toThrow('duration');
});

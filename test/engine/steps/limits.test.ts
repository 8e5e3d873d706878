import { createHash } from 'node:crypto';
import { EntitySchema } from 'typeorm';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { createApp, type App } from '../../support/app.js';
import {
  call,
  catchEvent,
  exclusive,
  flowchart,
  message,
  otherwise,
  script,
  service,
  signal,
  start,
  subProcess,
  task,
  throwEvent,
  userTask,
  wait,
  when,
  xml,
  type Path,
} from '../../support/bpmn.js';

const Page = new EntitySchema<{ id: string; body: string; data: object | null }>({
  name: 'Page',
  columns: {
    id: { type: 'text', primary: true },
    body: { type: 'text', default: '' },
    data: { type: 'json', nullable: true },
  },
});

let app: App;
const cleanups: (() => Promise<void>)[] = [];
beforeAll(async () => {
  app = await createApp({ orm: { entities: [Page] }, cleanup: (undo) => cleanups.unshift(undo) });
  app.box.actions.define('outside', { external: true }, () => undefined);
});
afterAll(async () => {
  for (const undo of cleanups) await undo();
});

let made = 0;
async function begin(variables: object, ...paths: Path[]) {
  const key = `f${++made}`;
  await app.deploy(flowchart(key, undefined, ...paths));
  const { id } = await app.box.processes.start(key, { variables });
  await app.settle(50_000);
  return async () => (await app.settle(50_000), app.box.processes.get(id));
}
const run = async (variables: object, ...paths: Path[]) => (await begin(variables, ...paths))();

const incident = (code: string, text: string) => ({
  status: 'active',
  incidents: [{ code, message: expect.stringContaining(text) }],
});
const refusal = (code: string, text: string) => ({ code, message: expect.stringContaining(text) });
const times = (count: number, isSequential = false) =>
  xml(
    'multiInstanceLoopCharacteristics',
    { isSequential },
    `<loopCardinality>${count}</loopCardinality>`,
  );
const text = (length: number) => 'x'.repeat(length);
/** Text that does not compress, as an index would otherwise do. */
const noise = (length: number) =>
  createHash('shake256', { outputLength: length }).digest('base64url').slice(0, length);

describe('names', () => {
  it('carries a signal whose name has 1,000 characters, of three bytes each', async () => {
    const name = Array.from({ length: 1000 }, (_, n) => String.fromCharCode(0x4e00 + n * 17));
    const read = await begin({ name: name.join('') }, [start(), wait('w', '{$$name}')]);
    await app.box.broadcast(name.join(''));
    expect(await read()).toMatchObject({ status: 'ended' });
  });

  it.each<[string, (name: string) => Promise<unknown>]>([
    ['signal name', (name) => app.box.broadcast(name)],
    ['message name', (name) => app.box.messages.send(name)],
    ['correlation key', (correlationKey) => app.box.messages.send('m', { correlationKey })],
  ])('refuses a longer %s', async (what, send) => {
    await expect(send(text(1001))).rejects.toMatchObject(
      refusal('invalid-name', `${what} is past the limit of 1000 characters`),
    );
  });

  it.each([catchEvent, throwEvent])('makes an incident of one that is filled in', async (event) => {
    expect(
      await run({ name: text(1000) }, [start(), event('e', signal('a{$$name}'))]),
    ).toMatchObject(incident('invalid-name', 'limit of 1000 characters'));
  });
});

describe('values', () => {
  const nested = (depth: number): unknown => (depth === 0 ? 1 : [nested(depth - 1)]);

  it('carries a payload of nearly 4,000,000 characters', async () => {
    const read = await begin({}, [start(), wait('big')]);
    await app.box.broadcast('big', { payload: text(3_999_000) });
    expect((await read()).variables).toMatchObject({ signal: { payload: text(3_999_000) } });
  });

  it.each<[string, (value: unknown) => Promise<unknown>]>([
    ['a payload of a signal', (payload) => app.box.broadcast('a', { payload })],
    ['a payload of a message', (payload) => app.box.messages.send('a', { payload })],
    ['the variables of a start', (value) => begin({ value }, [start(), task('t')])],
  ])('refuses %s that is larger, or nested too deeply', async (_, give) => {
    await expect(give(text(4_000_000))).rejects.toMatchObject(
      refusal('value-too-large', 'limit of 4000000 characters'),
    );
    await expect(give(nested(101))).rejects.toThrow('more than 100 levels');
  });

  it('makes an incident of a larger value from a script or an action', async () => {
    app.box.actions.define('flood', () => ({ value: text(4_000_000) }));
    for (const element of [service('e', 'flood'), script('e', 'while (true) $a = list($a, $a);')]) {
      expect(await run({ a: text(1000) }, [start(), element])).toMatchObject(
        incident('value-too-large', 'limit of 4000000 characters'),
      );
    }
  });
});

describe('a process', () => {
  const big = { big: text(1_000_000) };
  const copies = (count: number) =>
    script('copy', Array.from({ length: count }, (_, n) => `$copy${n} = $big;`).join(' '));
  const collecting = xml(
    'multiInstanceLoopCharacteristics',
    {},
    `<extensionElements><zeebe:loopCharacteristics inputCollection="=for n in 1..70 return n"
      outputCollection="all" outputElement="=big" /></extensionElements>`,
  );

  it('holds several of the largest values', async () => {
    const { variables, status } = await run(big, [start(), copies(12)]);
    expect([status, Object.keys(variables).length]).toEqual(['ended', 13]);
  });

  it.each<[string, Path]>([
    ['in its own variables', [copies(64)]],
    ['in the flowcharts that it calls', [call('each', 'waiter', times(70))]],
    [
      'in what a loop has collected',
      [
        subProcess(
          'each',
          [
            [exclusive('which'), when('$loopCounter == 1'), wait('never')],
            ['which', otherwise, task('done')],
          ],
          collecting,
        ),
      ],
    ],
  ])('holds no more than 64,000,000 characters %s', async (_, path) => {
    await app.deploy(flowchart('waiter', undefined, [start(), wait('never')]));
    expect(await run(big, [start(), ...path])).toMatchObject(
      incident('limit', 'more than 64000000 characters of variables'),
    );
  });

  it('gives external actions no more than 200,000,000 characters in one step', async () => {
    const small = Object.fromEntries(
      Array.from({ length: 250 }, (_, n) => [`v${n}`, 'x'.repeat(900)]),
    );
    expect(await run(small, [start(), service('each', 'outside', times(1000))])).toMatchObject(
      incident('limit', 'more than 200000000 characters of variables in one step'),
    );
  });

  it.each<[string, Path]>([
    ['more than 100000 instances', [task('t', times(100_001))]],
    ['more than 100000 tokens', [task('t', { completionQuantity: 9 }), 't']],
    ['past 50000 hops', [task('a'), task('b'), 'a']],
  ])('is an incident with %s', async (words, path) => {
    expect(await run({}, [start(), ...path])).toMatchObject(incident('limit', words));
  });

  it('runs no script for more than 1,000,000 steps', async () => {
    expect(await run({}, [start(), script('spin', 'while (true) $a = 1;')])).toMatchObject(
      incident('formula-budget', 'more than 1000000 steps'),
    );
  });

  it('calls 100 deep, and no deeper', async () => {
    await app.deploy(
      flowchart(
        'down',
        undefined,
        [start(), script('less', '$n = $n - 1;'), exclusive('more'), otherwise, task('bottom')],
        ['more', when('$n > 0'), call('again', 'down')],
      ),
    );
    const descend = (n: number) => run({ n }, [start(), call('first', 'down')]);
    expect(await descend(100)).toMatchObject({ status: 'ended' });
    expect(await descend(101)).toMatchObject(incident('limit', 'calls more than 100 deep'));
  });

  it('is the 100th in a chain of signals, but not the 101st', async () => {
    const link = [start('start', message('next')), throwEvent('next', message('next'))];
    await app.deploy(flowchart('link', undefined, link));
    await app.box.messages.send('next');
    await app.settle(50_000);
    const [last, ...before] = await app.box.processes.list({ flowchart: 'link', limit: 1000 });
    expect(before.map(({ status }) => status)).toEqual(Array(100).fill('ended'));
    expect(last).toMatchObject(incident('signal-chain', 'More than 100 steps'));
  });
});

describe('awkward data', () => {
  const pages = () => app.dataSource.getRepository(Page);
  const onPage = (id: string) => ({ flowchart: 'page', target: { type: 'Page', id } });
  beforeAll(() =>
    app.deploy(
      flowchart('page', 'Page', [
        start('start', signal('@create'), { 'sb:condition': "body != 'no'" }),
        script('read', '$length = string\\length(body); $data = data;'),
        userTask('review'),
      ]),
      flowchart('sieved', 'Page', [
        start('start', signal('@create'), { 'sb:condition': "body == 'yes'" }),
      ]),
    ),
  );

  it('keeps NUL and half a surrogate pair in payloads and variables', async () => {
    const odd = { 'k\0': 'a\0b\ud800' };
    const path = [start(), wait('odd'), service('out', 'outside'), catchEvent('m', message('odd'))];
    const read = await begin({ odd }, path);
    await app.box.broadcast('odd', { payload: odd });
    await app.box.messages.send('odd', { payload: { sent: odd } });
    expect(await read()).toMatchObject({
      status: 'ended',
      variables: { odd, sent: odd, signal: { payload: odd } },
    });
  });

  it('makes a readable incident of an error with NUL in it', async () => {
    app.box.actions.define('nul', () => Promise.reject(new Error('a\0b')));
    expect(await run({}, [start(), service('s', 'nul')])).toMatchObject(
      incident('action-failed', 'a\uFFFDb'),
    );
  });

  it('takes a row with NUL in a json column', async () => {
    await pages().insert({ id: 'nul', data: { a: '\0' } });
    await app.settle();
    expect((await app.only(onPage('nul'))).variables).toMatchObject({ data: { a: '\0' } });
  });

  it('takes a row of 20 MB, of which only a script that reads it all fails', async () => {
    await app.dataSource.query(
      "INSERT INTO page (id, body) VALUES ('large', repeat('x', 20000000)), ('next', 'yes')",
    );
    await app.settle(50_000);
    expect(await app.only(onPage('large'))).toMatchObject(incident('value-too-large', '4000000'));
    expect(await app.only({ flowchart: 'sieved' })).toMatchObject({ target: { id: 'next' } });
  });

  it('compares long text whole in a start condition', async () => {
    const condition = { 'sb:condition': `body == '${text(5000)}'` };
    await app.deploy(flowchart('long', 'Page', [start('start', signal('@create'), condition)]));
    await pages().insert([4999, 5000, 5001].map((n) => ({ id: `long${n}`, body: text(n) })));
    await app.settle();
    expect(await app.only({ flowchart: 'long' })).toMatchObject({ target: { id: 'long5000' } });
  });

  it("takes ids as long as the application's own index does", async () => {
    const ids = ['a', 'b'].map((last) => noise(2690) + last);
    await pages().insert(ids.map((id, n) => ({ id, body: text(n) })));
    await app.settle();
    for (const [length, id] of ids.entries()) {
      expect(await app.only(onPage(id))).toMatchObject({ target: { id }, variables: { length } });
    }
  });
});

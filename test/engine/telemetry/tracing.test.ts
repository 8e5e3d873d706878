import {
  context,
  createTraceState,
  propagation,
  ROOT_CONTEXT,
  SpanStatusCode,
  trace,
} from '@opentelemetry/api';
import {
  InMemorySpanExporter,
  NodeTracerProvider,
  SimpleSpanProcessor,
} from '@opentelemetry/sdk-trace-node';
import { afterAll, beforeAll, beforeEach, expect, it } from 'vitest';
import { createApp, type App } from '../../support/app.js';
import {
  after,
  catchEvent,
  end,
  flowchart,
  message,
  script,
  service,
  signal,
  start,
  userTask,
  wait,
} from '../../support/bpmn.js';
import { catchUp, eventually } from '../../support/waiting.js';

const exporter = new InMemorySpanExporter();
const provider = new NodeTracerProvider({ spanProcessors: [new SimpleSpanProcessor(exporter)] });
const cleanups: (() => Promise<void>)[] = [];
let app: App;

const inSpan = <T>(name: string, work: () => T | Promise<T>) =>
  trace.getTracer('app').startActiveSpan(name, async (span) => {
    try {
      return await work();
    } finally {
      span.end();
    }
  });

/** Each span with its ancestors, as "root > child". */
function lineages() {
  const spans = exporter.getFinishedSpans();
  const byId = new Map(spans.map((span) => [span.spanContext().spanId, span]));
  const path = (span: (typeof spans)[number]): string => {
    const parent = byId.get(span.parentSpanContext?.spanId ?? '');
    if (parent) expect(span.spanContext().traceId).toBe(parent.spanContext().traceId);
    return parent ? `${path(parent)} > ${span.name}` : span.name;
  };
  return spans.map(path).sort();
}

beforeAll(async () => {
  provider.register();
  app = await createApp({ worker: false, cleanup: (undo) => cleanups.unshift(undo) });
  app.box.actions.define('open', async ({ manager }) => {
    await inSpan('query', () => manager.insert('Account', {}));
  });
  app.box.actions.define('charge', { external: true, backoff: 1 }, async ({ attempt, manager }) => {
    if (attempt === 1) throw new Error('The card of Ada was refused');
    await manager.insert('Account', {});
  });
  await app.deploy(
    flowchart('acting', 'Lead', [
      start('start', signal('@act')),
      service('open', 'open'),
      service('charge', 'charge'),
      end(),
    ]),
    flowchart('account', 'Account', [
      start('start', signal('@create')),
      script('add', 'count = 1;'),
      end(),
    ]),
    flowchart('updated', 'Account', [start('start', signal('@update')), end()]),
    flowchart('waiting', undefined, [
      start(),
      wait('go'),
      catchEvent('m', message('m')),
      userTask('task'),
      end(),
    ]),
    flowchart('broken', undefined, [
      start(),
      catchEvent('nap', after('PT0.001S')),
      service('x', 'absent'),
      end(),
    ]),
  );
});
beforeEach(() => exporter.reset());
afterAll(async () => {
  for (const undo of cleanups) await undo();
  await provider.shutdown();
});

it('stores nothing without an SDK, and traces as soon as one is registered', async () => {
  for (const api of [trace, context, propagation]) api.disable();
  await inSpan('request', () => app.accounts.insert({}));
  await catchUp(app);
  expect(
    await app.dataSource.query(
      `SELECT DISTINCT actor, origin -> 'trace' AS trace FROM signalbox.log`,
    ),
  ).toEqual([{ actor: null, trace: null }]);
  provider.register();
  await app.accounts.insert({});
  await catchUp(app);
  expect(lineages()).toEqual(['step account', 'step account > step updated']);
});

it('keeps the writes of one batch in their own traces, however they were made', async () => {
  await inSpan('save', () => app.accounts.save({}));
  await inSpan('insert', () => app.accounts.insert({}));
  await app.dataSource.transaction(async (manager) => {
    await inSpan('raw', () => manager.query('INSERT INTO account DEFAULT VALUES'));
    await manager.insert('Account', {});
  });
  await inSpan('boot', () => catchUp(app));
  const chains = ['save > ', 'insert > ', 'raw > ', ''].map(
    (root) => `${root}step account > step updated`,
  );
  expect(lineages().filter((path) => path.endsWith('updated'))).toEqual(chains.sort());
});

it('goes on through both kinds of action to the steps that their writes cause', async () => {
  const target = await app.leads.save({});
  await inSpan('request', () =>
    app.box.broadcast('@act', { target: { type: 'Lead', id: target.id } }),
  );
  await catchUp(app);
  const step = 'request > step acting';
  expect(lineages().filter((path) => !path.endsWith('updated'))).toEqual([
    'request',
    step,
    `${step} > action charge`,
    `${step} > action charge`,
    `${step} > action charge > step account`,
    `${step} > action open`,
    `${step} > action open > query`,
    `${step} > step account`,
    `${step} > step acting`,
  ]);
  const attempts = exporter.getFinishedSpans().filter(({ name }) => name === 'action charge');
  expect(attempts.map(({ status }) => status)).toEqual([
    { code: SpanStatusCode.ERROR },
    { code: SpanStatusCode.UNSET },
  ]);
  expect(
    JSON.stringify(attempts.map(({ attributes, events }) => [attributes, events])),
  ).not.toContain('Ada');
});

it('puts each step of a process below the call that caused it', async () => {
  const { box } = app;
  await inSpan('start', () => box.processes.start('waiting'));
  await inSpan('signal', () => box.broadcast('go'));
  await inSpan('message', () => box.messages.send('m'));
  await catchUp(app);
  const [task] = await box.tasks.list();
  await inSpan('task', () => box.tasks.resolve(task!.id, {}));
  await catchUp(app);
  expect(lineages().filter((path) => path.includes('step'))).toEqual(
    ['message', 'signal', 'start', 'task'].map((root) => `${root} > step waiting`),
  );
});

it('begins a trace at a timer, and marks an incident', async () => {
  const { id } = await inSpan('start', () => app.box.processes.start('broken'));
  const worker = await app.box.startWorker();
  await eventually(async () => expect(await app.box.incidents.list()).toHaveLength(1));
  await worker.stop();
  expect(lineages()).toEqual(['start', 'start > step broken', 'step broken']);
  expect(exporter.getFinishedSpans().at(-1)).toMatchObject({
    status: { code: SpanStatusCode.ERROR },
    attributes: {
      'signalbox.process.id': id,
      'signalbox.element.id': 'x',
      'error.type': 'unknown-action',
    },
  });
});

it("keeps the caller's sampling decision and trace state", async () => {
  const traceState = createTraceState("vendor=it's 1");
  for (const traceFlags of [0, 1]) {
    const remote = {
      traceId: `${traceFlags + 1}`.repeat(32),
      spanId: 'b'.repeat(16),
      traceFlags,
      traceState,
    };
    await context.with(trace.setSpanContext(ROOT_CONTEXT, remote), () => app.accounts.insert({}));
  }
  await catchUp(app);
  const spans = exporter.getFinishedSpans().map((span) => span.spanContext());
  expect(spans.map((span) => [span.traceId, span.traceState?.get('vendor')])).toEqual(
    Array(2).fill(['2'.repeat(32), "it's 1"]),
  );
});

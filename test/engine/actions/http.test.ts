import { once } from 'node:events';
import { createServer, type IncomingHttpHeaders, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import { text } from 'node:stream/consumers';
import { brotliCompressSync, gzipSync } from 'node:zlib';
import { afterAll, beforeAll, expect, it, onTestFinished, vi } from 'vitest';
import { createApp, type App } from '../../support/app.js';
import { boundary, end, error, flowchart, service, start, xml } from '../../support/bpmn.js';
import type { Path } from '../../support/bpmn.js';

const token = 's3cr3t/"k e y"+&=';
const undo: (() => Promise<void>)[] = [];
let app: App;
let count = 0;

beforeAll(async () => {
  app = await createApp({
    secrets: { token },
    http: { allow: ['127.0.0.1'], timeout: 2000, maxResponseSize: 10_000 },
    cleanup: (step) => undo.unshift(step),
  });
});
afterAll(async () => {
  for (const step of undo) await step();
});

interface Seen {
  method?: string;
  url?: string;
  headers: IncomingHttpHeaders;
  body: string;
}
type Answer = (response: ServerResponse, request: Seen, nth: number) => unknown;
const JSON_TYPE = { 'content-type': 'application/json' };

async function serve(answer: Answer = (response) => response.end(), host = '127.0.0.1') {
  const seen: Seen[] = [];
  const server = createServer((request, response) => {
    const { method, url, headers } = request;
    void text(request).then((body) => {
      const one = { method, url, headers, body };
      answer(response, one, seen.push(one));
    });
  });
  await once(server.listen(0, host), 'listening');
  onTestFinished(() => void server.close().closeAllConnections());
  const { port } = server.address() as AddressInfo;
  return { seen, port, url: `http://${host}:${port}` };
}

async function begin(given: Record<string, string>, variables = {}, on = app, ...more: Path[]) {
  const key = `call${++count}`;
  const parameters = Object.entries(given).map(
    ([name, value]) => xml('sb:parameter', { name, value }).xml,
  );
  const call = service('call', 'sb:http', xml('extensionElements', {}, parameters.join('')));
  await on.deploy(flowchart(key, undefined, [start(), call, end()], ...more));
  return (await on.box.processes.start(key, { variables })).id;
}

/** Runs one request's process until it ends or has an incident. */
async function run(...given: Parameters<typeof begin>) {
  const { box } = given[2] ?? app;
  const id = await begin(...given);
  return vi.waitFor(
    async () => {
      const process = (await box.processes.get(id))!;
      expect(process.status === 'ended' || process.incidents.length > 0).toBe(true);
      return { ...process, result: process.variables.call, incident: process.incidents[0] };
    },
    { timeout: 20_000 },
  );
}

it('escapes each value for its place, and keeps every digit both ways', async () => {
  const server = await serve((response) =>
    response
      .writeHead(201, { ...JSON_TYPE, 'set-cookie': 'a=b', 'x-id': '7' })
      .end('{"id": 12345678901234567891, "note": "a\\u0000b"}'),
  );
  const odd = '../a?b=c&d#"é\\';
  const { id, result } = await run(
    {
      url: server.url + '/x/{$$odd}?q={$$odd}',
      'query.tag': '{$$tags}',
      'headers.X-Name': 'Dear {$$name}',
      body: '{"in": "<{$$odd}>", "out": {$$odd}, "id": {$$big}, "no": {$$none}}',
    },
    { odd, tags: ['a&', 2], name: 'Łucja', big: 98765432109876543211n, none: null },
  );
  const [escaped, quoted] = [encodeURIComponent(odd), JSON.stringify(odd)];
  expect(server.seen).toMatchObject([
    {
      method: 'POST',
      url: `/x/${escaped}?q=${escaped}&tag=a%26&tag=2`,
      headers: {
        ...JSON_TYPE,
        'x-name': Buffer.from('Dear Łucja').toString('latin1'),
        'idempotency-key': expect.stringContaining(id),
      },
      body: `{"in": ${JSON.stringify(`<${odd}>`)}, "out": ${quoted}, "id": 98765432109876543211, "no": null}`,
    },
  ]);
  expect(result).toMatchObject({ status: 201, headers: { 'x-id': '7' } });
  expect(result.body).toEqual({ id: '12345678901234567891', note: 'a\0b' });
  expect(result.headers).not.toHaveProperty('set-cookie');
});

it('sends a lone object as JSON to a URL that is wholly filled in', async () => {
  const server = await serve((response) => response.writeHead(204).end());
  const { result } = await run(
    { url: '{$$url}', method: 'put', body: '{$$data}', 'headers.Idempotency-Key': 'mine' },
    { url: `http://localhost:${server.port}/a?b=c`, data: { a: ['{#token}'] } },
  );
  expect(result).toMatchObject({ status: 204, body: null });
  expect(server.seen).toMatchObject([
    {
      method: 'PUT',
      url: '/a?b=c',
      headers: { ...JSON_TYPE, 'idempotency-key': 'mine' },
      body: '{"a":["{#token}"]}',
    },
  ]);
});

it.each([200, 400])('keeps no secret that a %i response echoes', async (status) => {
  const server = await serve((response, { url, body, headers: { authorization } }) =>
    response
      .writeHead(status, { ...JSON_TYPE, 'x-echo': authorization })
      .end(JSON.stringify({ url, body, authorization })),
  );
  const process = await run({
    url: `${server.url}/?key={#token}`,
    'headers.Authorization': 'Bearer {#token}',
    body: '{"key": "{#token}"}',
  });
  expect(server.seen).toMatchObject([
    {
      url: `/?key=${encodeURIComponent(token)}`,
      headers: { authorization: `Bearer ${token}` },
      body: `{"key": ${JSON.stringify(token)}}`,
    },
  ]);
  const history = await app.box.processes.history(process.id);
  const jobs = await app.dataSource.query('SELECT * FROM signalbox.jobs');
  const kept = JSON.stringify([process, history, jobs, app.warnings]);
  expect(kept).toContain('Bearer [secret]');
  expect(kept).not.toContain('s3cr3t');
});

it('sends nothing with an unknown secret, or with a secret for a filled-in host', async () => {
  const { url, seen } = await serve();
  const unknown = await run({ url, body: '{#tokn}' });
  expect(unknown.incident).toMatchObject({ code: 'unknown-secret' });
  expect(unknown.incident?.message).toContain('Did you mean "token"?');
  const filled = await run({ url: '{$$url}', 'query.key': '{#token}' }, { url });
  expect(filled.incident).toMatchObject({ code: 'secret-not-allowed' });
  expect(seen).toEqual([]);
});

it('follows redirects, and keeps its headers only within the origin', async () => {
  const other = await serve((response) => response.end('there'));
  const first = await serve((response, _, nth) =>
    response.writeHead(nth === 1 ? 307 : 303, { location: nth === 1 ? '/b' : other.url }).end('x'),
  );
  const { result } = await run({ url: first.url, 'headers.X-Key': '{#token}', body: '{#token}' });
  expect(result.body).toBe('there');
  expect(first.seen[1]).toMatchObject({ url: '/b', headers: { 'x-key': token }, body: token });
  expect(other.seen).toMatchObject([{ method: 'GET', body: '' }]);
  expect(other.seen[0]?.headers).not.toHaveProperty('x-key');
});

it.each(['body', 'query.key'])('refuses to redirect a secret in %s elsewhere', async (name) => {
  const other = await serve();
  const { url } = await serve((response, request) =>
    response.writeHead(308, { location: other.url + request.url }).end(),
  );
  expect((await run({ url, [name]: '{#token}' })).incident?.code).toBe('redirect-refused');
  expect(other.seen).toEqual([]);
});

it('gives up on a circle of redirects', async () => {
  const { url, seen } = await serve((response) => response.writeHead(302, { location: '/' }).end());
  expect((await run({ url })).incident?.code).toBe('redirect-refused');
  expect(seen).toHaveLength(6);
});

it('refuses a loopback server by default, however its address is written', async () => {
  const [strict, { port, seen }] = await Promise.all([createApp(), serve()]);
  for (const host of ['127.0.0.1', 'localhost', '2130706433', '[::ffff:127.0.0.1]']) {
    const { incident } = await run({ url: `http://${host}:${port}/` }, {}, strict);
    expect(incident?.code).toBe('address-refused');
  }
  expect(seen).toEqual([]);
});

// Only Linux answers on all of 127.0.0.0/8 without being set up for it.
it.runIf(process.platform === 'linux')('checks the address of a redirect too', async () => {
  const inner = await serve(undefined, '127.0.0.2');
  const { url } = await serve((response) => response.writeHead(302, { location: inner.url }).end());
  expect((await run({ url })).incident?.code).toBe('address-refused');
  expect(inner.seen).toEqual([]);
});

it.each([
  ['identity', (bytes: Buffer) => bytes],
  ['gzip', gzipSync],
  ['br', brotliCompressSync],
])('limits the size of a response in %s as it is once unpacked', async (encoding, pack) => {
  const { url, seen } = await serve((response, _, nth) =>
    response
      .writeHead(200, { 'content-encoding': encoding })
      .end(pack(Buffer.alloc(9_999 + nth, 'a'))),
  );
  expect((await run({ url })).result.body).toHaveLength(10_000);
  expect((await run({ url })).incident?.code).toBe('response-too-large');
  expect(seen).toHaveLength(2);
});

it('makes a 404 an error to catch, or else an incident, with no second attempt', async () => {
  const { url, seen } = await serve((response) => response.writeHead(404).end('No such\0order'));
  const caught = await run({ url }, {}, app, [boundary('gone', 'call', error('404')), end('e')]);
  expect(caught).toMatchObject({ status: 'ended', incidents: [] });
  const { incident } = await run({ url });
  expect(incident).toMatchObject({ code: '404', message: expect.stringMatching('No such order') });
  expect(seen).toHaveLength(2);
});

it.each<[string, Answer]>([
  ['a 503', (response) => response.writeHead(503).end()],
  ['a dropped connection', (response) => response.destroy()],
  ['silence', () => undefined],
  ['a body that never ends', (response) => response.write('a')],
])('tries again under the same key after %s', async (_, fail) => {
  const { url, seen } = await serve((response, request, nth) =>
    nth === 1 ? fail(response, request, nth) : response.end('ok'),
  );
  expect((await run({ url })).result.body).toBe('ok');
  expect(seen).toHaveLength(2);
  expect(seen[1]?.headers['idempotency-key']).toBe(seen[0]?.headers['idempotency-key']);
});

it('puts the next attempt off for as long as Retry-After asks', async () => {
  const { url, seen } = await serve((response) =>
    response.writeHead(429, { 'retry-after': '1800' }).end(),
  );
  const id = await begin({ url });
  const later = `SELECT attempts FROM signalbox.jobs
    WHERE process = $1 AND due > now() + interval '25 minutes'`;
  await expect
    .poll(() => app.dataSource.query(later, [id]), { timeout: 20_000 })
    .toEqual([{ attempts: 1 }]);
  expect(seen).toHaveLength(1);
});

import { Validator } from '@seriousme/openapi-schema-validator';
import { Ajv2020 } from 'ajv/dist/2020.js';
import { describe, expect, it } from 'vitest';
import { contract, type Route } from '../../studio/contract/index.js';
import { createApp, type App } from '../support/app.js';
import {
  element,
  contents,
  end,
  flowchart,
  script,
  service,
  signal,
  start,
  userTask,
  wait,
} from '../support/bpmn.js';
import { admin, serveStudio } from '../support/studio.js';

const SECRET = 'Hush';
const AMOUNT = '73519';
const access = {
  roles: {
    sales: {
      entities: { Lead: { read: 'all', edit: 'all', stream: 'all', fields: { amount: 'no' } } },
    },
  },
  checkers: {
    Lead: {
      filter: (_: unknown, __: unknown, byRoles: object) => [byRoles, { 'status!=': 'Private' }],
    },
  },
} as const;
const stranger = { id: 9 };
const seller = { id: 8, roles: ['sales'] };

const notify = `<extensionElements><sb:parameter name="users" value="1"/><sb:parameter name="message" value="{$name}"/></extensionElements>`;
const xml = flowchart('deal', 'Lead', [
  start('start', signal('@create')),
  script('copy', '$copy = amount;'),
  service('tell', 'sb:notify', notify),
  element(
    'adHocSubProcess',
    'free',
    contents(
      [userTask('ask', { name: 'Ask {$name}', 'sb:candidates': '1' })],
      [wait('paid', 'paid.{$amount}')],
    ),
  ),
  end(),
]);
const rule = 'name: touch\nentity: Lead\ntrigger: manual\nactions: [{ formula: count = 1; }]\n';

/** Something of every kind, and a request for each route that an administrator would get through. */
async function furnish() {
  const app = await createApp({ access: access as never });
  const { box } = app;
  await app.deploy(
    xml,
    flowchart('broken', 'Lead', [start(), script('fail', '$x = 1 / 0;')]),
    flowchart('idle', 'Lead', [start(), wait('never')]),
  );
  await box.rules.deploy(rule);
  const lead = await app.leads.save({ name: SECRET, amount: AMOUNT });
  const target = { type: 'Lead', id: lead.id };
  await box.processes.start('broken', { target });
  await app.settle();
  const { id } = await app.only({ flowchart: 'deal' });
  const [task] = await box.tasks.list();
  const [notification] = await box.notifications.list();
  const [logged] = await box.signals.list();
  const record = `/records/Lead/${lead.id}`;
  // In an order in which each leaves the next something to work on.
  const requests: Record<Route, [path?: string, body?: object]> = {
    'GET /me': [],
    'GET /overview': [],
    'GET /doctor': [],
    'GET /capture': [],
    'GET /vocabulary': [],
    'GET /entities': [],
    'GET /flowcharts': [],
    'GET /flowcharts/:key': ['/flowcharts/deal'],
    'GET /flowcharts/:key/versions': ['/flowcharts/deal/versions'],
    'GET /flowcharts/:key/statistics': ['/flowcharts/deal/statistics'],
    'GET /rules': [],
    'GET /rules/:name': ['/rules/touch'],
    'GET /processes': [],
    'GET /processes/:id': [`/processes/${id}`],
    'GET /processes/:id/history': [`/processes/${id}/history`],
    'GET /processes/:id/explanation': [`/processes/${id}/explanation`],
    'GET /incidents': [],
    'GET /incidents/causes': [],
    'GET /signals': [],
    'GET /signals/:position': [`/signals/${logged!.position + 1}`],
    'GET /tasks': [],
    'GET /tasks/:id': [`/tasks/${task!.id}`],
    'GET /notifications': [],
    'GET /records/:type': ['/records/Lead'],
    'GET /records/:type/:id': [record],
    'GET /records/:type/:id/changes': [`${record}/changes`],
    'POST /trials': [undefined, { xml, target }],
    'POST /flowcharts': [undefined, { xml: flowchart('new', undefined, [start()]) }],
    'POST /flowcharts/check': [undefined, { xml: '<' }],
    'POST /flowcharts/decode': [undefined, { base64: btoa(xml) }],
    'POST /flowcharts/:key/deactivate': ['/flowcharts/deal/deactivate'],
    'POST /flowcharts/:key/activate': ['/flowcharts/deal/activate'],
    'POST /rules': [undefined, { source: rule.replace('touch', 'other') }],
    'POST /rules/check': [undefined, { source: 'name:' }],
    'POST /rules/:name/run': ['/rules/touch/run', { target }],
    'POST /rules/:name/deactivate': ['/rules/touch/deactivate'],
    'POST /rules/:name/activate': ['/rules/touch/activate'],
    'POST /processes': [undefined, { flowchart: 'idle', target }],
    'POST /processes/:id/activate': [`/processes/${id}/activate`, { element: 'paid' }],
    'POST /processes/repair': [undefined, { which: [id], repair: { action: 'pause' } }],
    'POST /incidents/retry': [undefined, { flowchart: 'broken' }],
    'POST /signals': [undefined, { name: '@poke', target }],
    'POST /messages': [undefined, { name: 'hello', target }],
    'POST /tasks/:id/claim': [`/tasks/${task!.id}/claim`],
    'POST /tasks/:id/resolve': [`/tasks/${task!.id}/resolve`],
    'POST /notifications/:id/read': [`/notifications/${notification!.id}/read`],
    'POST /processes/:id/stop': [`/processes/${id}/stop`],
    'POST /records/:type': ['/records/Lead', { values: { name: 'New' } }],
    'PATCH /records/:type/:id': [record, { values: { count: 5 } }],
    'DELETE /records/:type/:id': [record],
  };
  expect(Object.keys(requests).sort()).toEqual(Object.keys(contract).sort());
  const walk = Object.entries(requests).map(([route, [path, body]]) => ({
    route: route as Route,
    request: path ? `${route.split(' ')[0]} ${path}` : route,
    body,
  }));
  return { app, walk, record, studio: await serveStudio(app) };
}

async function everything({ dataSource }: App) {
  const tables = [
    'lead',
    ...['log', 'outbox', 'processes', 'tasks', 'notifications', 'flowcharts', 'incidents'].map(
      (name) => `signalbox.${name}`,
    ),
  ];
  return dataSource.query(
    `SELECT ${tables.map((table, n) => `(SELECT json_agg(t ORDER BY t::text) FROM ${table} t) t${n}`).join()}`,
  );
}

it('refuses every route to nobody, and shows and changes nothing for a user without rights', async () => {
  const { app, walk, studio } = await furnish();
  const before = await everything(app);
  const nobody = studio.as(null);
  for (const { request, body } of [
    ...walk,
    { request: 'GET /live' },
    { request: 'GET /openapi.json', body: undefined },
  ])
    expect([request, (await nobody.ask(request, body)).status]).toEqual([request, 401]);

  const answered: Record<string, unknown> = {};
  for (const { route, request, body } of walk) {
    const answer = await studio.as(stranger).ask(request, body);
    expect(JSON.stringify(answer)).not.toMatch(new RegExp(`${SECRET}|\\b${AMOUNT}\\b`));
    if (answer.status < 300) answered[route] = answer.body.items?.length ?? answer.body;
    else expect([403, 404], route).toContain(answer.status);
  }
  expect(answered).toMatchObject({
    'GET /processes': 0,
    'GET /tasks': 0,
    'GET /notifications': 0,
    'GET /records/:type': 0,
  });
  expect(Object.keys(answered).filter((route) => answered[route] !== 0)).toEqual([
    'GET /me',
    'GET /entities',
    'GET /flowcharts',
    'GET /rules',
  ]);
  await app.settle();
  expect(await everything(app)).toEqual(before);
});

it('keeps a forbidden field from a user who may read the rest', async () => {
  const { walk, record, studio } = await furnish();
  const { ask, ok } = studio.as(seller);
  expect((await ok(`GET ${record}`)).values.name).toBe(SECRET);
  expect((await ok('GET /processes')).items).toHaveLength(2);
  expect(await ask(`PATCH ${record}`, { values: { amount: 1 } })).toMatchObject({ status: 403 });
  for (const { route, request, body } of walk)
    expect(JSON.stringify(await ask(request, body)), route).not.toMatch(
      new RegExp(`\\b${AMOUNT}\\b|"amount"`),
    );
});

it('answers an administrator on every route as its valid OpenAPI document says', async () => {
  const { walk, studio } = await furnish();
  const document = await studio.ok('GET /openapi.json');
  expect(await new Validator().validate(structuredClone(document))).toEqual({ valid: true });
  const ajv = new Ajv2020({ strict: false, validateFormats: false });
  for (const { route, request, body } of walk) {
    const [method, path] = route
      .toLowerCase()
      .replace(/:(\w+)/g, '{$1}')
      .split(' ');
    const { responses, requestBody } = document.paths[path!][method!];
    const answer = await studio.ask(request, body);
    expect(responses, `${route}: ${JSON.stringify(answer)}`).toHaveProperty(String(answer.status));
    const schemaOf = (part?: { content?: Record<string, { schema: object }> }) =>
      part?.content?.['application/json']?.schema ?? {};
    ajv.validate(schemaOf(responses[answer.status]), answer.body);
    expect(ajv.errors, route).toBeNull();
    expect(ajv.validate(schemaOf(requestBody), body ?? {}), route).toBe(true);
  }
});

it('pages past the processes that a user may not see', async () => {
  const app = await createApp({ access: access as never });
  await app.deploy(flowchart('idle', 'Lead', [start('start', signal('@create')), end()]));
  await app.leads.save([{ name: 'first' }, { name: 'second' }]);
  await app.settle();
  await app.dataSource.query(
    "INSERT INTO lead (status) SELECT 'Private' FROM generate_series(1, 2100)",
  );
  await app.settle();
  const { ok } = (await serveStudio(app)).as(seller);
  const first = await ok('GET /processes');
  expect(first.items).toEqual([]);
  expect(await ok(`GET /processes?cursor=${first.next}`)).toMatchObject({
    items: [{ target: { id: 2 } }, { target: { id: 1 } }],
    next: null,
  });
});

describe('without roles', () => {
  it('lets only administrators in, and writes no record unless told to', async () => {
    const app = await createApp({ worker: false });
    const studio = await serveStudio(app, {});
    for (const user of [stranger, 9, { ...admin, admin: false }])
      expect((await studio.as(user).ask('GET /me')).status).toBe(403);
    for (const user of [false, '']) expect((await studio.as(user).ask('GET /me')).status).toBe(401);
    expect(await studio.as(true).ask('GET /me')).toMatchObject({
      status: 500,
      body: { code: 'failed' },
    });
    expect(app.warnings.join()).toContain('authenticate() must return a user');
    expect(await studio.ask('POST /records/Lead', { values: {} })).toMatchObject({
      status: 403,
      body: { message: expect.stringContaining('editRecords') },
    });
  });

  it("refuses another site's requests, other types and large bodies, and sets a content security policy", async () => {
    const app = await createApp({ worker: false });
    const { url, ask } = await serveStudio(app);
    const status = async (body: unknown, headers?: Record<string, string>) =>
      (await ask('POST /signals', body, headers)).status;
    const hello = { name: 'hello' };
    for (const headers of [
      { 'sec-fetch-site': 'cross-site' },
      { 'sec-fetch-site': 'same-site' },
      { origin: 'https://example.com' },
      { origin: 'null' },
    ] as Record<string, string>[])
      expect(await status(hello, headers)).toBe(403);
    expect(await status(hello, { 'content-type': 'text/plain' })).toBe(415);
    expect(await status({ ...hello, payload: 'x'.repeat(1e6) })).toBe(413);
    const unmeasured = await fetch(`${url}/api/signals`, {
      method: 'POST',
      headers: { cookie: `user=${JSON.stringify(admin)}`, 'content-type': 'application/json' },
      body: new Blob([' '.repeat(1e6), JSON.stringify(hello)]).stream(),
      duplex: 'half',
    });
    expect(unmeasured.status).toBe(413);
    expect(await app.dataSource.query('TABLE signalbox.outbox')).toEqual([]);
    expect(await status(hello, { origin: new URL(url).origin })).toBe(200);

    const page = await fetch(`${url}/`);
    expect(page.headers.get('content-security-policy')).toMatch(
      /default-src 'none'; script-src 'self';/,
    );
    for (const path of ['..%2Findex.js', 'index.js', 'constructor'])
      expect((await fetch(`${url}/${path}`)).status).toBe(404);
  });
});

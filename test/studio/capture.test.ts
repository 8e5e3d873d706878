import { expect, it } from 'vitest';
import { createApp } from '../support/app.js';
import { flowchart, script, signal, start } from '../support/bpmn.js';
import { serveStudio } from '../support/studio.js';
import { eventually } from '../support/waiting.js';

const welcome = flowchart('welcome', 'Lead', [
  start('start', signal('@create')),
  script('greet', "status = 'Greeted';"),
]);

async function setUp(capture?: { entities: 'used'; changeLog?: string[] }) {
  const app = await createApp({ capture });
  const { ok } = await serveStudio(app);
  const captureOf = async (entity: string) =>
    (await ok('GET /capture')).entities.find(({ name }) => name === entity);
  return { app, ok, captureOf };
}

it('captures an entity from its deployment to its deactivation, with no migration', async () => {
  const { app, ok, captureOf } = await setUp({ entities: 'used' });
  const unused = { captured: false, values: [], lastValues: [], whole: false, reasons: [] };
  expect(await captureOf('Lead')).toEqual({ name: 'Lead', ...unused });
  await app.leads.save({ name: 'Before' });

  await ok('POST /flowcharts', { xml: welcome });
  await app.leads.save({ name: 'After' });
  await app.settle();
  expect(await captureOf('Lead')).toMatchObject({
    captured: true,
    values: expect.not.arrayContaining(['name']),
    reasons: ['the flowchart "welcome"'],
  });
  expect(await captureOf('Account')).toEqual({ name: 'Account', ...unused });
  expect(await app.leads.find({ order: { id: 'ASC' } })).toMatchObject([
    { status: 'New' },
    { status: 'Greeted' },
  ]);
  expect((await ok('GET /records/Lead/1/changes')).items).toEqual([]);

  await ok('POST /flowcharts/welcome/deactivate', {});
  await eventually(async () => expect((await captureOf('Lead')).captured).toBe(false));
});

it('names the attributes that changed, and gives the values that were stored', async () => {
  const { app, ok } = await setUp({ entities: 'used', changeLog: ['Lead.status'] });
  const { id } = await app.leads.save({ name: 'Ada' });
  await app.leads.update(id, { name: 'Ada L.', status: 'Won' });
  await app.settle();
  const [{ changed, values }] = (await ok(`GET /records/Lead/${id}/changes`)).items;
  expect(changed).toEqual(['name', 'status']);
  expect(values).toEqual({ status: { before: 'New', after: 'Won' } });
});

it("shows a trial's writes to an entity that is not captured, and leaves it so", async () => {
  const { app, ok, captureOf } = await setUp({ entities: 'used' });
  const { id } = await app.leads.save({ name: 'Ada' });
  const { writes } = await ok('POST /trials', { xml: welcome, target: { type: 'Lead', id } });
  expect(writes).toMatchObject([
    { changed: ['status'], values: { status: { before: 'New', after: 'Greeted' } } },
  ]);
  expect((await captureOf('Lead')).captured).toBe(false);
});

it('says that a program which sets nothing stores whole rows', async () => {
  const { captureOf } = await setUp();
  expect(await captureOf('Lead')).toMatchObject({
    captured: true,
    whole: true,
    values: expect.arrayContaining(['name', 'status']),
    reasons: ['the setting to capture whole rows'],
  });
});

import type { EntitySchemaColumnOptions } from 'typeorm';
import { afterAll, beforeAll, expect, it, vi } from 'vitest';
import { end, flowchart, script, service, start, xml } from '../support/bpmn.js';
import { sharedApp } from '../support/shared-app.js';
import { freshKey, runScript, schema } from './fixture.js';

/** A column, and a value as PostgreSQL reads it. */
const samples: Record<string, [EntitySchemaColumnOptions, string]> = {
  term: [{ type: 'interval' }, '1 year 2 mons -3 days 04:05:06.000007'],
  back: [{ type: 'interval' }, '-01:30:00.5'],
  none: [{ type: 'interval' }, '0'],
  terms: [{ type: 'interval', array: true }, '{"1 day",NULL,"02:00:00"}'],
  spot: [{ type: 'point' }, '(1.5,-2)'],
  spots: [{ type: 'point', array: true }, '{"(1,2)","(3,4)"}'],
  disc: [{ type: 'circle' }, '<(1,2),3>'],
  span: [{ type: 'tstzrange' }, '[2026-01-01,infinity)'],
  spans: [{ type: 'daterange', array: true }, '{"[2026-01-01,2026-02-01)"}'],
  days: [{ type: 'date', array: true }, '{2026-03-29,infinity}'],
  lastDay: [{ type: 'date' }, 'infinity'],
  firstDay: [{ type: 'date' }, '-infinity'],
  never: [{ type: 'timestamptz' }, 'infinity'],
  always: [{ type: 'timestamp' }, '-infinity'],
  unknown: [{ type: 'numeric' }, 'NaN'],
  limitless: [{ type: 'numeric' }, 'Infinity'],
  lowest: [{ type: 'float8' }, '-Infinity'],
  ratios: [{ type: 'float8', array: true }, '{1.5,NaN,Infinity}'],
};
const names = Object.keys(samples);
const entries = Object.entries(samples);
const columns = Object.fromEntries(
  entries.map(([name, [column]]) => [name, { ...column, nullable: true }]),
);
const entities = ['Plain', 'Hooked'].map((name) =>
  schema(name, columns, { relations: { source: { type: 'many-to-one', target: 'Plain' } } }),
);

beforeAll(() => void vi.stubEnv('TZ', 'Pacific/Kiritimati'));
afterAll(() => void vi.unstubAllEnvs());
const app = sharedApp({ orm: { entities } });
const quoted = names.map((name) => `"${name}"`);
let serial = 1;

beforeAll(async () => {
  app.box.hooks.on('Hooked', 'beforeSave', () => undefined);
  await app.dataSource.query(
    `INSERT INTO plain (id, ${quoted.join()}) VALUES (1, ${names.map((_, n) => `$${n + 1}`).join()})`,
    entries.map(([, [, value]]) => value),
  );
});

async function stored(type: string, id: number) {
  const list = quoted.map((name) => `${name}::text`).join();
  return (await app.dataSource.query(`SELECT ${list} FROM ${type} WHERE id = ${id}`))[0];
}

async function run(type: string, id: number, ...elements: ReturnType<typeof script>[]) {
  const key = freshKey();
  await app.deploy(flowchart(key, type, [start(), ...elements, end()]));
  await app.box.processes.start(key, { target: { type, id } });
  await app.settle();
  return app.only({ flowchart: key });
}

const ways: Record<string, (type: string, id: number) => Promise<unknown>> = {
  assignments: (type, id) =>
    runScript(app, type, id, names.map((name) => `${name} = source.${name};`).join('')),
  'record functions': (type, id) => {
    const pairs = names.map((name) => `'${name}', record\\attribute('Plain', 1, '${name}')`);
    return runScript(app, type, id, `record\\update('${type}', ${id}, ${pairs.join()});`);
  },
  'built-in actions': async (type, id) => {
    const parameters = names
      // There, text for an array is a list with commas.
      .filter((name) => name !== 'spans')
      .map(
        (name) => xml('sb:parameter', { name: `values.${name}`, expression: `source.${name}` }).xml,
      );
    const update = service(
      'update',
      'sb:update',
      xml('extensionElements', {}, parameters.join('')),
    );
    await run(type, id, script('rest', 'spans = source.spans;'), update);
  },
  'box.records': async (type, id) => {
    const source = await app.box.records.get('Plain', 1);
    const values = Object.fromEntries(names.map((name) => [name, source?.get(name)]));
    await app.box.records.update({ type, id }, values);
  },
};

it.each(Object.keys(ways).flatMap((way) => ['Plain', 'Hooked'].map((type) => [way, type])))(
  '%s copy every value unchanged to a %s record',
  async (way, type) => {
    const id = ++serial;
    await app.box.records.create(type, { id, sourceId: 1 });
    await ways[way]!(type, id);
    expect(await app.box.incidents.list()).toEqual([]);
    expect(await stored(type, id)).toEqual(await stored('Plain', 1));
  },
);

it.each([
  "never > datetime\\now() && always < '0001-01-01' && lastDay > datetime\\today()",
  'firstDay < lastDay && lastDay == never && datetime\\addDays(never, -3) > datetime\\now()',
  "limitless > 1000000 && 0 > lowest && lowest < limitless && limitless == 'Infinity'",
  "unknown == 'NaN' && !(unknown > 0) && !(unknown <= 0)",
  "term['years'] == 1 && days[0] == '2026-03-29'",
])('%s', async (condition) => {
  const process = await runScript(app, 'Plain', 1, `$holds = ${condition};`);
  expect(process.variables).toMatchObject({ holds: true });
});

it('FEEL compares infinite dates', async () => {
  const source = '=never > now() and always < now() and lastDay > today() and firstDay < today()';
  const process = await run('Plain', 1, script('a', source, { 'sb:resultVariable': 'holds' }));
  expect(process.variables).toMatchObject({ holds: true });
});

it('a where-clause finds an infinite date', async () => {
  const source = "$id = record\\findOne('Plain', 'id', 'ASC', 'never=', never);";
  expect((await runScript(app, 'Plain', 1, source)).variables).toEqual({ id: 1 });
});

it('an infinite date that has passed through FEEL is stored as one', async () => {
  const id = ++serial;
  await app.box.records.create('Plain', { id, sourceId: 1 });
  const feel = script('a', '=source.lastDay - duration("P3D")', { 'sb:resultVariable': 'day' });
  await run('Plain', id, feel, script('b', 'lastDay = $day;'));
  expect(await stored('Plain', id)).toMatchObject({ lastDay: 'infinity' });
});

it('an object that is no interval is refused', async () => {
  await expect(
    app.box.records.update({ type: 'Plain', id: 1 }, { term: { fortnights: 1 } }),
  ).rejects.toMatchObject({ code: 'invalid-value' });
});

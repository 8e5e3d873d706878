import type { EntitySchemaColumnOptions, ObjectLiteral } from 'typeorm';
import { afterAll, beforeAll, describe, expect, it, vi } from 'vitest';
import { end, flowchart, script, service, signal, start, throwEvent } from '../support/bpmn.js';
import { sharedApp } from '../support/shared-app.js';
import { runScript, schema, signalsOf } from './fixture.js';

const cents = {
  to: (value: { euros: number } | null | undefined) => value && value.euros * 100,
  from: (value: number | null) => (value === null ? null : { euros: value / 100 }),
};
const instant = new Date('2026-03-29T01:30:00.123Z');

/** A column, what the application saves in it, and a Formula condition that then holds. */
const samples: Record<string, [EntitySchemaColumnOptions, unknown, string]> = {
  big: [
    { type: 'bigint' },
    '9007199254740993',
    'big == 9007199254740993 && big > 9007199254740992',
  ],
  amount: [
    { type: 'numeric' },
    '12345678901234567890.123456789',
    'amount == 12345678901234567890.123456789',
  ],
  bigs: [{ type: 'bigint', array: true }, ['9007199254740993'], 'bigs == list(9007199254740993)'],
  ratio: [{ type: 'float8' }, 0.1 + 0.2, 'ratio > 0.3'],
  flag: [{ type: Boolean }, true, 'flag == true'],
  day: [{ type: 'date' }, '2026-03-29', "day == '2026-03-29'"],
  zoned: [{ type: 'timestamptz' }, instant, "zoned == '2026-03-29T01:30:00.123Z'"],
  local: [{ type: 'timestamp' }, instant, "local == '2026-03-29T01:30:00.123Z'"],
  moments: [
    { type: 'timestamptz', array: true },
    [instant],
    "moments == list('2026-03-29T01:30:00.123Z')",
  ],
  clock: [{ type: 'time' }, '09:30:00', "clock == '09:30:00'"],
  stage: [{ type: 'enum', enum: ['new', 'won'] }, 'won', "stage == 'won'"],
  rank: [{ type: 'enum', enum: [1, 2] }, 2, 'rank == 2'],
  stages: [
    { type: 'enum', enum: ['a b', 'c'], array: true },
    ['a b', 'c'],
    "stages == list('a b', 'c')",
  ],
  words: [
    { type: 'text', array: true },
    ['a,"b"', 'NULL', null],
    `words == list('a,"b"', 'NULL', null)`,
  ],
  grid: [{ type: 'int', array: true }, [[1], [2]], 'grid == list(list(1), list(2))'],
  csv: [{ type: 'simple-array' }, ['a', 'b'], "csv == list('a', 'b')"],
  simple: [{ type: 'simple-json' }, { a: [1] }, "simple['a'] == list(1)"],
  doc: [{ type: 'json' }, { a: { b: null }, c: '7' }, "doc['c'] == '7'"],
  items: [{ type: 'jsonb' }, [1, { a: true }], 'items[0] == 1'],
  scalar: [{ type: 'jsonb' }, '12', "scalar == '12'"],
  price: [{ type: 'int', transformer: cents }, { euros: 12.5 }, "price['euros'] == 12.5"],
  pairs: [
    { type: 'hstore', hstoreType: 'object' },
    { 'a"': 'b\\', c: null },
    `pairs['a"'] == 'b\\\\'`,
  ],
  pairsText: [{ type: 'hstore' }, '"a"=>"1", "bb"=>NULL', `pairsText == '"a"=>"1", "bb"=>NULL'`],
  spot: [{ type: 'point' }, { x: 1, y: 2 }, "spot['y'] == 2"],
  span: [{ type: 'int4range' }, '[1,5)', "span == '[1,5)'"],
  label: [{ type: 'text' }, '007', "label == '007'"],
};
const names = Object.keys(samples);
const entries = Object.entries(samples);
const columns = Object.fromEntries(
  entries.map(([name, [column]]) => [name, { ...column, nullable: true }]),
);
const values = Object.fromEntries(entries.map(([name, [, value]]) => [name, value]));
const source = { type: 'many-to-one', target: 'Plain' } as const;

describe.each(['UTC', 'America/St_Johns', 'Pacific/Kiritimati'])('on a machine in %s', (zone) => {
  beforeAll(() => void vi.stubEnv('TZ', zone));
  afterAll(() => void vi.unstubAllEnvs());
  const app = sharedApp({
    orm: {
      entities: ['Plain', 'Heard'].map((name) => schema(name, columns, { relations: { source } })),
    },
  });
  const load = (type: string, id: number) =>
    app.dataSource.manager.findOneByOrFail<ObjectLiteral>(type, { id });

  beforeAll(async () => {
    // An entity that a subscriber listens to is written through save(); any other, in sets.
    app.dataSource.subscribers.push({ listenTo: () => 'Heard', beforeUpdate() {} });
    await app.dataSource.manager.insert('Plain', { id: 1, ...values });
  });

  it('gives start conditions and scripts the values that TypeORM would load', async () => {
    expect(instant.getTimezoneOffset() === 0).toBe(zone === 'UTC');
    await app.deploy(
      ...entries.map(([name, [, , condition]]) =>
        flowchart(name, 'Plain', [
          start('start', signal('@create'), { 'sb:condition': condition }),
          script('read', `$holds = ${condition};`),
          end(),
        ]),
      ),
    );
    await app.dataSource.manager.insert('Plain', [{ id: 2, ...values }]);
    await app.settle();
    const processes = await app.box.processes.list({ target: { type: 'Plain', id: 2 } });
    expect(Object.fromEntries(processes.map((p) => [p.flowchart, p.variables.holds]))).toEqual(
      Object.fromEntries(names.map((name) => [name, true])),
    );
    for (const name of names) await app.box.flowcharts.deactivate(name);
  });

  it.each(['Plain', 'Heard'])(
    'assigns values of every type, and null, to a %s record',
    async (type) => {
      await app.dataSource.manager.insert(type, { id: 3, source: { id: 1 } });
      const empty = await load(type, 3);
      const copy = names.map((name) => `${name} = source.${name};`).join('\n');
      expect(await runScript(app, type, 3, copy)).toMatchObject({ incidents: [] });
      expect(await load(type, 3)).toEqual({ id: 3, ...values });
      expect(await signalsOf(app, () => runScript(app, type, 3, copy))).toEqual([]);
      await runScript(app, type, 3, names.map((name) => `${name} = null;`).join('\n'));
      expect(await load(type, 3)).toEqual(empty);
    },
  );

  it.each(['Plain', 'Heard'])(
    'computes exactly, and reads dates as UTC, for a %s record',
    async (type) => {
      await app.dataSource.manager.insert(type, { id: 4, ...values });
      await runScript(
        app,
        type,
        4,
        `big = big + 2; amount = amount + 0.000000001; label = zoned; day = zoned;
      zoned = '2026-01-01 00:30'; local = '2026-01-01 00:30'; moments = list('2026-01-01 00:30', null);`,
      );
      const time = new Date('2026-01-01T00:30Z');
      expect(await load(type, 4)).toMatchObject({
        big: '9007199254740995',
        amount: '12345678901234567890.12345679',
        label: instant.toISOString(),
        day: '2026-03-29',
        zoned: time,
        local: time,
        moments: [time, null],
      });
    },
  );

  it('fills placeholders with every digit', async () => {
    const name = 'v.{$big}.{$amount}.{$day}.{$local}.{$rank}.{$label}';
    await app.deploy(
      flowchart('fill', 'Plain', [start(), throwEvent('throw', signal(name)), end()]),
    );
    expect(
      await signalsOf(app, () =>
        app.box.processes.start('fill', { target: { type: 'Plain', id: 1 } }),
      ),
    ).toEqual([
      'v.9007199254740993.12345678901234567890.123456789.2026-03-29.2026-03-29T01:30:00.123Z.2.007',
    ]);
  });

  it('gives actions the record as TypeORM loads it, also after its deletion', async () => {
    const seen: unknown[] = [];
    app.box.actions.define('inside', ({ target }) => void seen.push(target));
    app.box.actions.define('outside', { external: true }, ({ target }) => void seen.push(target));
    await app.dataSource.manager.insert('Heard', { id: 5, ...values });
    const actions = [service('inside', 'inside'), service('outside', 'outside'), end()];
    await app.deploy(
      flowchart('living', 'Heard', [start('start', signal('@show')), ...actions]),
      flowchart('gone', 'Heard', [start('start', signal('@delete')), ...actions]),
    );
    await app.box.broadcast('@show', { target: { type: 'Heard', id: 5 } });
    await app.settle();
    await app.dataSource.manager.delete('Heard', 5);
    await app.settle();
    expect(seen).toEqual(Array(4).fill({ id: 5, ...values }));
  });

  if (zone !== 'UTC') return;
  it.each([
    ["day = 'soon'", 'formula-type'],
    ['label = list(1)', 'formula-type'],
    ['flag = 1', 'formula-type'],
    ["words = 'a'", 'formula-type'],
    ["moments = list('soon')", 'formula-type'],
    ["stage = 'lost'", 'write-failed'],
    ['big = 1.5', 'formula-type'],
  ])('makes %s an incident, and writes nothing', async (assignment, code) => {
    expect(await runScript(app, 'Plain', 1, `rank = 1; ${assignment};`)).toMatchObject({
      incidents: [{ code }],
    });
    expect(await load('Plain', 1)).toEqual({ id: 1, ...values });
  });
});

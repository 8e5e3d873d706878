import { describe, expect, it } from 'vitest';
import { sharedApp } from '../support/shared-app.js';
import { end, flowchart, script, signal, start, wait } from '../support/bpmn.js';
import {
  created,
  deleted,
  freshKey,
  joined,
  left,
  related,
  runScript,
  schema,
  signalsOf,
  updated,
} from './fixture.js';

const note = { type: 'text', default: '' } as const;
const key = <Type extends string>(type: Type) => ({ type, primary: true }) as const;
const UUID = '0b6f6c1e-8a52-4c0e-9d57-3f1f6f0a9e11';
const BIG = '9223372036854775807';

const app = sharedApp({
  orm: {
    entities: [
      schema('Small', { note }),
      schema('Big', { id: key('bigint'), note }),
      schema('Unique', { id: key('uuid'), note }),
      schema('Word', { word: key('text'), note }),
      schema('Day', { day: key('date'), note }),
      schema('Level', { level: { ...key('enum'), enum: ['low', 'high'] }, note }),
      schema('Reading', { sensor: key('int'), at: key('timestamptz'), note }),
      schema('Shift', { at: key('timestamp'), note }),
      schema(
        'Pair',
        { a: key('text'), b: key('text'), note },
        {
          relations: {
            parts: { type: 'one-to-many', target: 'Part', inverseSide: 'pair' },
            bigs: { type: 'many-to-many', target: 'Big', joinTable: true },
          },
        },
      ),
      schema(
        'Profile',
        { smallId: key('int'), note },
        {
          relations: {
            small: {
              type: 'one-to-one',
              target: 'Small',
              joinColumn: { name: 'smallId' },
              onDelete: 'CASCADE',
            },
          },
        },
      ),
      schema(
        'Country',
        { code: { type: 'text', unique: true }, note },
        {
          relations: {
            parts: { type: 'one-to-many', target: 'Part', inverseSide: 'country' },
          },
        },
      ),
      schema(
        'Part',
        {},
        {
          relations: {
            pair: {
              type: 'many-to-one',
              target: 'Pair',
              inverseSide: 'parts',
              joinColumn: [
                { name: 'second', referencedColumnName: 'b' },
                { name: 'first', referencedColumnName: 'a' },
              ],
            },
            country: {
              type: 'many-to-one',
              target: 'Country',
              inverseSide: 'parts',
              onDelete: 'SET NULL',
              joinColumn: { name: 'code', referencedColumnName: 'code' },
            },
          },
        },
      ),
    ],
  },
});
const manager = () => app.dataSource.manager;

describe.each([
  ['an integer id', 'Small', { id: -5 }, '-5', -5],
  ['a bigint id', 'Big', { id: BIG }, BIG, BIG],
  ['a uuid', 'Unique', { id: UUID.toUpperCase() }, UUID, UUID],
  ['a text id', 'Word', { word: `é.'"\\:{$x}` }, `é.'"\\:{$x}`, `é.'"\\:{$x}`],
  ['a date id', 'Day', { day: '2026-04-30' }, '2026-04-30', '2026-04-30'],
  ['an enum id', 'Level', { level: 'low' }, 'low', 'low'],
  ['a composite id', 'Pair', { a: 'x', b: 'y' }, 'x:y', 'x:y'],
  ['":" in a part of its id', 'Pair', { a: 'x:', b: 'y\\' }, 'x::y\\', 'x\\::y\\\\'],
  [
    'a time in its id',
    'Reading',
    { sensor: 1, at: new Date('2026-04-30T09:00:00.250Z') },
    '1:2026-04-30T09:00:00.25+00:00',
    '1:2026-04-30T09\\:00\\:00.25+00\\:00',
  ],
  [
    'a local time as its id',
    'Shift',
    { at: new Date(2026, 3, 30, 9) },
    '2026-04-30T09:00:00',
    '2026-04-30T09:00:00',
  ],
])('a record with %s', (_, type, where, text, id) => {
  it('is named in signals, written by a process and waited for', async () => {
    const name = freshKey();
    const awaited = type === 'Shift' ? `update.Shift.${text}` : `update.${type}.{$id}`;
    await app.deploy(
      flowchart(name, type, [
        start('start', signal('@create')),
        script('mark', "note = 'seen';"),
        wait('change', awaited),
        end(),
      ]),
    );
    const update = [`update.${type}.${text}`, `@update ${type} ${id}`];
    // The name of a record must not depend on the settings of the session that writes it.
    const insert = () =>
      manager().transaction(async (inner) => {
        await inner.query("SET LOCAL TimeZone = 'Asia/Tokyo'");
        await inner.insert(type, { ...where });
      });
    expect(await signalsOf(app, insert)).toEqual([...created(type, id), ...update]);
    expect(await signalsOf(app, () => manager().update(type, where, { note: 'x' }))).toEqual(
      update,
    );
    for (const given of [id, where]) {
      expect(await app.only({ flowchart: name, target: { type, id: given } })).toMatchObject({
        status: 'ended',
        target: { type, id },
      });
    }
    expect(await signalsOf(app, () => manager().delete(type, where))).toEqual([
      `delete.${type}.${text}`,
      `@delete ${type} ${id}`,
    ]);
    await app.box.flowcharts.deactivate(name);
  });
});

it.each([
  ['Small', 'abc'],
  ['Small', 2 ** 31],
  ['Small', 1.5],
  ['Big', 2 ** 60],
  ['Unique', 'abc'],
  ['Word', 'a\0'],
  ['Pair', 'x'],
  ['Pair', { a: 'x' }],
  ['Day', '2026-04-31'],
  ['Day', 'soon'],
  ['Level', 'middle'],
  ['Shift', 'soon'],
])("refuses for %s the id %j, and leaves the caller's transaction usable", async (type, id) => {
  await manager().transaction(async (inner) => {
    await expect(
      app.box.broadcast('@go', { target: { type, id }, manager: inner }),
    ).rejects.toMatchObject({ code: 'invalid-id' });
    expect(await inner.query('SELECT 1 AS one')).toEqual([{ one: 1 }]);
  });
});

it('keeps apart two records whose composite ids read the same', async () => {
  await manager().insert('Pair', [
    { a: 'p:q', b: 'r' },
    { a: 'p', b: 'q:r' },
  ]);
  await runScript(app, 'Pair', { a: 'p', b: 'q:r' }, "note = 'this';");
  expect(await manager().findBy('Pair', { note: 'this' })).toEqual([
    { a: 'p', b: 'q:r', note: 'this' },
  ]);
});

it('names composite ids in links in the order of the key', async () => {
  const pair = { a: 'm', b: 'n' };
  await manager().insert('Pair', { ...pair });
  await manager().insert('Big', { id: '9007199254740993' });
  expect(await signalsOf(app, () => manager().insert('Part', { id: 1, pair }))).toEqual([
    ...created('Part', 1),
    'createRelated.Pair.m:n.parts',
  ]);
  expect((await runScript(app, 'Part', 1, '$id = pair.id;')).variables).toEqual({ id: 'm:n' });
  expect(await signalsOf(app, () => manager().save('Part', { id: 1, pair: null }))).toEqual([
    ...updated('Part', 1),
    ...left('Pair', 'm:n', 'parts', 1),
  ]);
  expect(
    await signalsOf(app, () =>
      manager().save('Pair', { ...pair, bigs: [{ id: '9007199254740993' }] }),
    ),
  ).toEqual(related('Pair', 'm:n', 'bigs', '9007199254740993'));
});

it('handles a primary key that is also a foreign key', async () => {
  await manager().insert('Small', { id: 7, note: 'owner' });
  expect(await signalsOf(app, () => manager().insert('Profile', { smallId: 7 }))).toEqual(
    created('Profile', 7),
  );
  await runScript(
    app,
    'Profile',
    7,
    "note = string\\concatenate(small.note, ' ', id, ' ', smallId);",
  );
  expect(await manager().find('Profile')).toEqual([{ smallId: 7, note: 'owner 7 7' }]);
  expect((await signalsOf(app, () => manager().delete('Small', 7))).sort()).toEqual(
    [...deleted('Small', 7), ...deleted('Profile', 7)].sort(),
  );
});

it('names a parent by its id when the foreign key refers to another column', async () => {
  await manager().insert('Country', [
    { id: 1, code: 'de', note: '' },
    { id: 2, code: 'fr', note: 'France' },
  ]);
  expect(
    await signalsOf(app, () => manager().query("INSERT INTO part (id, code) VALUES (2, 'de')")),
  ).toEqual([...created('Part', 2), 'createRelated.Country.1.parts']);
  expect(await signalsOf(app, () => runScript(app, 'Part', 2, "countryCode = 'fr';"))).toEqual([
    ...updated('Part', 2),
    ...left('Country', 1, 'parts', 2),
    ...joined('Country', 2, 'parts', 2),
  ]);
  expect((await runScript(app, 'Part', 2, '$n = country.note;')).variables).toEqual({
    n: 'France',
  });
  expect((await signalsOf(app, () => manager().delete('Country', 2))).sort()).toEqual(
    [...deleted('Country', 2), ...updated('Part', 2)].sort(),
  );
});

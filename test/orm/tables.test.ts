import { randomBytes } from 'node:crypto';
import { expect, it } from 'vitest';
import { sharedApp } from '../support/shared-app.js';
import { createApp } from '../support/app.js';
import { end, flowchart, script, signal, start } from '../support/bpmn.js';
import { catchUp } from '../support/waiting.js';
import {
  created,
  deleted,
  everythingStored,
  left,
  runScript,
  schema,
  signalsOf,
  updated,
} from './fixture.js';

const text = { type: 'text', nullable: true } as const;
const long = (letter: string) => letter.repeat(70);
const awkward = [
  't',
  'image',
  'before',
  'after',
  'origins',
  'name',
  'n',
  'v',
  'sb.x',
  "it's $1 $$ \\ %I",
  long('c'),
];
const odd = Object.fromEntries(awkward.map((name, index) => [`c${index}`, { ...text, name }]));

const app = sharedApp({
  orm: {
    entities: [
      schema(
        'Odd',
        { id: { type: 'int', primary: true, name: "the 'id' $1" }, ...odd },
        {
          tableName: 'Odd $code$ table %s',
          relations: {
            up: {
              type: 'many-to-one',
              target: 'Odd',
              inverseSide: 'down',
              joinColumn: { name: long('k') },
            },
            down: { type: 'one-to-many', target: 'Odd', inverseSide: 'up' },
          },
        },
      ),
      schema('Line', { note: text }),
      schema('Doc', { body: { type: 'json', nullable: true }, note: text }),
    ],
  },
});
const manager = () => app.dataSource.manager;
const onCreate = (key: string, type: string, condition: string, source: string) =>
  flowchart(key, type, [
    start('start', signal('@create'), { 'sb:condition': condition }),
    script('script', source),
    end(),
  ]);

it('works with awkward table and column names', async () => {
  const properties = Object.keys(odd);
  const all = (value: string) => Object.fromEntries(properties.map((name) => [name, value]));
  await app.deploy(
    onCreate(
      'odd',
      'Odd',
      properties.map((name) => `${name} == 'a'`).join(' && '),
      `${properties.map((name) => `${name} = 'b';`).join(' ')} upId = null;`,
    ),
  );
  await manager().insert('Odd', { id: 1 });
  expect(
    await signalsOf(app, () => manager().insert('Odd', { id: 2, up: { id: 1 }, ...all('a') })),
  ).toEqual([
    ...created('Odd', 2),
    'createRelated.Odd.1.down',
    ...updated('Odd', 2),
    ...left('Odd', 1, 'down', 2),
  ]);
  expect(await manager().findOneBy('Odd', { id: 2 })).toEqual({ id: 2, ...all('b') });
  expect(await signalsOf(app, () => manager().clear('Odd'))).toEqual([
    ...deleted('Odd', 1),
    ...deleted('Odd', 2),
  ]);
});

it('works with double quotes in names, and with a partitioned table', async () => {
  const own = await createApp({
    migrate: false,
    orm: {
      synchronize: false,
      entities: [schema('Quote', { note: { ...text, name: 'a"b' } }, { tableName: `q"'t` })],
    },
  });
  await own.dataSource.query(`
    CREATE TABLE "q""'t" (id int PRIMARY KEY, "a""b" text) PARTITION BY RANGE (id);
    CREATE TABLE part PARTITION OF "q""'t" DEFAULT`);
  await own.box.migrate();
  await own.box.startWorker();
  await own.deploy(onCreate('quote', 'Quote', "note == 'a'", "note = 'b';"));
  expect(
    await signalsOf(own, () => own.dataSource.query(`INSERT INTO "q""'t" VALUES (1, 'a')`)),
  ).toEqual([...created('Quote', 1), ...updated('Quote', 1)]);
});

it('works with a table that is named like a built-in type', async () => {
  await app.deploy(onCreate('line', 'Line', "note == 'a'", "note = 'b';"));
  expect(await signalsOf(app, () => manager().insert('Line', { id: 1, note: 'a' }))).toEqual([
    ...created('Line', 1),
    ...updated('Line', 1),
  ]);
});

it('captures json that jsonb cannot hold, and replaces only those characters', async () => {
  await app.deploy(
    onCreate(
      'nul',
      'Doc',
      "note == 'nul' && body == list('a\uFFFD\uFFFD', '\uFFFD', '\\\\u0000', '😀')",
      '$body = body;',
    ),
  );
  const json = String.raw`["a\u0000\u0000", "\ud800", "\\u0000", "\ud83d\ude00"]`;
  await manager().query("INSERT INTO doc (id, note, body) VALUES (1, 'nul', $1)", [json]);
  await app.settle();
  expect((await app.only({ flowchart: 'nul' })).variables.body).toEqual(JSON.parse(json));
});

it('captures a very large row, and runs a process that leaves the large value alone', async () => {
  await app.deploy(onCreate('large', 'Doc', "note == 'large'", "note = 'done';"));
  const insert = () =>
    manager().query(
      "INSERT INTO doc (id, note, body) VALUES (2, 'large', to_json(repeat('x', 5000000)))",
    );
  expect(await signalsOf(app, insert)).toEqual([...created('Doc', 2), ...updated('Doc', 2)]);
  expect((await runScript(app, 'Doc', 2, '$body = body;')).incidents).toMatchObject([
    { code: 'value-too-large' },
  ]);
});

it('captures the writes of a role that has rights on nothing but the table', async () => {
  const role = `writer_${randomBytes(6).toString('hex')}`;
  const own = await createApp();
  await own.leads.save({ account: await own.accounts.save({}) });
  await own.dataSource.query(`CREATE ROLE ${role}; GRANT UPDATE, TRUNCATE ON lead TO ${role}`);
  const signals = await signalsOf(own, () =>
    own.dataSource.query(
      `BEGIN; SET LOCAL ROLE ${role}; UPDATE lead SET "accountId" = NULL; TRUNCATE lead; COMMIT`,
    ),
  );
  await own.dataSource.query(`DROP OWNED BY ${role}; DROP ROLE ${role}`);
  expect(signals).toEqual([
    ...updated('Lead', 1),
    ...left('Account', 1, 'leads', 1),
    ...deleted('Lead', 1),
  ]);
});

it('never stores secret, binary or excluded columns, but announces their changes', async () => {
  const own = await createApp({
    worker: false,
    capture: { exclude: ['User.token'] },
    orm: {
      entities: [
        schema('User', {
          name: text,
          token: text,
          photo: { type: 'bytea' },
          password: { ...text, select: false },
          pin: { ...text, select: false, name: long('p') },
        }),
      ],
    },
  });
  const users = own.dataSource.getRepository('User');
  const user = {
    name: 'in-the-open',
    token: 'hush',
    password: 'hush',
    pin: 'hush',
    photo: Buffer.from('hush'),
  };
  await users.insert([
    { id: 1, ...user },
    { id: 2, ...user },
  ]);
  await users.update(1, { password: 'hush-2' });
  await users.delete(1);
  await users.clear();
  const inOutbox = await everythingStored(own);
  await catchUp(own);
  for (const stored of [inOutbox, await everythingStored(own)]) {
    expect(stored).toContain('in-the-open');
    expect(stored.match(/hush|68757368/g)).toBeNull();
  }
  expect((await own.box.signals.list()).map(({ name }) => name)).toContain('update.User.1');
  for (const name of ['token', 'password', 'photo']) {
    await expect(runScript(own, 'User', 1, `$x = ${name};`)).rejects.toThrow(
      `User.${name} is hidden`,
    );
  }
});

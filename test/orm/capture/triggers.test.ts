import { describe, expect, it } from 'vitest';
import { int, text } from '../../engine/capture/support.js';
import { createApp } from '../../support/app.js';
import { end, flowchart, signal, start } from '../../support/bpmn.js';
import { catchUp } from '../../support/waiting.js';
import {
  created,
  deleted,
  everythingStored,
  joined,
  left,
  schema,
  signalsOf,
  updated,
} from '../fixture.js';

async function appOn(entities, ddl?: string, worker = true) {
  const app = await createApp({
    migrate: false,
    orm: { entities, synchronize: ddl === undefined },
  });
  const run = (statement: string) => app.dataSource.query(statement);
  if (ddl) await run(ddl);
  await app.box.migrate();
  if (worker) await app.box.startWorker();
  const log = async (type: string, id: number) => {
    await app.settle();
    return (await app.box.changes.list({ type, id })).reverse();
  };
  return Object.assign(app, {
    run,
    log,
    signals: (statement: string) => signalsOf(app, () => run(statement)),
  });
}
const trigger = (when: string, body: string) => `
  CREATE FUNCTION own() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN ${body}; RETURN NULL; END $$;
  CREATE TRIGGER "A" ${when} EXECUTE FUNCTION own()`;

it('a row that several foreign keys change has each change once', async () => {
  const toUser = { type: 'many-to-one', target: 'Person', onDelete: 'SET NULL' } as const;
  const app = await appOn([
    schema('Person', {}),
    schema('Lead', {}, { relations: { owner: toUser, creator: toUser, modifier: toUser } }),
  ]);
  await app.run(
    'INSERT INTO person VALUES (1); INSERT INTO lead VALUES (1, 1, 1, 1); DELETE FROM person',
  );
  const changed = (await app.log('Lead', 1)).slice(1).flatMap((change) => change.changed);
  expect(changed.sort()).toEqual(['creatorId', 'modifierId', 'ownerId']);
});

it.each([
  ['its own row', 'AFTER INSERT ON lead FOR EACH ROW', 'UPDATE lead SET n = 1 WHERE id = NEW.id'],
  ['a later row of the statement', 'AFTER INSERT ON lead FOR EACH ROW', 'UPDATE lead SET n = 1'],
  ['all rows, once per statement', 'AFTER INSERT ON lead', 'UPDATE lead SET n = 1'],
])(
  "what the application's trigger writes to %s comes after the write that fired it",
  async (_, when, body) => {
    const app = await appOn([schema('Lead', { n: int })]);
    await app.run(`${trigger(when, body)}; INSERT INTO lead VALUES (1, 0), (2, 0)`);
    expect(
      (await app.log('Lead', 2)).map(({ action, values }) => [action, values.n.after]),
    ).toEqual([
      ['create', 0],
      ['update', 1],
    ]);
  },
);

it('two entities on one table both hear, and what either hides is not stored', async () => {
  const app = await appOn(
    [
      schema('Person', { name: text, pin: text }, { tableName: 'people' }),
      schema('Login', { name: text, pin: { ...text, select: false } }, { tableName: 'people' }),
    ],
    'CREATE TABLE people (id int PRIMARY KEY, name text, pin text)',
  );
  for (const type of ['Person', 'Login'])
    await app.deploy(
      flowchart(type, type, [
        start('s', signal('@create'), { 'sb:condition': "name == 'a'" }),
        end(),
      ]),
    );
  expect(await app.signals("INSERT INTO people VALUES (1, 'a', 'hush')")).toEqual([
    ...created('Person', 1),
    ...created('Login', 1),
  ]);
  expect(await app.box.processes.list({ status: 'ended' })).toHaveLength(2);
  expect(await everythingStored(app)).not.toContain('hush');
});

it('an entity on a view is left out with a note, and cannot be listened to', async () => {
  const app = await appOn(
    [schema('Lead', {}), schema('Hot', {})],
    'CREATE TABLE lead (id int PRIMARY KEY); CREATE VIEW hot AS TABLE lead',
  );
  expect(await app.signals('INSERT INTO hot VALUES (1)')).toEqual(created('Lead', 1));
  expect((await app.box.doctor()).findings.map(({ message }) => message)).toContainEqual(
    expect.stringMatching(/view.*Hot/),
  );
  await expect(
    app.deploy(flowchart('f', 'Hot', [start('s', signal('@create'))])),
  ).rejects.toMatchObject({ code: 'not-captured' });
  await app.deploy(flowchart('g', 'Hot', [start(), end()]));
});

describe('a partitioned table', () => {
  const partitioned = (more = '') =>
    appOn(
      [schema('Lead', { stage: text, n: int })],
      `CREATE TABLE lead (id int, stage text, n int, PRIMARY KEY (id, stage)) PARTITION BY LIST (stage);
      CREATE TABLE open PARTITION OF lead FOR VALUES IN ('open');
      CREATE TABLE won (n int, stage text NOT NULL, id int NOT NULL); ALTER TABLE lead ATTACH PARTITION won FOR VALUES IN ('won'); ${more}`,
    );

  it('hears writes addressed to a partition, also to one that is made later', async () => {
    const app = await partitioned();
    await app.run("CREATE TABLE lost PARTITION OF lead FOR VALUES IN ('lost')");
    expect(
      await app.signals(
        "INSERT INTO won VALUES (0, 'won', 1); UPDATE won SET n = 1; INSERT INTO lost VALUES (2, 'lost'); INSERT INTO open VALUES (3, 'open')",
      ),
    ).toEqual([
      ...created('Lead', 1),
      ...updated('Lead', 1),
      ...created('Lead', 2),
      ...created('Lead', 3),
    ]);
    expect(await app.signals('TRUNCATE won')).toEqual(deleted('Lead', 1));
    expect((await app.signals('TRUNCATE lead')).sort()).toEqual(
      [...deleted('Lead', 2), ...deleted('Lead', 3)].sort(),
    );
  });

  it.each([
    ['', ''],
    [
      ' that a foreign key refers to',
      'CREATE TABLE note (id int, stage text, FOREIGN KEY (id, stage) REFERENCES lead ON UPDATE CASCADE)',
    ],
  ])('takes a row%s that moves to another partition as one update', async (_, more) => {
    const app = await partitioned(more);
    await app.run("INSERT INTO lead VALUES (1, 'open')");
    expect(
      await app.signals("UPDATE lead SET stage = 'won'; UPDATE lead SET n = 1; DELETE FROM lead"),
    ).toEqual([...updated('Lead', 1), ...updated('Lead', 1), ...deleted('Lead', 1)]);
    expect((await app.log('Lead', 1))[1].values).toEqual({
      stage: { before: 'open', after: 'won' },
    });
  });

  it('no longer hears a partition that is detached', async () => {
    const app = await partitioned();
    await app.run("INSERT INTO lead VALUES (1, 'open'); ALTER TABLE lead DETACH PARTITION open");
    expect(await app.signals('UPDATE open SET n = 1; TRUNCATE open')).toEqual([]);
  });
});

it('a table that inherits is captured as its parent, without its own columns', async () => {
  const app = await appOn(
    [schema('Lead', { n: int })],
    'CREATE TABLE lead (id int PRIMARY KEY, n int); CREATE TABLE old (extra text) INHERITS (lead)',
  );
  expect(
    await app.signals(
      "INSERT INTO old VALUES (1, 0, 'hush'); UPDATE lead SET n = 1; TRUNCATE lead",
    ),
  ).toEqual([...created('Lead', 1), ...updated('Lead', 1), ...deleted('Lead', 1)]);
  expect(await everythingStored(app)).not.toContain('hush');
});

describe.each(['id', 'code'])('a link that refers to the %s', (column) => {
  const linked = (worker = true) =>
    appOn(
      [
        schema(
          'Account',
          { code: { ...int, unique: true } },
          { relations: { leads: { type: 'one-to-many', target: 'Lead', inverseSide: 'account' } } },
        ),
        schema(
          'Lead',
          {},
          {
            relations: {
              account: {
                type: 'many-to-one',
                target: 'Account',
                inverseSide: 'leads',
                onUpdate: 'CASCADE',
                onDelete: 'SET NULL',
                joinColumn: { name: 'ref', referencedColumnName: column },
              },
            },
          },
        ),
      ],
      undefined,
      worker,
    );
  const fill = 'INSERT INTO account VALUES (1, 1), (2, 2); INSERT INTO lead VALUES (1, 1)';
  const ofLinks = (names: string[]) => names.filter((name) => name.includes('relate'));

  it('is not announced when it only follows its record to a new key', async () => {
    const app = await linked();
    await app.run(fill);
    const signals = await app.signals(`UPDATE account SET ${column} = 9 WHERE id = 1`);
    expect(signals).toContain('update.Lead.1');
    expect(ofLinks(signals)).toEqual([]);
  });

  it('is announced to a late worker, though the record has gone in a later transaction', async () => {
    const app = await linked(false);
    for (const statement of [fill, 'UPDATE lead SET ref = 2', 'DELETE FROM account'])
      await app.run(statement);
    await catchUp(app);
    const signals = (await app.box.signals.list()).map(
      ({ name, target }) => `${name} ${target?.type} ${target?.id}`,
    );
    expect(ofLinks(signals)).toEqual([
      ...left('Account', 1, 'leads', 1),
      ...joined('Account', 2, 'leads', 1),
    ]);
  });

  it('is not announced when its record goes much later in the same transaction', async () => {
    const app = await linked();
    await app.run(fill);
    const signals = await app.signals(
      'UPDATE lead SET ref = NULL; INSERT INTO lead SELECT generate_series(2, 1100); DELETE FROM account',
    );
    expect(ofLinks(signals)).toEqual([]);
  });
});

it('no value makes a write fail, in a column that is mapped or not', async () => {
  const app = await appOn([schema('Doc', { note: text })]);
  await app.run('ALTER TABLE doc ADD body json');
  const write = String.raw`INSERT INTO doc VALUES (1, 'a', '"\u0000"'); UPDATE doc SET body = '1e999999'; UPDATE doc SET body = '2e999999'`;
  expect(await app.signals(write)).toEqual([
    ...created('Doc', 1),
    ...updated('Doc', 1),
    ...updated('Doc', 1),
  ]);
  expect((await app.log('Doc', 1))[0].values.note.after).toBe('a');
});

it("a session's own formats do not reach the log", async () => {
  const app = await appOn([
    schema('Plan', { term: { type: 'interval' }, ratio: { type: 'float8' } }),
  ]);
  await app.run(
    "SET LOCAL IntervalStyle = iso_8601; SET LOCAL extra_float_digits = -5; INSERT INTO plan VALUES (1, '3 days', 0.1::float8 + 0.2)",
  );
  expect((await app.log('Plan', 1))[0].values).toMatchObject({
    term: { after: { days: 3 } },
    ratio: { after: 0.1 + 0.2 },
  });
});

it("runs none of a writer's functions and operators that hide PostgreSQL's own", async () => {
  const app = await appOn([schema('Lead', { n: int })]);
  const hiding = (name: string, returns: string) =>
    `CREATE FUNCTION ${name} RETURNS ${returns} LANGUAGE plpgsql AS $$ BEGIN RAISE 'hidden'; END $$`;
  const operators = ['bigint, int', 'text, text', 'oid, oid', 'jsonb, jsonb'].flatMap((types) => {
    const [left, right] = types.split(', ');
    const create = (operator: string) =>
      `CREATE OPERATOR ${operator} (FUNCTION = compare, LEFTARG = ${left}, RIGHTARG = ${right})`;
    return [hiding(`compare(${types})`, 'boolean'), create('='), create('<>')];
  });
  const statements = [
    'CREATE SCHEMA own; SET LOCAL search_path = own, pg_catalog, public',
    hiding('pg_sequence_last_value(regclass)', 'bigint'),
    hiding('current_setting(text, boolean)', 'text'),
    hiding('current_query()', 'text'),
    hiding('starts_with(text, text)', 'boolean'),
    hiding('to_jsonb(anyelement)', 'jsonb'),
    ...operators,
    'INSERT INTO lead VALUES (1, 1); UPDATE lead SET n = 2; DELETE FROM lead',
  ];
  expect(await app.signals(statements.join(';'))).toEqual([
    ...created('Lead', 1),
    ...updated('Lead', 1),
    ...deleted('Lead', 1),
  ]);
});

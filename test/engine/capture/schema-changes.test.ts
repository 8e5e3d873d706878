import { describe, expect, it } from 'vitest';
import {
  created,
  deleted,
  everythingStored,
  schema,
  signalsOf,
  updated,
} from '../../orm/fixture.js';
import { createApp } from '../../support/app.js';
import {
  end,
  exclusive,
  flowchart,
  otherwise,
  script,
  signal,
  start,
  wait,
  when,
} from '../../support/bpmn.js';
import { catchUp, eventually } from '../../support/waiting.js';
import { int, release, text } from './support.js';

const onCreate = (filter: string) => start('start', signal('@create'), { 'sb:condition': filter });
const lead = { type: 'Lead', id: 1 };
const problems = async ({ box }, check: string) =>
  (await box.doctor()).findings
    .filter((one) => one.check === check && one.severity !== 'ok')
    .map(({ message }) => message);

describe.each([undefined, 'used'] as const)('with capture.entities %s', (mode) => {
  const capture = { entities: mode, changeLog: ['Lead'] };
  async function begin(entities, worker = false) {
    const app = await createApp({ worker, capture, orm: { entities } });
    const next = (later, options = {}) => release(app, later, { capture, ...options });
    return Object.assign(app, {
      next,
      run: (statement: string) => app.dataSource.query(statement),
    });
  }

  it('a change from before a column was renamed still starts its process, and keeps the attribute', async () => {
    const app = await begin([schema('Lead', { status: text, other: text })]);
    await app.deploy(flowchart('f', 'Lead', [onCreate("status == 'hot'"), end()]));
    await app.run("INSERT INTO lead VALUES (1, 'hot', 'x'); UPDATE lead SET status = 'cold'");
    // The old name goes to another attribute.
    await app.run(
      'ALTER TABLE lead RENAME status TO stage; ALTER TABLE lead RENAME other TO status',
    );
    const { box } = await app.next([
      schema('Lead', { status: { ...text, name: 'stage' }, other: { ...text, name: 'status' } }),
    ]);
    await box.migrate();
    await box.startWorker();
    await box.settled();
    expect(await box.processes.list()).toMatchObject([{ status: 'ended' }]);
    expect((await box.changes.list(lead))[0].values).toEqual({
      status: { before: 'hot', after: 'cold' },
    });
  });

  it('signals are right between the renaming of the key or the delete date and the migration', async () => {
    const columns = {
      note: text,
      pin: { ...text, select: false },
      deletedAt: { type: 'timestamptz', deleteDate: true, nullable: true },
    } as const;
    const app = await begin([schema('Lead', columns)], true);
    await app.run(`ALTER TABLE lead RENAME id TO key; ALTER TABLE lead RENAME "deletedAt" TO gone;
      ALTER TABLE lead RENAME pin TO code; ALTER TABLE lead ADD added text`);
    const write = () =>
      app.run(
        "INSERT INTO lead (key, code, added) VALUES (1, 'hush', 'hush'); UPDATE lead SET added = 'hush-2'; UPDATE lead SET gone = now()",
      );
    expect(await signalsOf(app, write)).toEqual([
      ...created('Lead', 1),
      ...updated('Lead', 1),
      ...deleted('Lead', 1),
    ]);
    expect(await everythingStored(app)).not.toContain('hush');
    expect(await problems(app, 'triggers')).toEqual([
      expect.stringContaining('public.lead.id, public.lead.deletedAt'),
    ]);
  });

  it('what was logged stays readable when types change, columns go, and the table goes', async () => {
    const app = await begin([
      schema('Lead', { stage: { type: 'enum', enum: ['a', 'b'] }, size: text, old: int }),
    ]);
    await app.run("INSERT INTO lead VALUES (1, 'a', 'large', 7)");
    await catchUp(app);
    await app.run(`ALTER TABLE lead DROP old, ALTER size TYPE int USING 3, ALTER stage TYPE text; DROP TYPE lead_stage_enum;
      CREATE TYPE lead_stage_enum AS ENUM ('b'); ALTER TABLE lead ALTER stage TYPE lead_stage_enum USING 'b'`);
    const { box } = await app.next([
      schema('Lead', { stage: { type: 'enum', enum: ['b'] }, size: int }),
    ]);
    await box.migrate();
    const after = async () =>
      Object.entries((await box.changes.list(lead))[0].values).map(([name, pair]) => [
        name,
        pair.after,
      ]);
    const expected = [
      ['id', 1],
      ['stage', 'a'],
      ['size', 'large'],
      ['old', 7],
    ];
    expect(await after()).toEqual(expected);
    await app.run('DROP TABLE lead');
    expect(await after()).toEqual(expected);
  });

  it('an attribute that is added works without a migration', async () => {
    const app = await begin([schema('Lead', {})]);
    await app.run('ALTER TABLE lead ADD score int');
    const { box } = await app.next([schema('Lead', { score: int })]);
    await box.flowcharts.deploy(flowchart('f', 'Lead', [onCreate('score == 90'), end()]));
    await app.run('INSERT INTO lead VALUES (1, 90); UPDATE lead SET score = 0');
    await box.startWorker();
    await box.settled();
    expect(await box.processes.list()).toMatchObject([{ status: 'ended' }]);
  });

  it('an old worker leaves to a new one what reads an attribute that it lacks', async () => {
    const app = await begin([schema('Lead', { note: text })], true);
    await app.run('ALTER TABLE lead ADD score int');
    const { box } = await app.next([schema('Lead', { note: text, score: int })]);
    await box.migrate();
    await box.startWorker({ batchSize: 5 });
    await eventually(async () =>
      expect(await app.run('SELECT FROM signalbox.workers')).toHaveLength(2),
    );
    const files = [
      flowchart('feel', 'Lead', [onCreate('=score > 50'), end()]),
      flowchart('formula', 'Lead', [onCreate('score > 50'), end()]),
      flowchart(
        'gateway',
        'Lead',
        [
          start('start', signal('@create')),
          exclusive('x'),
          when('=score > 50'),
          script('hot', "note = 'hot';"),
        ],
        ['x', otherwise, script('cold', "note = 'cold';")],
      ),
    ];
    for (const file of files) await box.flowcharts.deploy(file);
    for (let id = 1; id <= 30; id++)
      await app.run(`INSERT INTO lead (id, score) VALUES (${id}, 90)`);
    await box.settled();
    expect(await box.processes.list({ status: 'ended' })).toHaveLength(90);
    expect(await app.run('SELECT DISTINCT note FROM lead')).toEqual([{ note: 'hot' }]);
  });

  it('an old worker leaves to a new one the records of a table whose column was renamed', async () => {
    const app = await begin([schema('Lead', { status: text })], true);
    await app.deploy(
      flowchart('f', 'Lead', [start('s', signal('@create')), script('set', "status = 'seen';")]),
    );
    await app.run('ALTER TABLE lead RENAME status TO stage');
    const { box } = await app.next([schema('Lead', { status: { ...text, name: 'stage' } })]);
    await box.migrate();
    await box.startWorker();
    await eventually(async () =>
      expect(await app.run('SELECT FROM signalbox.workers')).toHaveLength(2),
    );
    for (let id = 1; id <= 20; id++) await app.run(`INSERT INTO lead (id) VALUES (${id})`);
    await box.settled();
    expect(await box.processes.list({ status: 'ended' })).toHaveLength(20);
  });

  it('the previous release keeps serving, and can restart, after a relation is added', async () => {
    const before = [schema('Account', {}), schema('Lead', {})];
    const app = await begin(before, true);
    await app.run('ALTER TABLE lead ADD "accountId" int REFERENCES account');
    const { box } = await app.next([
      schema(
        'Account',
        {},
        { relations: { leads: { type: 'one-to-many', target: 'Lead', inverseSide: 'account' } } },
      ),
      schema(
        'Lead',
        {},
        {
          relations: { account: { type: 'many-to-one', target: 'Account', inverseSide: 'leads' } },
        },
      ),
    ]);
    await box.migrate();
    await box.flowcharts.deploy(
      flowchart('f', 'Account', [start('s', signal('@relate.leads')), end()]),
    );
    const restarted = await app.next(before);
    expect(await restarted.box.broadcast('go')).toBe(true);
    await restarted.box.migrate();
    await restarted.box.startWorker();
    await app.run(
      'INSERT INTO account VALUES (1); INSERT INTO lead VALUES (1); UPDATE lead SET "accountId" = 1',
    );
    await app.settle();
    expect(await app.only()).toMatchObject({ status: 'ended' });
    for (const one of [app, restarted, { box }])
      expect(await problems(one, 'triggers')).toEqual([]);
  });

  it("an earlier release's migration leaves the options to a later one that has a worker", async () => {
    const entities = [schema('Lead', { token: text })];
    const app = await begin(entities);
    const later = await app.next(entities, { capture: { ...capture, exclude: ['Lead.token'] } });
    await later.box.migrate();
    await later.box.startWorker();
    await eventually(async () =>
      expect(await app.run('SELECT FROM signalbox.workers')).toHaveLength(1),
    );
    await app.box.migrate();
    await app.run("INSERT INTO lead VALUES (1, 'hush')");
    expect(await everythingStored(app)).not.toContain('hush');
    await later.box.close();
    await app.box.migrate();
    await app.run("INSERT INTO lead VALUES (2, 'wanted')");
    expect(await everythingStored(app)).toContain('wanted');
  });

  it('an entity that no migration has seen stops only what would listen to it', async () => {
    const app = await begin([schema('Lead', {})]);
    await app.run('CREATE TABLE memo (id int PRIMARY KEY)');
    const next = await app.next([schema('Lead', {}), schema('Memo', {}), schema('Later', {})]);
    const { box } = next;
    await box.startWorker();
    const on = (type: string) => flowchart(type, type, [start('s', signal('@create')), end()]);
    await box.flowcharts.deploy(on('Lead'));
    await app.run('INSERT INTO lead VALUES (1)');
    await box.settled();
    expect(await box.processes.list()).toHaveLength(1);
    await expect(box.flowcharts.deploy(on('Memo'))).rejects.toMatchObject({
      code: 'missing-triggers',
    });
    await expect(box.subscribers.add('g', { entity: 'Memo' }, () => {})).rejects.toThrow('of Memo');
    expect(await problems(next, 'triggers')).toEqual([
      expect.stringContaining('Later'),
      expect.stringContaining('Memo'),
    ]);
  });

  it.each(["status == 'a'", '=status = "a"'])(
    'migrate() and doctor name what reads a renamed property, as in %s',
    async (source) => {
      const app = await begin([schema('Lead', { status: text })]);
      await app.deploy(
        flowchart('follow', 'Lead', [
          start('s', signal('@create')),
          wait('go'),
          script('check', source, { 'sb:resultVariable': 'holds' }),
        ]),
      );
      await app.run("INSERT INTO lead VALUES (1, 'a')");
      await catchUp(app);
      const { id } = await app.only();
      const next = await app.next([schema('Lead', { stage: { ...text, name: 'status' } })]);
      await next.box.migrate();
      const named = expect.stringMatching(
        new RegExp(`follow.*status.* at check.*1 running process: ${id}`),
      );
      expect(next.warnings).toEqual([named]);
      expect(await problems(next, 'flowcharts')).toEqual([named]);
      await next.box.startWorker();
      await next.box.broadcast('go');
      await next.box.settled();
      expect(await next.box.incidents.list()).toMatchObject([{ code: 'unknown-attribute' }]);
    },
  );
});

import { DataSource } from 'typeorm';
import { describe, expect, inject, it, onTestFinished } from 'vitest';
import { BpmnError, type SignalboxConfig } from '../../index.js';
import { startTestStack, type TestAppOptions } from '../../testing/index.js';
import * as b from '../support/bpmn.js';
import { entities, Lead } from '../support/entities.js';
import { sharedStack } from '../support/kit.js';

const stack = sharedStack();
// No server is here: the kit must go by none of this.
const nowhere = { type: 'postgres', host: '/nonexistent', database: 'production' } as const;
const dataSource = new DataSource({
  ...nowhere,
  entities,
  dropSchema: true,
  extra: { host: '/nonexistent' },
});

async function open(
  files: string[],
  config: Partial<SignalboxConfig> = {},
  options?: TestAppOptions,
  on = stack(),
) {
  const app = await on.open({ dataSource, ...config }, options);
  onTestFinished(app.close);
  for (const file of files) await app.box.flowcharts.deploy(file);
  const lead = (name = 'Ada') => app.dataSource.manager.save(Object.assign(new Lead(), { name }));
  return { app, lead };
}
const created = b.start('start', b.signal('@create'));
const stamp = (id: string) => b.script(id, `$${id} = datetime\\now();`);

it('captures only what is used, if the config says so', async () => {
  const path = [created, b.catchEvent('day', b.after('P1D')), b.wait('edit', 'update.Lead.{$id}')];
  const { app, lead } = await open([b.flowchart('f', 'Lead', path)], {
    capture: { entities: 'used' },
    retention: { signals: 'PT1H' },
  });
  await app.dataSource.manager.save('Account', { name: 'Acme' });
  const ada = await lead();
  await app.clock.advance('P2D');
  await app.dataSource.manager.update(Lead, ada.id, { name: 'Ada L.' });
  (await app.process('f')).expectPath('start', 'day', 'edit');
  expect(await app.box.changes.list({ type: 'Account', id: 1 })).toEqual([]);
  const [update, creation] = await app.box.changes.list(ada);
  expect([update.changed, update.values, creation.action]).toEqual([['name'], {}, 'create']);
});

describe('the clock', () => {
  it('fires each timer on the way at its own time, and none that is not due', async () => {
    const path = [created, b.catchEvent('day', b.after('P1D')), stamp('first')];
    path.push(b.catchEvent('week', b.after('P7D')), stamp('second'));
    path.push(b.catchEvent('hour', b.after('PT1H')), b.end());
    const { app, lead } = await open([b.flowchart('f', 'Lead', path)], {}, { now: '2020-02-27' });
    await lead();
    await app.clock.advance('P8D');
    const { variables } = (await app.process('f')).expectWaitingAt('hour');
    expect([variables.first, variables.second].map((time) => time.slice(0, 16))).toEqual([
      '2020-02-28 00:00',
      '2020-03-06 00:00',
    ]);
    await app.clock.advance(59 * 60_000);
    (await app.process('f')).expectWaitingAt('hour');
    await app.clock.advance('PT1M');
    (await app.process('f')).expectEnded();
  });

  it('keeps signals and timers in order on either side of an advance', async () => {
    const { app, lead } = await open([
      b.flowchart(
        'f',
        'Lead',
        [created, b.eventGateway('race'), b.wait('paid', 'paid.{$name}')],
        ['race', b.catchEvent('late', b.after('P14D'))],
      ),
    ]);
    const [ada, bob] = [await lead('Ada'), await lead('Bob')];
    await app.clock.advance('P13D');
    await app.box.broadcast('paid.Ada');
    await app.clock.advance('P1D');
    await app.box.broadcast('paid.Bob');
    (await app.process('f', ada)).expectPath('start', 'race', 'paid');
    (await app.process('f', bob)).expectPath('start', 'race', 'late');
  });

  it('ticks a timer start at each local time, across a clock change', async () => {
    const daily = b.flowchart('f', undefined, [b.start('start', b.every('0 9 * * *'))]);
    const { app } = await open([daily], { timeZone: 'Europe/Berlin' }, { now: '2031-03-28T12:00' });
    await app.clock.advanceTo('2031-03-31T08:59');
    const starts = (await app.box.processes.list()).map((one) => one.startedAt.toISOString());
    expect(starts.map((time) => time.slice(0, 16))).toEqual([
      '2031-03-30T07:00',
      '2031-03-29T08:00',
    ]);
    expect((await app.clock.now()).toISOString()).toMatch(/^2031-03-31T06:59/);
  });

  it('does not stop for each minute of a condition that reads it', async () => {
    const later = b.catchEvent('later', b.condition("datetime\\today() >= '2030-03-01'"));
    const flowchart = b.flowchart('f', 'Lead', [created, later]);
    const { app, lead } = await open([flowchart], {}, { now: '2030-01-01' });
    await lead();
    await app.clock.advanceTo('2030-02-28T23:00');
    (await app.process('f')).expectWaitingAt('later');
    await app.clock.advance('PT2H');
    (await app.process('f')).expectEnded();
  });

  it('refuses to go back, and text that is no duration or date', async () => {
    const { app } = await open([]);
    await expect(app.clock.advance(-1)).rejects.toThrow('only goes forward');
    await expect(app.clock.advanceTo('2001-01-01')).rejects.toThrow('only goes forward');
    await expect(app.clock.advance('3 days')).rejects.toMatchObject({ code: 'invalid-timer' });
    await expect(app.clock.advanceTo('2031-04-31')).rejects.toThrow('2031-04-31');
  });
});

describe('stubs', () => {
  const order = b.flowchart(
    'order',
    'Lead',
    [created, b.service('pay', 'charge'), b.end('paid')],
    [b.boundary('declined', 'pay', b.error()), b.end('refused')],
  );
  const charged: string[] = [];
  const setup = (box) =>
    box.actions.define('charge', { external: true, backoff: 3_600_000 }, ({ target }) => {
      charged.push(target.name);
    });

  it('answer with a result, an error or a handler, whose retries do not wait', async () => {
    const { app, lead } = await open([order], { setup });
    const first = app.stub('charge', { receipt: 7 });
    expect((await app.process('order', await lead())).variables).toMatchObject({ receipt: 7 });
    app.stub('charge', new BpmnError('DECLINED'));
    (await app.process('order', await lead())).expectPassed('refused');
    const flaky = app.stub('charge', ({ attempt }) => {
      if (attempt < 3) throw new Error('Busy');
    });
    (await app.process('order', await lead())).expectPassed('paid');
    expect(first.calls).toMatchObject([{ target: { name: 'Ada' }, elementId: 'pay' }]);
    expect(flaky.calls.map(({ attempt }) => attempt)).toEqual([1, 2, 3]);
  });

  it('are needed for external actions, which no error event hides, unless one is real', async () => {
    const guarded = await open([order], { setup });
    (await guarded.app.process('order', await guarded.lead())).expectIncident('not-stubbed');
    expect(charged).toEqual([]);
    const { app, lead } = await open([order], { setup }, { real: ['charge'] });
    (await app.process('order', await lead('Bob'))).expectPassed('paid');
    expect(charged).toEqual(['Bob']);
  });

  it('stand in for built-in actions and for ones that nothing defines', async () => {
    const url = '<sb:parameter name="url" value="https://shop.invalid/{$name}" />';
    const call = b.service('call', 'sb:http', b.xml('extensionElements', {}, url));
    const path = [created, b.service('score', 'score'), call];
    const { app, lead } = await open([b.flowchart('f', 'Lead', path)]);
    app.stub('score', { score: 5 });
    (await app.process('f', await lead())).expectIncident('not-stubbed');
    const http = app.stub('sb:http', { status: 200 });
    const { variables } = (await app.process('f', await lead('Bob'))).expectEnded();
    expect(variables).toMatchObject({ score: 5, call: { status: 200 } });
    expect(http.calls).toMatchObject([{ parameters: { url: 'https://shop.invalid/Bob' } }]);
    expect(() => app.stub('sb:htp')).toThrow('Did you mean "sb:http"?');
  });
});

const review = b.flowchart(
  'review',
  'Lead',
  [created, b.call('ask', 'asking'), b.end('done')],
  [b.boundary('late', 'ask', b.after('P1D')), b.end('dropped')],
);
const asking = b.flowchart('asking', 'Lead', [b.start('begin'), b.wait('answer', 'ok.{$name}')]);

it('fails an assertion that does not hold, and says where the process stands', async () => {
  const { app, lead } = await open([asking, review]);
  await expect(app.process('review')).rejects.toThrow('there are 0');
  await expect(app.processes('reviev')).rejects.toThrow('Did you mean "review"?');
  await lead();
  const waiting = await app.process('review');
  waiting.expectWaitingAt('answer').expectWaitingAt('answer', 'late').expectWaitingFor('ok.Ada');
  waiting.expectPath('start', 'begin').expectPassed('begin').expectNotReached('late', 'done');
  expect(() => waiting.expectEnded()).toThrow(
    /"review" on Lead 1 to have ended\.\s+status +active\s+path +start → begin\s+waits .*answer: signal ok\.Ada/,
  );
  for (const wrong of [
    () => waiting.expectPath('start'),
    () => waiting.expectPassed('begin', 'start'),
    () => waiting.expectPassed('answer'),
    () => waiting.expectNotReached('done', 'answer'),
    () => waiting.expectWaitingAt('late'),
    () => waiting.expectWaitingAt('answer', 'done'),
    () => waiting.expectWaitingFor('ok.Bob'),
    () => waiting.expectIncident(),
  ]) {
    expect(wrong).toThrow(expect.objectContaining({ name: 'AssertionError' }));
  }
  expect(() => waiting.expectNotReached('droped')).toThrow('Did you mean "dropped"?');
  await lead('Bob');
  await expect(app.process('review')).rejects.toThrow('there are 2');
});

it('shows a token that waits at a join, and the branch that it lacks', async () => {
  const { app, lead } = await open([
    b.flowchart(
      'f',
      'Lead',
      [created, b.parallel('split'), b.task('quick'), b.parallel('join')],
      ['split', b.userTask('slow'), 'join'],
    ),
  ]);
  const process = await app.process('f', await lead());
  process.expectWaitingAt('slow').expectWaitingAt('slow', 'join');
  expect(() => process.expectWaitingAt('join')).toThrow(/join +join lacks slow/);
  await expect(app.box.flowcharts.deploy(Promise.resolve(''))).rejects.toThrow('await it');
});

it('lists the elements that no app of the stack reached, closed ones included', async () => {
  const own = await startTestStack({ databaseUrl: inject('databaseUrl') });
  onTestFinished(() => own.stop());
  await expect(own.unreached()).rejects.toThrow('No test has deployed');
  const ids = async (...keys: string[]) => (await own.unreached(...keys)).map((x) => x.elementId);
  const first = await open([asking, review], {}, {}, own);
  await first.lead();
  expect((await ids()).sort()).toEqual(['done', 'dropped', 'late']);
  await first.app.clock.advance('P1D');
  await first.app.close();
  expect([await ids('asking'), await ids('review')]).toEqual([[], ['done']]);

  const second = await open([asking, review], {}, {}, own);
  await second.lead();
  await second.app.box.broadcast('ok.Ada');
  expect(await ids()).toEqual([]);
  await expect(ids('other')).rejects.toThrow('No test has deployed a flowchart "other"');
  await own.stop();
  expect(second.app.dataSource.isInitialized).toBe(false);
  await expect(own.open({ dataSource })).rejects.toMatchObject({ code: 'closed' });
});

it('builds the tables by migrations if asked, and drops the database of a failed opening', async () => {
  let name = '';
  class Tables1700000000000 {
    async up(runner) {
      [{ name }] = await runner.query('SELECT current_database() AS name');
      await runner.query('CREATE TABLE only_by_migration ()');
    }
    async down() {}
  }
  const migrated = new DataSource({ ...nowhere, migrations: [Tables1700000000000] });
  const { app } = await open([], { dataSource: migrated }, { migrations: true });
  expect(await app.dataSource.query('TABLE only_by_migration')).toEqual([]);

  const broken = { dataSource: migrated, flowcharts: 'missing.bpmn' };
  await expect(stack().open(broken, { migrations: true })).rejects.toThrow('missing.bpmn');
  const left = await app.dataSource.query('SELECT FROM pg_database WHERE datname = $1', [name]);
  expect(left).toEqual([]);
});

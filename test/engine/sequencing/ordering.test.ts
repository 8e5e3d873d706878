import { expect, it } from 'vitest';
import { createApp, onEachBackend } from '../../support/app.js';
import {
  after,
  boundary,
  catchEvent,
  condition,
  end,
  eventGateway,
  flowchart,
  parallel,
  script,
  service,
  signal,
  start,
  subProcess,
  throwEvent,
  wait,
  type Path,
} from '../../support/bpmn.js';
import { Lead } from '../../support/entities.js';
import { catchUp, eventually, letTimePass, openTransaction } from '../../support/waiting.js';

const created = start('start', signal('@create'));
const onCreate = (path: Path, ...others: Path[]) =>
  flowchart('f', 'Lead', [created, ...path], ...others);
const race = (duration: string) =>
  onCreate(
    [eventGateway('race'), wait('signal', 'go.{$id}'), end('bySignal')],
    ['race', catchEvent('timer', after(duration)), end('byTimer')],
  );

onEachBackend((backend) => {
  it('catches a signal that followed the start, though every worker was down for both', async () => {
    const app = await createApp({ backend, worker: false });
    await app.deploy(onCreate([wait('one', 'one.{$id}'), wait('two', 'two.{$id}'), end()]));
    const { id } = await app.leads.save({});
    await app.box.broadcast(`one.${id}`);
    await app.box.broadcast(`two.${id}`);
    await catchUp(app);
    expect(await app.only()).toMatchObject({ status: 'ended' });
  });

  it('never catches a signal from before the cause of the wait', async () => {
    const app = await createApp({ backend, worker: false });
    await app.deploy(onCreate([wait('one'), wait('two'), end()]));
    await app.box.broadcast('one');
    await app.leads.save({});
    await app.box.broadcast('two');
    await catchUp(app);
    expect((await app.only()).path).toEqual(['start']);
    await app.box.broadcast('one');
    await catchUp(app);
    expect(await app.only()).toMatchObject({ status: 'active', path: ['start', 'one'] });
  });

  it('gives each turn of a loop the next signal, in order, and none twice', async () => {
    const app = await createApp({ backend, worker: false });
    await app.deploy(
      onCreate([
        wait('tick'),
        script('note', '$seen = $seen ?? list(); $seen[] = $signal.payload;'),
        'tick',
      ]),
    );
    await app.leads.save({});
    const sent = Array.from({ length: 30 }, (_, index) => index);
    for (const payload of sent.slice(0, 15)) await app.box.broadcast('tick', { payload });
    await app.box.startWorker();
    for (const payload of sent.slice(15)) await app.box.broadcast('tick', { payload });
    await app.settle();
    expect((await app.only()).variables.seen).toEqual(sent);
  });

  it('lets a signal win that came before the timer was due, when both are past', async () => {
    const app = await createApp({ backend, worker: false });
    await app.deploy(race('PT1S'));
    const [early, late] = await app.leads.save([{}, {}]);
    await app.box.broadcast(`go.${early.id}`);
    await letTimePass(app, 1050);
    await app.box.broadcast(`go.${late.id}`);
    await catchUp(app);
    const pathOf = async ({ id }) => (await app.only({ target: { type: 'Lead', id } })).path;
    expect(await pathOf(early)).toEqual(['start', 'race', 'signal', 'bySignal']);
    expect(await pathOf(late)).toEqual(['start', 'race', 'timer', 'byTimer']);
  });

  it('lets exactly one win when a signal and a timer come together, and leaves no wait', async () => {
    const app = await createApp({ backend });
    await app.deploy(race('PT0.2S'));
    const leads = await app.leads.save(Array.from({ length: 40 }, () => ({})));
    await letTimePass(app, 160);
    for (const { id } of leads) await app.box.broadcast(`go.${id}`);
    await app.settle();
    for (const { id } of leads) {
      const { path } = await app.only({ target: { type: 'Lead', id }, status: 'ended' });
      expect(['signal,bySignal', 'timer,byTimer']).toContain(path.slice(2).join());
    }
    expect(await app.dataSource.query('TABLE signalbox.waits')).toEqual([]);
  });

  it('fires a timer by itself when it is due', async () => {
    const app = await createApp({ backend });
    await app.deploy(race('PT0.3S'));
    await app.leads.save({});
    const { startedAt, history } = await eventually(() => app.only({ status: 'ended' }));
    expect(history.at(-1)).toMatchObject({ elementId: 'byTimer' });
    expect(history.at(-1).at.getTime()).toBeGreaterThanOrEqual(startedAt.getTime() + 300);
  });

  it.each(['throw', 'catch'])(
    'lets a branch catch what its sibling throws, with the %s drawn first',
    async (first) => {
      const app = await createApp({ backend });
      const branches: Path[] = [
        ['split', throwEvent('throw', signal('ping.{$id}')), 'join'],
        ['split', script('first', '$a = 1;'), wait('catch', 'ping.{$id}'), 'join'],
      ];
      if (first === 'catch') branches.reverse();
      await app.deploy(onCreate([parallel('split')], [parallel('join'), end()], ...branches));
      await app.leads.save({});
      await app.settle();
      expect(await app.only()).toMatchObject({ status: 'ended' });
    },
  );

  it('does not let a process hear what it wrote or threw before it reached the wait', async () => {
    const app = await createApp({ backend });
    app.box.actions.define('touch', async ({ manager, target }) => {
      await manager.update(Lead, target.id, { name: 'by action' });
      await app.box.broadcast('ping', { manager });
    });
    await app.deploy(
      onCreate(
        [
          script('write', "status = 'A'; bpm\\broadcastSignal('ping');"),
          service('touch', 'touch'),
          eventGateway('any'),
        ],
        ['any', wait('updated', 'update.Lead.{$id}'), end()],
        ['any', wait('ping'), 'end'],
      ),
    );
    const { id } = await app.leads.save({});
    await app.settle();
    expect(await app.only()).toMatchObject({ status: 'active' });
    await app.leads.update(id, { status: 'B' });
    await app.settle();
    expect((await app.only()).path.slice(-2)).toEqual(['updated', 'end']);
  });

  it('delivers both when the transaction with the lower outbox id commits later', async () => {
    const app = await createApp({ backend });
    await app.deploy(onCreate([end()]));
    const slow = await openTransaction(app);
    await slow.manager.save(Lead, { name: 'first written' });
    await app.leads.save({ name: 'first committed' });
    await app.settle();
    await slow.commit();
    await app.settle();
    const targets = (await app.box.signals.list()).flatMap(({ target }) => target?.id ?? []);
    expect(targets).toEqual([2, 1]);
    expect(await app.box.processes.list({ status: 'ended' })).toHaveLength(2);
  });

  it('hears a signal that came while an external action ran', async () => {
    const app = await createApp({ backend });
    app.box.actions.define('ask', { external: true }, async ({ target }) => {
      await app.box.broadcast(`answer.${target.id}`);
      await eventually(async () =>
        expect((await app.box.signals.list()).at(-1).name).toBe('answer.1'),
      );
    });
    await app.deploy(onCreate([service('ask', 'ask'), wait('answer', 'answer.{$id}'), end()]));
    await app.leads.save({});
    await app.settle();
    expect(await app.only()).toMatchObject({ status: 'ended' });
  });

  it('keeps the order of a throw and a write within one step', async () => {
    const app = await createApp({ backend });
    await app.deploy(
      onCreate([
        throwEvent('a', signal('a')),
        script('write', "status = 'X';"),
        throwEvent('b', signal('b')),
      ]),
    );
    await app.leads.save({});
    await app.settle();
    const names = (await app.box.signals.list()).map(({ name }) => name);
    expect(names.slice(2)).toEqual(['a', 'update.Lead.1', '@update', 'b']);
  });

  it('shows a start condition each change as it was, and its steps the current row', async () => {
    const app = await createApp({ backend, worker: false });
    const entered = "status == 'Hot' && entity\\isAttributeChanged('status')";
    await app.deploy(
      flowchart('f', 'Lead', [
        start('start', condition(entered), { 'sb:on': 'update' }),
        script('read', "$now = status; $was = entity\\attributeFetched('status');"),
      ]),
    );
    const { id } = await app.leads.save({ status: 'Hot' });
    for (const change of [
      { name: 'x' },
      { status: 'Cold' },
      { status: 'Hot' },
      { status: 'Lost' },
    ]) {
      await app.leads.update(id, change);
    }
    await catchUp(app);
    expect((await app.only()).variables).toMatchObject({ now: 'Lost', was: 'Cold' });
  });

  it('serves starts and resumes of one target in order, past the rows of one batch', async () => {
    const app = await createApp({ backend, worker: false });
    const note = "trail = string\\concatenate(trail, $signal.payload, ' ');";
    await app.deploy(
      flowchart('started', 'Lead', [start('start', signal('@note')), script('note', note)]),
      onCreate([wait('wait', 'note'), script('note', note), 'wait']),
    );
    const lead = await app.leads.save(app.leads.create());
    const sent = Array.from({ length: 700 }, (_, index) => index);
    await app.dataSource.transaction(async (manager) => {
      for (const payload of sent) {
        if (payload % 3 === 0) await app.box.broadcast('note', { payload, manager });
        else await app.box.broadcast('@note', { payload, manager, target: lead });
      }
    });
    await catchUp(app);
    expect((await app.leads.findOneBy({ id: lead.id })).trail).toBe(`${sent.join(' ')} `);
  });

  it('loses no update when many processes of one batch add to a record that they share', async () => {
    const app = await createApp({ backend, worker: false });
    const add = script('add', 'count = count + 1;');
    await app.deploy(
      onCreate([subProcess('onAccount', [[add]], { 'sb:target': 'account' })]),
      flowchart('own', 'Account', [created, add]),
    );
    const account = await app.accounts.save({});
    await app.leads.save(Array.from({ length: 60 }, () => ({ account })));
    await catchUp(app, { batchSize: 25 });
    expect(await app.accounts.findOneBy({ id: account.id })).toMatchObject({ count: 61 });
  });

  it('passes by a record that the application has locked, and comes back for it', async () => {
    const app = await createApp({ backend, worker: false });
    await app.deploy(onCreate([script('add', 'count = count + 1;')]));
    const [held, free] = await app.leads.save([{}, {}]);
    const holder = await openTransaction(app);
    await holder.manager.update(Lead, held.id, { count: 10 });
    await app.box.startWorker();
    await eventually(async () =>
      expect(await app.leads.findOneBy({ id: free.id })).toMatchObject({ count: 1 }),
    );
    await holder.commit();
    await app.settle();
    expect(await app.leads.findOneBy({ id: held.id })).toMatchObject({ count: 11 });
  });

  it('interrupts on a boundary timer in its place among the signals of a late worker', async () => {
    const app = await createApp({ backend, worker: false });
    await app.deploy(
      onCreate(
        [subProcess('work', [[wait('one'), wait('two')]]), end()],
        [boundary('late', 'work', after('PT0.5S')), end('timedOut')],
      ),
    );
    await app.leads.save({});
    await app.box.broadcast('one');
    await letTimePass(app, 550);
    await app.box.broadcast('two');
    await catchUp(app);
    expect((await app.only()).path).toEqual(['start', 'one', 'late', 'timedOut']);
  });
});

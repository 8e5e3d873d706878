import { describe, expect, it } from 'vitest';
import type { Repair } from '../../../../index.js';
import { adHoc, multi, onEvent, undoneBy, within } from '../../interpreter/parts.js';
import { createApp } from '../../../support/app.js';
import * as b from '../../../support/bpmn.js';
import { sharedApp } from '../../../support/shared-app.js';
import { catchUp, eventually } from '../../../support/waiting.js';

const shared = sharedApp();
let serial = 0;

/** Adds its id to the lead's trail. */
const mark = (id: string, ...extras: Parameters<typeof b.task>[1][]) =>
  b.script(id, `trail = string\\concatenate(trail, '${id} ');`, ...extras);
const wait = (id: string, name = id) => b.wait(id, `${name}.{$id}`);
const heard = (name: string) => b.signal(`${name}.{$id}`);

async function running(path: b.Path, ...others: b.Path[]) {
  const { box, leads, settle } = shared;
  const key = `f${++serial}`;
  const deploy = (first: b.Path, ...rest: b.Path[]) =>
    box.flowcharts.deploy(b.flowchart(key, 'Lead', [b.start(), ...first], ...rest));
  await deploy(path, ...others);
  const lead = await leads.save(leads.create());
  const { id } = await box.processes.start(key, { target: lead });
  const look = async () => {
    const { trail } = await leads.findOneByOrFail({ id: lead.id });
    const { status, variables, incidents } = await box.processes.get(id);
    const { waits } = await box.explain.process(id);
    const at = waits.map(({ elementId }) => elementId).sort();
    return { status, variables, incidents, at, trail: trail.trim() };
  };
  /** A string is a signal. */
  const after = async (...events: (string | Repair)[]) => {
    for (const event of events) {
      if (typeof event === 'string') await box.broadcast(`${event}.${lead.id}`);
      else await box.processes.repair(id, event);
      await settle();
    }
    return look();
  };
  await settle();
  return { box, id, lead, deploy, after, look };
}

const cancel = (element: string, startAt?: string): Repair => ({
  action: 'cancel',
  element,
  startAt,
});
const startAt = (element: string): Repair => ({ action: 'startAt', element });

describe('in a multi-instance activity', () => {
  const each = (attributes = {}) =>
    within(
      'each',
      [wait('a', 'a{$$loopCounter}'), wait('b'), mark('done')],
      multi(attributes, { count: '3' }),
    );

  it('each instance is moved on within itself', async () => {
    const { after } = await running([each(), mark('all')]);
    await expect(after(startAt('done'))).rejects.toThrow('"each" is running 3 times');
    expect(await after('a1', cancel('a', 'done'))).toMatchObject({ at: ['b'], trail: 'done done' });
    expect(await after('b')).toMatchObject({ status: 'ended', trail: 'done done done all' });
  });

  it('the instances that are left complete it', async () => {
    const { after } = await running([each(), mark('all')]);
    expect(await after('a2', cancel('a'), 'b')).toMatchObject({
      status: 'ended',
      trail: 'done all',
    });
  });

  it('a sequence goes on after one instance was moved', async () => {
    const { after } = await running([each({ isSequential: true }), mark('all')]);
    expect(await after(cancel('a', 'done'), 'a2')).toMatchObject({ at: ['b'], trail: 'done' });
  });

  it("the instances' variables are set without leaking into the process", async () => {
    const until = b.element(
      'receiveTask',
      'r',
      ...b.messageRef('m'),
      multi({
        'sb:collection': 'list(1)',
        'sb:outputElement': '$item',
        'sb:outputCollection': 'all',
      }),
    );
    const { after, box, lead } = await running([until]);
    await after({ action: 'setVariables', element: 'r', variables: { item: 9 } });
    await box.messages.send('m', { target: lead });
    await shared.settle();
    const { variables } = await after();
    expect([variables.all, variables.item]).toEqual([[9], undefined]);
  });
});

describe('in a called flowchart', () => {
  const calling = async () => {
    await shared.deploy(
      b.flowchart('called', 'Lead', [
        b.start(),
        wait('a', 'inner'),
        b.catchEvent('nap', b.after('P1D')),
        mark('bill'),
      ]),
    );
    return running(
      [b.parallel('split'), b.call('call', 'called'), mark('back')],
      ['split', wait('a')],
    );
  };

  it('an id that both flowcharts have means the caller', async () => {
    const { after } = await calling();
    expect(await after(cancel('a'), 'inner', { action: 'setTimer', element: 'nap' })).toMatchObject(
      {
        status: 'ended',
        trail: 'bill back',
      },
    );
  });

  it('a flow is moved or started, by the name that history shows', async () => {
    const { after } = await calling();
    await expect(after(cancel('called/b'))).rejects.toThrow('Did you mean "called/a"?');
    expect(await after(startAt('bill'))).toMatchObject({ at: ['a', 'a'], trail: 'bill' });
    expect(await after(cancel('called/a', 'called/bill'))).toMatchObject({
      at: ['a'],
      trail: 'bill bill back',
    });
  });

  it('the call stays on its version through a stop and a migration', async () => {
    const { after, deploy } = await calling();
    await deploy(
      [b.parallel('split'), b.call('call', 'called'), mark('new')],
      ['split', wait('a')],
    );
    await after({ action: 'stop' }, { action: 'reactivate' }, { action: 'migrate' }, 'inner');
    expect((await after({ action: 'setTimer', element: 'called/nap' })).trail).toBe('bill new');
  });
});

it('brings a process back from an interrupting event sub-process, which can then start again', async () => {
  const { after } = await running(
    [wait('a'), mark('done')],
    [onEvent('abort', [b.start('off', heard('off')), wait('confirm'), mark('aborted')])],
  );
  await expect(after('off', startAt('a'))).rejects.toThrow('"abort" has interrupted it');
  expect((await after(cancel('confirm', 'a'))).at).toEqual(['a', 'off']);
  expect(await after('off', 'confirm')).toMatchObject({ status: 'ended', trail: 'aborted' });
});

it('runs the remaining compensation when one handler is cancelled', async () => {
  const steps = b.contents(
    [b.start('s'), b.task('one'), b.task('two'), b.end('giveUp', b.cancel)],
    ...undoneBy('one', mark('undoOne')),
    ...undoneBy('two', b.userTask('undoTwo')),
  );
  const { after } = await running(
    [b.element('transaction', 'trip', steps), mark('booked')],
    [b.boundary('cancelled', 'trip', b.cancel), mark('told')],
  );
  await expect(after(startAt('one'))).rejects.toThrow('being cancelled');
  expect(await after(cancel('undoTwo'))).toMatchObject({ status: 'ended', trail: 'undoOne told' });
});

it('takes the next activity of an ad-hoc sub-process when one is cancelled', async () => {
  const free = adHoc('free', [[b.userTask('one')], [b.userTask('two')]], {
    ordering: 'Sequential',
  });
  const { after } = await running([free, wait('z'), mark('done')]);
  expect((await after(cancel('one'))).at).toEqual(['two']);
  expect(await after('z', cancel('two'))).toMatchObject({ at: ['z'], trail: '' });
});

it('fires a join whose missing branch the new version lacks', async () => {
  const { after, deploy } = await running(
    [b.parallel('split'), b.task('t'), b.parallel('join'), mark('done')],
    ['split', wait('a'), 'join'],
  );
  await deploy([b.parallel('split'), b.task('t'), b.parallel('join'), mark('done')]);
  expect(await after(cancel('a'), { action: 'migrate' })).toMatchObject({
    status: 'ended',
    trail: 'done',
  });
});

it('does not make a process miss a signal that came during an external action', async () => {
  const { box, leads, deploy, settle, only } = shared;
  let finish: (() => void) | undefined;
  box.actions.define(
    'slow',
    { external: true },
    () => new Promise<void>((done) => (finish = done)),
  );
  await deploy(
    b.flowchart('slow', 'Lead', [
      b.start(),
      within('sub', [b.service('out', 'slow')]),
      wait('paid'),
    ]),
  );
  const target = await leads.save(leads.create());
  const { id } = await box.processes.start('slow', { target });
  await eventually(() => expect(finish).toBeDefined());
  await box.broadcast(`paid.${target.id}`);
  await box.processes.repair(id, { action: 'setVariables', variables: { note: 1 } });
  finish!();
  await settle();
  expect(await only({ flowchart: 'slow' })).toMatchObject({ status: 'ended' });
});

describe('on a process that stands still', () => {
  it('a flow that is started in a pause hears nothing from before that repair', async () => {
    const { after } = await running([wait('a'), wait('b'), mark('done')]);
    await after({ action: 'pause' }, { action: 'setVariables', variables: { n: 1 } }, 'b');
    expect(await after(cancel('a', 'b'), { action: 'resume' })).toMatchObject({
      at: ['b'],
      trail: '',
    });
  });

  it('it can be moved and migrated in one pause', async () => {
    const { after, deploy } = await running([wait('a'), wait('b'), mark('old')]);
    await after({ action: 'pause' }, cancel('a', 'b'));
    await deploy([within('sub', [wait('c')]), mark('new')]);
    await expect(after({ action: 'migrate' })).rejects.toThrow('about to start "b"');
    expect(
      await after({ action: 'migrate', mapping: { b: 'c' } }, 'c', { action: 'resume' }),
    ).toMatchObject({
      status: 'ended',
      trail: 'new',
    });
  });

  it('an incident is left behind by moving the process and retrying', async () => {
    const { after } = await running([wait('a'), b.script('bad', '1 / 0;'), mark('done')]);
    expect((await after('a', cancel('a', 'done'))).incidents).toHaveLength(1);
    expect(await after({ action: 'retry' })).toMatchObject({ status: 'ended', trail: 'done' });
  });

  it('an incident in the first step is left behind by stopping and reactivating', async () => {
    const { after } = await running([b.script('bad', '1 / 0;'), mark('done')]);
    await expect(after(startAt('done'))).rejects.toMatchObject({ code: 'not-begun' });
    expect(await after({ action: 'stop' }, { action: 'reactivate', at: 'done' })).toMatchObject({
      status: 'ended',
      trail: 'done',
    });
  });
});

it('does not reactivate a process whose start is still on its way, which would run it twice', async () => {
  const app = await createApp({ worker: false });
  await app.deploy(b.flowchart('f', 'Lead', [b.start(), mark('once')]));
  const { id } = await app.box.processes.start('f', {
    target: await app.leads.save(app.leads.create()),
  });
  await app.box.processes.stop(id);
  const reactivate = () => app.box.processes.repair(id, { action: 'reactivate', at: 'once' });
  await expect(reactivate()).rejects.toMatchObject({ code: 'not-caught-up' });
  await catchUp(app);
  await reactivate();
  await catchUp(app);
  expect(await app.leads.find()).toMatchObject([{ trail: 'once ' }]);
});

it('loses and doubles no step when repairs race a busy worker', async () => {
  const { box, leads, deploy, settle } = shared;
  const version = (last: string) =>
    b.flowchart(
      'busy',
      'Lead',
      [
        b.start('s', b.signal('@create'), { 'sb:condition': 'name == "busy"' }),
        b.wait('over'),
        b.task(last),
      ],
      [
        onEvent('on', [
          b.start('tick', b.signal('tick'), { isInterrupting: false }),
          b.script('add', 'count = count + 1;'),
        ]),
      ],
    );
  await deploy(version('one'));
  await leads.insert(Array.from({ length: 30 }, () => ({ name: 'busy' })));
  await settle();
  await deploy(version('two'));
  const repairs: Repair[] = [
    { action: 'pause' },
    { action: 'migrate', version: 2 },
    { action: 'resume' },
    { action: 'setVariables', variables: { n: 1 } },
    { action: 'migrate', version: 1 },
  ];
  for (const repair of [...repairs, ...repairs]) {
    const [, result] = await Promise.all([
      box.broadcast('tick'),
      box.processes.repair({ flowchart: 'busy' }, repair),
      box.broadcast('tick'),
    ]);
    expect([result.repaired.length, result.refused]).toEqual([30, []]);
  }
  await box.broadcast('over');
  await settle();
  expect(await leads.countBy({ name: 'busy', count: 20 })).toBe(30);
  expect(await box.processes.list({ flowchart: 'busy', status: 'ended' })).toHaveLength(30);
});

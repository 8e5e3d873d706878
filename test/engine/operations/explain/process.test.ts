import { describe, expect, it } from 'vitest';
import { adHoc, complex } from '../../interpreter/parts.js';
import * as b from '../../../support/bpmn.js';
import { sharedApp } from '../../../support/shared-app.js';
import { eventually } from '../../../support/waiting.js';

const on = (key: string, name: string, rest: b.Path = [], condition?: string, type = 'Lead') =>
  b.flowchart(key, type, [
    b.start('start', b.signal(name), { 'sb:condition': condition }),
    ...rest,
  ]);

describe('a process', () => {
  const shared = sharedApp();
  async function started(key: string, ...paths: b.Path[]) {
    const { box, deploy, leads, settle } = shared;
    await deploy(b.flowchart(key, 'Lead', ...paths));
    const target = await leads.save(leads.create());
    const { id } = await box.processes.start(key, { target });
    const explain = () => settle().then(() => box.explain.process(id));
    return { box, id, target, explain };
  }

  it('shows each wait with what it is for', async () => {
    await shared.deploy(b.flowchart('called', 'Lead', [b.start(), b.wait('inner')]));
    const { target, explain } = await started(
      'waits',
      [b.start(), b.parallel('split'), b.wait('signal', 'ok.{$id}')],
      ['split', b.catchEvent('message', b.message('paid'), { 'sb:correlationKey': '"k1"' })],
      ['split', b.catchEvent('timer', b.at('2999-01-01T00:00:00Z'))],
      ['split', b.catchEvent('until', b.condition('count > 3'))],
      ['split', b.userTask('ask', { name: 'Ask', 'sb:assignee': '5' })],
      ['split', b.call('call', 'called')],
      ['split', adHoc('free', [[b.userTask('visit')]], { 'sb:activate': 'list()' }, 'false')],
    );
    const { waits, startedBy, backlogSince } = await explain();
    expect([startedBy.kind, backlogSince]).toEqual(['manual', null]);
    expect(waits).toMatchObject([
      { elementId: 'signal', kind: 'signal', names: [`ok.${target.id}`], cause: startedBy },
      { kind: 'message', names: ['paid'], correlationKey: 'k1' },
      { kind: 'timer', due: new Date('2999-01-01') },
      { kind: 'conditional', condition: 'count > 3', names: [`update.Lead.${target.id}`] },
      { kind: 'task', task: { name: 'Ask', assignee: '5', status: 'open' } },
      { elementId: 'inner', flowchart: 'called' },
      { elementId: 'free', kind: 'activation', names: ['visit'] },
    ]);
  });

  it('names the event that caused each wait in turn', async () => {
    const { box, id, target, explain } = await started('causes', [
      b.start(),
      b.wait('a', 'causes.a'),
      b.catchEvent('m', b.message('note')),
      b.userTask('ask'),
      b.catchEvent('t', b.after('P1D')),
      b.wait('z'),
      b.wait('last'),
    ]);
    const cause = async () => (await explain()).waits[0].cause;
    await box.runAs(3, () => box.broadcast('causes.a'));
    expect(await cause()).toMatchObject({ kind: 'signal', names: ['causes.a'], user: '3' });
    await box.messages.send('note', { target });
    expect(await cause()).toMatchObject({ kind: 'message', names: ['note'], elementId: 'm' });
    const [task] = await box.tasks.list({ processId: id });
    await box.tasks.resolve(task.id, { by: '4' });
    expect(await cause()).toMatchObject({ kind: 'task', elementId: 'ask', user: '4' });
    await box.processes.repair(id, { action: 'setTimer', element: 't' });
    expect(await cause()).toMatchObject({ kind: 'timer', elementId: 't' });
    await box.processes.repair(
      id,
      { action: 'cancel', element: 'z', startAt: 'last' },
      { by: 'ops' },
    );
    expect(await cause()).toMatchObject({ kind: 'repair', user: 'ops' });

    await box.processes.repair(id, { action: 'pause' }, { by: 'night shift' });
    await box.broadcast('last');
    expect(await explain()).toMatchObject({
      pause: { by: 'night shift' },
      waits: [{ heard: { names: ['last'] } }],
    });
  });

  it('shows the tokens at joins, and the flows that they lack', async () => {
    const { explain } = await started(
      'joins',
      [b.start(), b.parallel('split'), b.task('p1'), b.parallel('all')],
      ['split', b.wait('p2'), 'all'],
      ['split', b.inclusive('some'), b.task('i1'), b.inclusive('merge')],
      ['some', b.wait('i2'), 'merge'],
      ['some', b.when('false'), b.task('i3'), 'merge'],
      ['split', b.task('c1'), complex('two', '$activationCount >= 2')],
      ['split', b.wait('c2'), 'two'],
    );
    expect((await explain()).joins).toMatchObject([
      { kind: 'parallel', arrived: ['p1_all'], missing: [{ flowId: 'p2_all', from: 'p2' }] },
      { kind: 'inclusive', arrived: ['i1_merge'], missing: [{ from: 'i2' }] },
      { kind: 'complex', condition: '$activationCount >= 2', missing: [{ from: 'c2' }] },
    ]);
  });

  it('shows the process whose throw started it, an incident, and the attempts of an action', async () => {
    const { box, deploy, only } = shared;
    const fail = () => Promise.reject(new Error('down'));
    box.actions.define('once', { external: true, attempts: 1 }, fail);
    box.actions.define('later', { external: true, backoff: 600_000 }, fail);
    await deploy(on('second', '@next', [b.service('out', 'once')]));
    const first = await started('first', [b.start(), b.throwEvent('next', b.signal('@next'))]);
    expect(await first.explain()).toMatchObject({ status: 'ended', waits: [] });
    expect(await box.explain.process((await only({ flowchart: 'second' })).id)).toMatchObject({
      startedBy: {
        names: ['@next'],
        processId: first.id,
        chain: [expect.stringMatching(/^first/)],
      },
      incident: { elementId: 'out' },
      waits: [{ kind: 'action', action: { name: 'once', attempts: 1, nextAttempt: null } }],
    });

    const { id } = await started('slow', [b.start(), b.service('out', 'later')]);
    await eventually(async () => {
      const [{ action }] = (await box.explain.process(id)).waits;
      expect(action!.attempts).toBe(1);
      expect(action!.nextAttempt!.getTime()).toBeGreaterThan(Date.now() + 500_000);
    });
  });
});

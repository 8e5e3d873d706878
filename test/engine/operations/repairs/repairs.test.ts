import { describe, expect, it } from 'vitest';
import { createApp } from '../../../support/app.js';
import {
  after,
  boundary,
  catchEvent,
  condition,
  eventGateway,
  inclusive,
  signal,
  start,
  subProcess,
  task,
  userTask,
  wait,
  xml,
} from '../../../support/bpmn.js';
import { catchUp, eventually } from '../../../support/waiting.js';
import { chart, running } from './running.js';

describe('cancelling and starting', () => {
  it('frees an inclusive join when the branch that it waited for is cancelled', async () => {
    const { app, repair, tell } = await running(
      [inclusive('split'), userTask('ask'), inclusive('join'), wait('b')],
      ['split', task('quick'), 'join'],
    );
    await tell('b');
    const { path, history, status } = await repair({ action: 'cancel', element: 'ask' });
    expect([status, path]).toEqual(['active', ['start', 'split', 'quick', 'join']]);
    expect(history).toContainEqual(
      expect.objectContaining({ elementId: 'ask', status: 'cancelled' }),
    );
    expect(await app.box.tasks.list()).toEqual([]);
  });

  it('does not let a sub-process complete whose last element is cancelled', async () => {
    const { repair } = await running([
      subProcess('approval', [[start('s'), userTask('ask')]]),
      task('pay'),
    ]);
    expect(await repair({ action: 'cancel', element: 'ask' })).toMatchObject({
      status: 'stopped',
      path: ['start', 's'],
    });
  });

  it('closes one event of a gateway or one boundary event, and leaves the rest', async () => {
    const { repair, tell } = await running(
      [eventGateway('either'), wait('a')],
      ['either', wait('b'), wait('c')],
      ['c', userTask('ask')],
      [boundary('off', 'ask', signal('off'))],
    );
    await repair({ action: 'cancel', element: 'a' });
    await tell('a', 'b', 'c');
    await repair({ action: 'cancel', element: 'off' });
    expect(await tell('off')).toMatchObject({
      status: 'active',
      path: ['start', 'either', 'b', 'c'],
    });
  });

  it('moves a process into the middle of a sub-process, whose boundary events are armed', async () => {
    const { repair, tell } = await running(
      [
        wait('a'),
        subProcess('outer', [
          [
            start('s'),
            task('first'),
            subProcess('inner', [[start('t'), task('second'), wait('b')]]),
          ],
        ]),
      ],
      [boundary('off', 'outer', signal('off'))],
    );
    await tell('b');
    const moved = await repair({ action: 'cancel', element: 'a', startAt: 'b' });
    expect(moved).toMatchObject({ status: 'active', path: ['start'] });
    expect(await repair({ action: 'startAt', element: 'second' })).toMatchObject({
      path: ['start', 'second'],
    });
    expect(await tell('a', 'off')).toMatchObject({
      status: 'ended',
      path: ['start', 'second', 'off'],
    });
  });

  it('says what is wrong with an element, and changes nothing', async () => {
    const many = xml(
      'multiInstanceLoopCharacteristics',
      {},
      '<loopCardinality>2</loopCardinality>',
    );
    const { app, repair } = await running([
      wait('approved'),
      subProcess('each', [[task('t')]], many),
    ]);
    await expect(repair({ action: 'cancel', element: 'aproved' })).rejects.toThrow(
      'Did you mean "approved"?',
    );
    await expect(
      repair({ action: 'cancel', element: 'approved', startAt: 't' }),
    ).rejects.toMatchObject({ code: 'cannot-start-there' });
    await expect(repair({ action: 'setTimer', element: 'approved' })).rejects.toMatchObject({
      code: 'not-waiting',
    });
    await expect(repair({ action: 'mend' } as never)).rejects.toMatchObject({
      code: 'invalid-argument',
    });
    expect((await app.only()).history.map(({ status }) => status)).toEqual([
      'completed',
      'waiting',
    ]);
  });
});

it('sets variables, which wakes the conditions that read them, and keeps their values out of history', async () => {
  const { repair } = await running([catchEvent('until', condition("$code == 'sesame'"))]);
  const done = await repair({ action: 'setVariables', variables: { code: 'sesame' } });
  expect(done).toMatchObject({ status: 'ended', variables: { code: 'sesame' } });
  expect(JSON.stringify(done.history)).not.toContain('sesame');
});

it('moves a timer, and fires one', async () => {
  const { app, repair } = await running([
    catchEvent('one', after('P1D')),
    catchEvent('two', after('P1D')),
  ]);
  expect(await repair({ action: 'setTimer', element: 'one' })).toMatchObject({
    status: 'active',
    path: ['start', 'one'],
  });
  const due = new Date(Date.now() + 400);
  await repair({ action: 'setTimer', element: 'two', due });
  await eventually(async () => expect(await app.only()).toMatchObject({ status: 'ended' }));
  expect((await app.only()).history.at(-1)!.cause).toBeGreaterThanOrEqual(due.getTime() * 1000);
});

it('repairs many at a time, in batches, and says which it could not', async () => {
  const app = await createApp({ worker: false });
  await app.deploy(chart([wait('a', 'a.{$name}'), wait('b')]));
  await app.leads.insert(
    Array.from({ length: 250 }, (_, n) => ({ name: n < 3 ? 'early' : 'late' })),
  );
  await app.box.broadcast('a.early');
  await catchUp(app);
  const { processes } = app.box;
  const repair = { action: 'cancel', element: 'a', startAt: 'b' } as const;
  const progress: number[] = [];

  const dry = await processes.repair({ flowchart: 'f' }, repair, { dryRun: true });
  const real = await processes.repair({ flowchart: 'f' }, repair, {
    by: 'ops',
    onProgress: (done) => progress.push(done),
  });
  expect(real).toEqual(dry);
  expect([real.repaired.length, real.refused.map(({ code }) => code), progress]).toEqual([
    247,
    Array(3).fill('not-waiting'),
    [200, 250],
  ]);
  await app.box.broadcast('b');
  await catchUp(app);
  expect(await processes.list({ status: 'ended' })).toHaveLength(250);
  expect(await processes.history(real.repaired[0])).toContainEqual(
    expect.objectContaining({ status: 'repaired', by: 'ops' }),
  );

  expect(
    (await processes.repair(['nonsense', real.repaired[0]], { action: 'pause' })).refused,
  ).toMatchObject([{ code: 'unknown-process' }, { code: 'not-active' }]);
  for (const filter of [{}, { limit: 5 }, { status: 'active', flowchart: undefined }] as const) {
    await expect(processes.repair(filter, { action: 'stop' })).rejects.toMatchObject({
      code: 'invalid-argument',
    });
  }
});

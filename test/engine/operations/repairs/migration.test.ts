import { describe, expect, it } from 'vitest';
import type { App } from '../../../support/app.js';
import {
  after,
  boundary,
  parallel,
  script,
  signal,
  start,
  subProcess,
  task,
  userTask,
  wait,
  type Path,
} from '../../../support/bpmn.js';
import { chart, running } from './running.js';

describe('migrating', () => {
  const dues = (app: App) =>
    app.dataSource.query('SELECT due FROM signalbox.waits WHERE due IS NOT NULL');

  it('keeps the due times of timers, arms new boundary events, and drops removed ones', async () => {
    const { app, repair, tell } = await running(
      [subProcess('sub', [[start('s'), userTask('ask')]])],
      [boundary('late', 'sub', after('P1D'))],
      [boundary('old', 'sub', signal('old'))],
    );
    const before = await dues(app);
    await tell('new');
    await app.deploy(
      chart(
        [subProcess('sub', [[start('s'), userTask('review')]])],
        [boundary('late', 'sub', after('P9D'))],
        [boundary('new', 'sub', signal('new'), { cancelActivity: false }), task('noted')],
      ),
    );
    expect(await repair({ action: 'migrate', mapping: { ask: 'review' } })).toMatchObject({
      version: 2,
      path: ['start', 's'],
    });
    expect(await dues(app)).toEqual(before);
    expect(await tell('old', 'new')).toMatchObject({
      status: 'active',
      path: ['start', 's', 'new', 'noted'],
    });
    const [asked] = await app.box.tasks.list();
    expect(asked.elementId).toBe('review');
    await app.box.tasks.resolve(asked.id);
    expect((await tell()).path.slice(-2)).toEqual(['review', 'sub']);
  });

  it('carries tokens at a join over, and listens for a signal that was renamed', async () => {
    const version = (name: string, last: string) =>
      [
        [parallel('split'), wait('a', name), parallel('join'), task(last)],
        ['split', task('t'), 'join'],
      ] as [Path, Path];
    const { app, repair, tell } = await running(...version('first', 'old'));
    await app.deploy(chart(...version('second', 'new')));
    await repair({ action: 'migrate' });
    expect(await tell('first')).toMatchObject({ status: 'active' });
    expect((await tell('second')).path.slice(-3)).toEqual(['a', 'join', 'new']);
  });

  it('does not arm again a boundary timer that has fired', async () => {
    const paths = (last: string) =>
      [
        [userTask('ask'), task(last)],
        [boundary('remind', 'ask', after('PT0S'), { cancelActivity: false })],
      ] as [Path, Path];
    const { app, repair } = await running(...paths('old'));
    await app.deploy(chart(...paths('new')));
    expect(await repair({ action: 'migrate' })).toMatchObject({
      version: 2,
      path: ['start', 'remind'],
    });
  });

  it('mends an incident by moving to a version without the fault', async () => {
    const { app, repair } = await running([script('s', '1 / 0;')]);
    await app.deploy(chart([script('s', '$fine = true;')]));
    await repair({ action: 'migrate' });
    expect(await repair({ action: 'retry' })).toMatchObject({
      status: 'ended',
      version: 2,
      variables: { fine: true },
    });
  });

  it('says in a dry run which cannot move, and why', async () => {
    const { app, id } = await running(
      [parallel('split'), wait('a')],
      ['split', userTask('b')],
      ['split', wait('c')],
    );
    await app.deploy(
      chart(
        [parallel('split'), wait('z')],
        ['split', wait('b')],
        ['split', subProcess('sub', [[wait('c')]])],
      ),
    );
    const dry = (rest = {}) =>
      app.box.processes.repair(
        { flowchart: 'f' },
        { action: 'migrate', ...rest },
        { dryRun: true },
      );
    const { refused, repaired } = await dry();
    expect([repaired, refused]).toMatchObject([[], [{ id, code: 'cannot-migrate' }]]);
    expect(refused[0].message).toMatch(
      /"a", which the new version lacks.*"b", which changes from userTask to intermediateCatchEvent.*"c", which moves into/,
    );
    expect((await dry({ mapping: { a: 'zz' } })).refused[0].message).toContain('Did you mean "z"?');
    expect((await dry({ version: 3 })).refused[0].code).toBe('unknown-flowchart');
    expect(await app.only()).toMatchObject({ version: 1 });
  });
});

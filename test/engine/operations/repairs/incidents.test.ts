import { describe, expect, it } from 'vitest';
import { createApp } from '../../../support/app.js';
import { end, exclusive, script, service, wait, when } from '../../../support/bpmn.js';
import { chart, running } from './running.js';

describe('incidents', () => {
  it('are mended by setting a variable and retrying', async () => {
    const { repair, tell } = await running([
      wait('a'),
      script('share', '$share = 10 / ($parts ?? 0);'),
    ]);
    expect((await tell('a')).incidents).toHaveLength(1);
    expect(
      (await repair({ action: 'setVariables', variables: { parts: 5 } })).incidents,
    ).toHaveLength(1);
    expect(await repair({ action: 'retry' })).toMatchObject({
      status: 'ended',
      variables: { share: 2 },
    });
  });

  it('can be skipped, one element at a time, whether it is a script, a write or an external action', async () => {
    const app = await createApp();
    let calls = 0;
    app.box.actions.define('out', { external: true, attempts: 1 }, () =>
      Promise.reject(new Error(`call ${++calls}`)),
    );
    await app.deploy(
      chart([
        script('add', 'count = count + 1;'),
        wait('go'),
        script('divide', '1 / 0;'),
        wait('on'),
        script('long', `name = '${'x'.repeat(50)}';`),
        service('out', 'out'),
        end(),
      ]),
    );
    await app.leads.save({});
    for (const name of ['go', 'on']) await app.box.broadcast(name);
    for (const elementId of ['divide', 'long', 'out']) {
      await app.settle();
      expect(await app.box.incidents.list()).toMatchObject([{ elementId }]);
      await app.box.processes.repair({ flowchart: 'f' }, { action: 'skip' });
    }
    await app.settle();
    const { status, path, history } = await app.only();
    expect([status, path, calls]).toEqual(['ended', ['start', 'add', 'go', 'on', 'end'], 1]);
    expect(history.filter((one) => one.status === 'skipped').map((one) => one.elementId)).toEqual([
      'divide',
      'long',
      'out',
    ]);
    expect(await app.leads.find()).toMatchObject([{ count: 1, name: '' }]);
  });

  it('at a gateway cannot be skipped', async () => {
    const { repair } = await running(
      [exclusive('which'), when('count > 5'), end()],
      ['which', when('count > 9'), end('other')],
    );
    await expect(repair({ action: 'skip' })).rejects.toMatchObject({ code: 'cannot-skip' });
  });
});

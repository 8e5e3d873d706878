import { describe, expect, it } from 'vitest';
import { createApp } from '../../../support/app.js';
import { parallel, script, service, userTask, wait } from '../../../support/bpmn.js';
import { eventually } from '../../../support/waiting.js';
import { chart, running } from './running.js';

describe('reactivating', () => {
  it('brings a stopped process back with its task, and deaf to what came meanwhile', async () => {
    const { app, repair, tell } = await running(
      [parallel('split'), wait('a')],
      ['split', userTask('ask')],
    );
    const [asked] = await app.box.tasks.list();
    await repair({ action: 'stop' });
    await tell('a');
    expect(await app.box.tasks.list()).toEqual([]);

    expect(await repair({ action: 'reactivate' })).toMatchObject({
      status: 'active',
      reason: null,
      endedAt: null,
      path: ['start', 'split'],
    });
    await app.box.tasks.resolve(asked.id);
    expect(await tell('a')).toMatchObject({
      status: 'ended',
      path: ['start', 'split', 'ask', 'a'],
    });
  });

  it('runs an interrupted external action again under the same key', async () => {
    const app = await createApp();
    const keys: string[] = [];
    app.box.actions.define(
      'charge',
      { external: true, attempts: 9, backoff: 600_000 },
      ({ idempotencyKey }) => {
        if (keys.push(idempotencyKey) === 1) throw new Error('later');
      },
    );
    await app.deploy(chart([service('charge', 'charge')]));
    await app.leads.save({});
    await eventually(() => expect(keys).toHaveLength(1));
    const { id } = await app.only();
    await app.box.processes.stop(id);
    await app.settle();
    await app.box.processes.repair(id, { action: 'reactivate' });
    await app.settle();
    expect(await app.only()).toMatchObject({ status: 'ended' });
    expect(keys).toEqual([keys[0], keys[0]]);
  });

  it('needs an element for a process that ended, and keeps to one active process per target', async () => {
    const { app, id, lead, repair, tell } = await running([
      wait('a'),
      script('add', 'count = count + 1;'),
    ]);
    await tell('a');
    await expect(repair({ action: 'reactivate' })).rejects.toMatchObject({ code: 'nowhere-to-go' });
    expect(await repair({ action: 'reactivate', at: 'add' })).toMatchObject({ status: 'ended' });
    expect(await app.leads.findOneBy({ id: lead.id })).toMatchObject({ count: 2 });

    await app.box.processes.start('f', { target: { type: 'Lead', id: lead.id } });
    const again = () => app.box.processes.repair(id, { action: 'reactivate', at: 'a' });
    await expect(again()).rejects.toMatchObject({ code: 'already-active' });
    await app.leads.delete(lead.id);
    await expect(again()).rejects.toMatchObject({ code: 'missing-record' });
  });
});

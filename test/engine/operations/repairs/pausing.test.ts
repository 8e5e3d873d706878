import { describe, expect, it } from 'vitest';
import { script, userTask, wait } from '../../../support/bpmn.js';
import { running } from './running.js';

describe('pausing', () => {
  it('holds a process, and gives it all that came meanwhile in order when it resumes', async () => {
    const { app, id, repair, tell } = await running([
      wait('a'),
      userTask('ask'),
      wait('b'),
      wait('c'),
    ]);
    await tell('a');
    await app.box.runAs(7, () => app.box.processes.repair(id, { action: 'pause' }));
    const [asked] = await app.box.tasks.list();
    await app.box.tasks.resolve(asked.id);
    expect(await tell('c', 'b')).toMatchObject({ status: 'paused', path: ['start', 'a'] });

    const resumed = await repair({ action: 'resume' });
    expect(resumed).toMatchObject({ status: 'active', path: ['start', 'a', 'ask', 'b'] });
    expect(resumed.history.filter(({ status }) => status === 'repaired')).toMatchObject([
      { elementId: 'f', detail: 'paused', by: '7' },
      { elementId: 'f', detail: 'resumed' },
    ]);
    await expect(repair({ action: 'resume' })).rejects.toMatchObject({ code: 'not-paused' });
  });

  it('lets a paused process catch the deletion of its target when it resumes', async () => {
    const { app, lead, repair } = await running([
      wait('gone', 'delete.Lead.{$id}'),
      script('read', '$was = name;'),
    ]);
    await repair({ action: 'pause' });
    await app.leads.delete(lead.id);
    await app.settle();
    expect(await repair({ action: 'resume' })).toMatchObject({
      status: 'ended',
      variables: { was: 'Ada' },
    });
  });
});

import { expect, it } from 'vitest';
import { BpmnError } from '../../../index.js';
import { createApp } from '../../support/app.js';
import {
  boundary,
  end,
  error,
  flowchart,
  script,
  service,
  signal,
  start,
} from '../../support/bpmn.js';

it("keeps an action's silence to that action, whether it succeeds or is undone", async () => {
  const app = await createApp();
  const { box } = app;
  box.actions.define('quiet', async ({ manager, elementId }) => {
    await box.silently(() => manager.insert('Account', {}));
    if (elementId === 'undone') throw new BpmnError('NO');
  });
  await app.deploy(
    flowchart(
      'f',
      'Lead',
      [start('start', signal('@create')), service('undone', 'quiet'), end('never')],
      [
        boundary('caught', 'undone', error('NO')),
        service('kept', 'quiet'),
        script('loud', 'count = 1;'),
        end(),
      ],
    ),
  );
  await app.leads.save({});
  await app.settle();
  expect(await app.accounts.count()).toBe(1);
  const names = (await box.signals.list()).map(({ name }) => name);
  expect(names).toEqual(['create.Lead', '@create', 'update.Lead.1', '@update']);
});

import { expect, it } from 'vitest';
import { createApp } from '../../support/app.js';
import { end, flowchart, script, service, signal, start, type Path } from '../../support/bpmn.js';
import { eventually } from '../../support/waiting.js';

const onCreate = (entity: string, ...path: Path) =>
  flowchart(entity, entity, [start('start', signal('@create')), ...path, end()]);
const ENDLESS = script('spin', '$i = 0; while (true) { $i = $i + 1; }');

it.each([
  ['at once', [ENDLESS]],
  ['after a write', [script('mark', "status = 'Spinning';"), ENDLESS]],
])(
  'makes incidents of a batch of scripts that loop %s, and serves others meanwhile',
  async (_, path) => {
    const app = await createApp({ worker: false });
    await app.deploy(onCreate('Lead', ...path), onCreate('Account'));
    await app.leads.save(Array.from({ length: 200 }, () => ({})));
    await app.box.startWorker({ lockTimeout: 3000 });
    const incidents = () => app.box.incidents.list({ limit: 500 });
    await eventually(async () => expect((await incidents()).length).toBeGreaterThan(0));
    await app.accounts.save({});
    await eventually(async () =>
      expect(await app.only({ flowchart: 'Account' })).toMatchObject({ status: 'ended' }),
    );
    const early = await incidents();
    expect(early.length).toBeLessThan(100);
    expect(new Set(early.map(({ code }) => code))).toEqual(new Set(['formula-budget']));
    await eventually(async () => expect((await incidents()).length).toBeGreaterThan(early.length));
    expect(await app.leads.countBy({ status: 'Spinning' })).toBe(0);
    expect(app.warnings.filter((text) => !text.includes('incident'))).toEqual([]);
  },
);

it('finishes steps that compute for longer than lockTimeout and than a batch may, each once', async () => {
  const app = await createApp({ worker: false });
  const busy = '$i = 0; while ($i < 100000) { $i = $i + 1; }';
  const scripts = Array.from({ length: 5 }, (_, n) => script(`busy${n}`, busy));
  app.box.actions.define('count', ({ manager, target }) =>
    manager.increment('Lead', { id: target.id }, 'count', 1).then(() => undefined),
  );
  await app.deploy(onCreate('Lead', ...scripts, service('count', 'count')));
  await app.leads.save([{}, {}]);
  await app.box.startWorker({ lockTimeout: 1000 });
  await app.settle(50_000);
  expect(await app.leads.countBy({ count: 1 })).toBe(2);
  expect(app.warnings).toEqual([]);
});

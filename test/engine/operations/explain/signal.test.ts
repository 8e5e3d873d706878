import { describe, expect, it } from 'vitest';
import { Sequencer } from '../../../../engine/sequencing/sequencer.js';
import type { Engine } from '../../../../engine/engine.js';
import { createApp } from '../../../support/app.js';
import * as b from '../../../support/bpmn.js';
import { sharedApp } from '../../../support/shared-app.js';
import { catchUp } from '../../../support/waiting.js';

const on = (key: string, name: string, rest: b.Path = [], condition?: string, type = 'Lead') =>
  b.flowchart(key, type, [
    b.start('start', b.signal(name), { 'sb:condition': condition }),
    ...rest,
  ]);

describe('a signal', () => {
  const shared = sharedApp();
  const verdict = async (name: string | number, flowchart: string, target?: object) => {
    const { box, settle } = shared;
    await settle();
    return (await box.explain.signal(name, { target, flowchart })).flowcharts[0];
  };
  const newLead = (values = {}) => shared.leads.save(shared.leads.create(values));

  it('is explained for every flowchart, as they stood at that point', async () => {
    const { box, deploy, settle, only } = shared;
    await deploy(
      on('big', '@create', [], 'amount > 100 && status == "New"'),
      on('each', '@create'),
      on('firms', '@create', [], undefined, 'Account'),
      b.flowchart('manual', 'Lead', [b.start(), b.end()]),
      on('off', '@create'),
      on('other', '@review'),
    );
    await box.flowcharts.deactivate('off');
    const lead = await box.runAs(7, () => newLead({ amount: '50' }));
    await shared.leads.update(lead.id, { amount: '500' });
    await box.flowcharts.activate('off');
    await deploy(on('later', '@create'), on('other', '@create'));
    await settle();

    const found = await box.explain.signal('@create', { target: lead });
    expect(found).toMatchObject({
      target: { type: 'Lead', id: lead.id },
      event: { user: '7', processId: null, names: ['create.Lead', '@create'] },
    });
    expect(found.flowcharts.map((one) => `${one.flowchart} ${one.outcome}`)).toEqual([
      'big condition-false',
      'each started',
      'firms other-entity',
      'later not-deployed',
      'manual no-start-event',
      'off deactivated',
      'other no-start-event',
    ]);
    expect(found.flowcharts[0].condition).toEqual({
      source: 'amount > 100 && status == "New"',
      holds: false,
      error: null,
      values: { amount: 50 },
      exact: true,
    });
    expect(found.flowcharts[1].processId).toBe((await only({ flowchart: 'each' })).id);
    expect(await box.explain.signal(found.event.position!)).toEqual(found);
    expect((await verdict('create.Lead', 'each')).outcome).toBe('regular-signal');
  });

  it("tells a process's own write from a rival, and follows the chain", async () => {
    const { box, deploy, leads, only, settle } = shared;
    await deploy(
      on(
        'touch',
        '@update',
        [b.script('add', 'count = count + 1;'), b.wait('hold')],
        'name == "t"',
      ),
    );
    const lead = await newLead();
    await leads.update(lead.id, { name: 't' });
    await settle();
    const { id } = await only({ flowchart: 'touch' });
    expect(await box.explain.signal('@update', { target: lead, flowchart: 'touch' })).toMatchObject(
      {
        event: { processId: id, chain: [`touch on Lead ${lead.id} (@update)`] },
        flowcharts: [{ outcome: 'own-write', processId: id }],
      },
    );
    await leads.update(lead.id, { trail: 'x' });
    await box.broadcast('hold');
    expect(await verdict('@update', 'touch', lead)).toMatchObject({
      outcome: 'already-active',
      processId: id,
    });
    expect(await only({ flowchart: 'touch' })).toMatchObject({ status: 'ended' });

    await box.silently(() => leads.update(lead.id, { trail: 'y' }));
    expect((await verdict('@update', 'touch', lead)).outcome).toBe('silent');
    const [change] = await box.changes.list(lead);
    expect((await verdict(change.position, 'touch')).outcome).toBe('silent');
  });

  it('shows earlier values and payloads, and says where the worker may have seen others', async () => {
    const { box, deploy, leads } = shared;
    await deploy(
      on('won', '@update', [], 'entity\\attributeFetched("status") == "Hot"'),
      on('asked', '@ask', [], '$signal.payload.urgent && status == "Hot"'),
    );
    const lead = await newLead();
    await box.broadcast('@ask', { target: lead, payload: { urgent: true } });
    expect((await verdict('@ask', 'asked', lead)).outcome).toBe('condition-false');
    await leads.update(lead.id, { status: 'Hot' });
    expect((await verdict('@update', 'won', lead)).condition).toMatchObject({
      values: { 'status (before)': 'New' },
      exact: true,
    });
    expect((await verdict('@ask', 'asked', lead)).condition).toMatchObject({
      values: { status: 'New', '$signal.payload': { urgent: true } },
      exact: false,
    });
  });

  it('can have gone to a start event that waits for several, or have started an incident', async () => {
    const { box, deploy } = shared;
    const both = b.start('s', b.signal('@one'), b.signal('@two'), { parallelMultiple: true });
    await deploy(
      b.flowchart('both', 'Lead', [both, b.wait('never')]),
      on('bad', '@one', [], '1 / count'),
    );
    const lead = await newLead();
    for (const name of ['@one', '@two']) await box.broadcast(name, { target: lead });
    const { outcome, processId } = await verdict('@one', 'both', lead);
    expect(outcome).toBe('started');
    expect(await verdict('@two', 'both', lead)).toMatchObject({ outcome: 'joined', processId });
    await box.broadcast('@two', { target: lead });
    expect((await verdict('@two', 'both', lead)).outcome).toBe('already-active');
    expect(await verdict('@one', 'bad', lead)).toMatchObject({
      outcome: 'started',
      condition: { holds: null, error: expect.stringMatching(/zero/i) },
    });
  });

  it('that cannot be found is refused, with what to try', async () => {
    const { explain } = shared.box;
    const target = { type: 'Lead', id: 999 };
    await expect(explain.signal('@create', { target })).rejects.toThrow(
      'no signal "@create" on Lead 999',
    );
    await expect(explain.signal(5)).rejects.toMatchObject({ code: 'unknown-signal' });
    await expect(explain.signal('paid', { target })).rejects.toMatchObject({
      code: 'invalid-argument',
    });
    await expect(explain.signal('@create', { flowchart: 'eech' })).rejects.toThrow('"each"?');
    await expect(explain.process('nonsense')).rejects.toMatchObject({ code: 'unknown-process' });
  });
});

it('follows a signal through the backlog, and past retention', async () => {
  const app = await createApp({ worker: false });
  await app.deploy(on('f', '@create', [b.wait('go')]));
  const [one, two] = await app.leads.save(app.leads.create([{}, {}]));
  const explain = (target = one) => app.box.explain.signal('@create', { target });
  expect(await explain()).toMatchObject({
    target: { id: one.id },
    event: { position: null },
    flowcharts: [{ outcome: 'backlog' }],
  });
  await new Sequencer((app.box as unknown as { engine: Engine }).engine, 5000).round();
  const { event, flowcharts } = await explain();
  expect([typeof event.position, flowcharts[0].outcome]).toEqual(['number', 'backlog']);

  const early = await app.box.processes.start('f', { target: two });
  expect((await app.box.explain.process(early.id)).backlogSince).toBeInstanceOf(Date);
  await app.box.broadcast('go');
  await catchUp(app);
  expect((await explain(two)).flowcharts).toMatchObject([
    { outcome: 'already-active', processId: early.id },
  ]);
  await app.dataSource.query('DELETE FROM signalbox.processes');
  expect((await explain()).flowcharts[0].outcome).toBe('removed');
  await app.dataSource.query('DELETE FROM signalbox.log');
  await expect(app.box.explain.signal(event.position!)).rejects.toMatchObject({
    code: 'signal-removed',
  });
});

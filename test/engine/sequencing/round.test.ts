import { DataSource } from 'typeorm';
import { describe, expect, it } from 'vitest';
import { messageChannel } from '../../../engine/interpreter/message-channel.js';
import { Round } from '../../../engine/sequencing/round.js';
import { StartListeners } from '../../../engine/sequencing/start-listeners.js';
import type { Command, OutboxItem, StartListener } from '../../../engine/store/items.js';
import type { OutboxRow } from '../../../engine/store/outbox.js';
import type { Spec } from '../../../orm/capture/definition.js';
import { catalogOf } from '../../../project/catalog.js';
import { entities } from '../../support/entities.js';

const catalog = await catalogOf({ dataSource: new DataSource({ type: 'postgres', entities }) });

const listener = (flowchart: string, name: string, more: Partial<StartListener> = {}) =>
  ({
    ...{ flowchart, kind: 'signal', name, targetType: 'Lead' },
    ...{ version: 1, element: flowchart, trigger: 0, ...more },
  }) satisfies StartListener;

/** A round that goes on from position 100. */
function roundWith(...listeners: StartListener[]) {
  const byFlowchart = new Map(listeners.map((one) => [one.flowchart, [one]]));
  return new Round(100, new StartListeners(catalog, byFlowchart));
}

const row = (fields: Partial<OutboxRow> = {}): OutboxRow => ({
  id: '1',
  at: 0,
  origin: null,
  actor: null,
  sample: null,
  ...fields,
});

const leads: Spec = {
  kind: 'record',
  table: ['lead'],
  key: ['id'],
  discriminator: undefined,
  types: [['', ['Lead']]],
  foreignKeys: [],
  deletedAt: undefined,
  parent: undefined,
  hidden: [],
  automatic: [],
  hasJson: false,
};
const image = new Map([['id', '7']]);
const created = { before: undefined, after: image, resolved: null };
const updated = { before: image, after: image, resolved: null };
const deleted = { before: image, after: undefined, resolved: null };
const subject = { lineage: ['Lead'], id: '7' };
const origin = { process: 'p', tick: 3, flowchart: 'f', key: 'Lead:7', depth: 1, chain: [] };

const startsIn = ({ inbox }: Round) =>
  inbox.flatMap(({ key, item }) => (item.kind === 'start' ? `${item.at.element} on ${key}` : []));

describe('positions', () => {
  it('always rise, and are never before their rows were written', () => {
    const round = roundWith();
    for (const at of [50, 200, 200, 150]) round.item(row({ at }), { kind: 'signal', name: 'go' });
    expect(round.entries.map(({ position }) => position)).toEqual([101, 200, 201, 202]);
    expect(round.position).toBe(202);
  });

  it('are one for each name of an event, and the event has the last', () => {
    const round = roundWith();
    round.item(row(), { kind: 'signals', signals: [{ name: 'a' }, { name: 'b' }], payload: 5 });
    expect(round.signals).toEqual([
      { name: 'a', position: 101, entry: 102 },
      { name: 'b', position: 102, entry: 102 },
    ]);
    expect(round.entries).toEqual([{ id: '1', position: 102, payload: 5 }]);
  });

  it('are not spent on new waits, or on a change that announces nothing', () => {
    const round = roundWith();
    round.item(row(), { kind: 'opened', horizon: 90, processes: ['p', 'q'] });
    round.change(row(), { ...leads, kind: 'junction' }, updated);
    expect(round).toMatchObject({ position: 100, entries: [], inbox: [] });
    expect(round.opened).toEqual(['p', 'q'].map((process) => ({ process, horizon: 90 })));
  });
});

describe('a change', () => {
  it('wakes waits by its regular signal, and starts flowcharts by its object signal', () => {
    const round = roundWith(listener('f', '@update'), listener('g', '@create'));
    round.change(row({ actor: { user: 'ada', trace: 't' } }), leads, updated);
    const change = { action: 'update', key: 'Lead:7' };
    expect([...round.channels]).toEqual(['update.Lead.7']);
    expect(round.entries).toEqual([{ id: '1', position: 102, ...change }]);
    expect(round.signals[1]).toMatchObject({ target_type: 'Lead', target_id: '7' });
    expect(round.inbox).toMatchObject([
      {
        key: 'Lead:7',
        optional: false,
        item: {
          kind: 'start',
          position: 102,
          at: { version: 1, element: 'f', trigger: 0 },
          target: { type: 'Lead', id: '7' },
          cause: { name: '@update', position: 102, change, user: 'ada', trace: 't' },
        },
      },
    ]);
  });

  it("starts the flowcharts of the record's entity and its ancestors, in the order of their keys", () => {
    const round = roundWith(
      listener('z', '@create'),
      listener('a', '@create', { targetType: 'Partner' }),
      listener('other', '@create', { targetType: 'Account' }),
    );
    round.change(row(), { ...leads, types: [['', ['Partner', 'Lead']]] }, created);
    expect(startsIn(round)).toEqual(['a on Lead:7', 'z on Lead:7']);
  });

  it('does not start the flowchart that made it on the same record', () => {
    const round = roundWith(listener('f', '@update'), listener('g', '@update'));
    round.change(row({ origin }), leads, updated);
    expect(startsIn(round)).toEqual(['g on Lead:7']);
  });

  it('starts the flowchart that made it on another record', () => {
    const round = roundWith(listener('f', '@update'));
    round.change(row({ origin: { ...origin, key: 'Lead:8' } }), leads, updated);
    expect(startsIn(round)).toEqual(['f on Lead:7']);
  });

  it('is logged but not heard if it is silent, and a deletion still reaches its target', () => {
    const round = roundWith(listener('f', '@delete'));
    round.change(row({ actor: { silent: true } }), leads, deleted);
    expect(round).toMatchObject({
      entries: [{ position: 101, action: 'delete' }],
      signals: [],
      inbox: [{ key: 'Lead:7', item: { kind: 'deleted', name: 'delete.Lead.7', position: 101 } }],
    });
  });

  it('makes a deletion optional, unless this round has given the target work', () => {
    const [idle, busy] = [roundWith(), roundWith(listener('f', '@create'))];
    for (const round of [idle, busy])
      for (const change of [created, deleted]) round.change(row(), leads, change);
    expect(idle.inbox).toMatchObject([{ optional: true }]);
    expect(busy.inbox).toMatchObject([{}, { item: { kind: 'deleted' }, optional: false }]);
  });
});

describe('a start with a condition', () => {
  const comparisons = [{ attribute: 'status', operator: '==', value: 'Hot' }] as const;

  it.each([
    [{ status: 'Cold' }, 0],
    [{ status: 'Hot' }, 1],
    [null, 1],
  ])('is delivered for the sample %j %i times', (sample, times) => {
    const round = roundWith(listener('f', '@update', { comparisons }));
    round.change(row({ sample }), leads, updated);
    expect(startsIn(round)).toHaveLength(times);
  });

  it('is not judged by the sample of a row that is not its target', () => {
    const round = roundWith(listener('f', '@approve', { comparisons }));
    round.item(row({ sample: { status: 'Cold' } }), { kind: 'signal', name: '@approve', subject });
    expect(startsIn(round)).toEqual(['f on Lead:7']);
  });
});

it('lets a broadcast start the flowchart that threw it, even from a silent call', () => {
  const round = roundWith(listener('f', '@again'));
  const item = { kind: 'signal', name: '@again', subject, payload: 5 } as const;
  round.item(row({ origin, actor: { silent: true } }), item);
  expect(round.inbox).toMatchObject([{ item: { kind: 'start', cause: { origin, payload: 5 } } }]);
});

it('gives each signal the start events that were deployed at its position', () => {
  const round = roundWith(listener('f', '@update', { element: 'old' }));
  for (const listeners of [[listener('f', '@update', { element: 'new' })], []]) {
    round.change(row(), leads, updated);
    round.item(row(), { kind: 'deploy', flowchart: 'f', active: listeners.length > 0, listeners });
  }
  round.change(row(), leads, updated);
  expect(startsIn(round)).toEqual(['old on Lead:7', 'new on Lead:7']);
});

describe('a message', () => {
  const paid = (fields = {}): OutboxItem => ({
    kind: 'message',
    name: 'paid',
    payload: 5,
    ...fields,
  });

  it('is kept on its channel for an hour, or for as long as it says', () => {
    const round = roundWith();
    round.item(row({ origin }), paid({ key: 'k', subject }));
    round.item(row(), paid({ key: 'k', keep: 0 }));
    const channel = messageChannel('paid', { key: 'k' });
    expect(round.messages).toMatchObject([
      { channel, expires: 101 + 3_600_000_000, target_key: 'Lead:7', process: 'p', tick: 3 },
      { channel, expires: 102, cause: { kind: 'message', position: 102, payload: 5 } },
    ]);
    expect([...round.channels]).toEqual([channel]);
  });

  it.each([
    ['its key', { key: 'k', conversation: '#c' }, '#key:k'],
    ['the beginning of a long key', { key: 'k'.repeat(300) }, `#key:${'k'.repeat(200)}`],
    ['its conversation', { conversation: '#c' }, '#c'],
    ['its position', {}, '#101'],
  ])('starts a flowchart that has no target under %s', (_, fields, key) => {
    const round = roundWith(listener('f', 'paid', { kind: 'message', targetType: undefined }));
    round.item(row(), paid(fields));
    expect(startsIn(round)).toEqual([`f on ${key}`]);
  });

  it('starts a flowchart that has a target only on a record of its entity', () => {
    const round = roundWith(listener('f', 'paid', { kind: 'message' }));
    for (const to of [undefined, { lineage: ['Account'], id: '7' }, subject])
      round.item(row(), paid({ subject: to }));
    expect(round.inbox).toMatchObject([
      { key: 'Lead:7', item: { position: 103, target: { type: 'Lead', id: '7' } } },
    ]);
  });
});

it.each<[string, Command, object]>([
  ['the origin, user and trace to a start', { kind: 'start' }, { origin, user: 'ada', trace: 't' }],
  [
    'the trace to a resume',
    { kind: 'resume', wait: 1, outcome: { kind: 'result', value: 5 } },
    { trace: 't' },
  ],
  ['nothing to another command', { kind: 'proceed' }, {}],
])('adds %s that it delivers', (_, command, added) => {
  const round = roundWith();
  const item = { kind: 'command', process: 'q', command } as const;
  const sent = row({ origin, actor: { user: 'ada', trace: 't' } });
  round.item(sent, { kind: 'deliver', key: '#q', item });
  const delivered = { ...item, position: 101, command: { ...command, ...added } };
  expect(round.inbox).toEqual([{ key: '#q', optional: false, item: delivered }]);
});

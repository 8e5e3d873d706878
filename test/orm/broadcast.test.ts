import { describe, expect, it } from 'vitest';
import type { BroadcastOptions } from '../../index.js';
import { createApp } from '../support/app.js';
import { end, flowchart, script, signal, start, wait } from '../support/bpmn.js';
import { Account, entities, Lead } from '../support/entities.js';
import { openTransaction } from '../support/waiting.js';
import { sharedApp } from '../support/shared-app.js';
import { created, freshKey, schema, signalsOf } from './fixture.js';

const Bin = schema('Bin', {
  type: { type: 'text' },
  goneAt: { type: 'timestamptz', deleteDate: true, nullable: true },
});
const app = sharedApp({ orm: { entities: [...entities, Bin] } });

it('broadcasts a regular signal', async () => {
  expect(
    await signalsOf(app, async () => expect(await app.box.broadcast('héllo.😀')).toBe(true)),
  ).toEqual(['héllo.😀']);
});

describe('many at once', () => {
  const names = Array.from({ length: 100 }, (_, n) => `many.${n}`);

  it('share commits, and each keeps its own acting user', async () => {
    const quiet = await createApp({ worker: false });
    await Promise.all(
      names.map((name) => quiet.box.runAs({ id: name }, () => quiet.box.broadcast(name))),
    );
    const rows = await quiet.dataSource.query<{ name: string; user: string; commit: string }[]>(
      `SELECT data ->> 'name' AS name, actor ->> 'user' AS user, xmin::text AS commit
       FROM signalbox.outbox WHERE kind = 'signal'`,
    );
    expect(rows.map(({ name }) => name).sort()).toEqual(names.toSorted());
    expect(rows.filter(({ name, user }) => name !== user)).toEqual([]);
    expect(new Set(rows.map(({ commit }) => commit)).size).toBeLessThan(names.length / 2);
  });

  it('fail one by one, where PostgreSQL refuses a value', async () => {
    const users = ['first', 'good', 'bad\0', 'fine'];
    const heard = await signalsOf(app, async () => {
      const results = await Promise.allSettled(
        users.map((id, n) => app.box.runAs({ id }, () => app.box.broadcast(`by.${n}`))),
      );
      expect(results.map(({ status }) => status === 'fulfilled')).toEqual([
        true,
        true,
        false,
        true,
      ]);
    });
    expect(heard.sort()).toEqual(['by.0', 'by.1', 'by.3']);
  });
});

describe("inside the caller's transaction", () => {
  it('takes its place among the writes, and exists only from the commit', async () => {
    const open = await openTransaction(app);
    const lead = await open.manager.save(new Lead());
    const account = new Account();
    expect(
      await signalsOf(app, async () => {
        await app.box.broadcast('@mine', { manager: open.manager, target: lead });
        await open.manager.save(account);
      }),
    ).toEqual([]);
    expect(await signalsOf(app, open.commit)).toEqual([
      ...created('Lead', lead.id),
      `@mine Lead ${lead.id}`,
      ...created('Account', account.id),
    ]);
  });

  it('leaves no signal and no used key after a rollback', async () => {
    expect(
      await signalsOf(app, async () => {
        const open = await openTransaction(app);
        await app.box.broadcast('undone', { manager: open.manager, key: 1 });
        await open.rollback();
      }),
    ).toEqual([]);
    expect(await app.box.broadcast('undone', { key: 1 })).toBe(true);
  });

  it('is refused once the transaction has ended', async () => {
    const manager = await app.dataSource.transaction((inner) => Promise.resolve(inner));
    await expect(app.box.broadcast('late', { manager })).rejects.toMatchObject({
      code: 'transaction-ended',
    });
  });
});

it.each([
  [
    'an object',
    { a: [1, null], at: new Date(5), n: '1' },
    { a: [1, null], at: new Date(5), n: '1' },
  ],
  ['a bigint', 2n ** 64n, '18446744073709551616'],
  ['text that PostgreSQL cannot hold', 'a\0\ud800', 'a\0\ud800'],
  ['false', false, false],
  ['nothing', undefined, null],
])('hands %s to the process as the payload', async (_, payload, got) => {
  const key = freshKey();
  await app.deploy(
    flowchart(key, undefined, [
      start(),
      wait('wait', key),
      script('keep', '$got = $signal.payload;'),
      end(),
    ]),
  );
  await app.box.processes.start(key);
  await app.box.broadcast(key, { payload });
  await app.settle();
  expect((await app.only({ flowchart: key })).variables.got).toEqual(got);
});

describe('with a key', () => {
  it('broadcasts once per name, target and key', async () => {
    const [a, b] = await app.leads.save([new Lead(), new Lead()]);
    const calls: [string, BroadcastOptions][] = [
      ['x', { key: 7 }],
      ['x', { key: '7' }],
      ['x', { key: 8 }],
      ['y', { key: 7 }],
      ['@x', { key: 7, target: a }],
      ['@x', { key: 7, target: b }],
      ['@x', { key: 7, target: { type: 'Lead', id: String(a!.id) } }],
    ];
    const results: boolean[] = [];
    expect(
      await signalsOf(app, async () => {
        for (const call of calls) results.push(await app.box.broadcast(...call));
      }),
    ).toEqual(['x', 'x', 'y', `@x Lead ${a!.id}`, `@x Lead ${b!.id}`]);
    expect(results).toEqual([true, false, true, true, true, true, false]);
  });

  it('lets one of many concurrent calls through', async () => {
    expect(
      await signalsOf(app, async () => {
        const results = await Promise.all(
          Array.from({ length: 20 }, () => app.box.broadcast('race', { key: 'k' })),
        );
        expect(results.filter(Boolean)).toHaveLength(1);
      }),
    ).toEqual(['race']);
  });

  it.each(['commit', 'rollback'] as const)(
    'broadcasts once when a rival transaction ends in a %s',
    async (ending) => {
      expect(
        await signalsOf(app, async () => {
          const open = await openTransaction(app);
          await app.box.broadcast('rival', { key: ending, manager: open.manager });
          const second = app.box.broadcast('rival', { key: ending });
          await open[ending]();
          expect(await second).toBe(ending === 'rollback');
        }),
      ).toEqual(['rival']);
    },
  );
});

it('starts processes from an object signal, for an instance or a type and id', async () => {
  await app.deploy(
    flowchart('approve', 'Lead', [
      start('start', signal('@approve'), { 'sb:condition': '$signal.payload > 1' }),
      script('mark', 'count = $signal.payload;'),
      end(),
    ]),
  );
  const leads = await app.leads.save([new Lead(), new Lead(), new Lead()]);
  await app.box.broadcast('@approve', { target: leads[0], payload: 2 });
  await app.box.broadcast('@approve', { target: { type: 'Lead', id: leads[1]!.id }, payload: 3 });
  await app.box.broadcast('@approve', { target: leads[2], payload: 1 });
  await app.settle();
  const found = await Promise.all(leads.map(({ id }) => app.leads.findOneByOrFail({ id })));
  expect(found.map(({ count }) => count)).toEqual([2, 3, 0]);
});

describe('refuses', () => {
  const circular: unknown[] = [];
  circular.push(circular);
  it.each<[string, unknown, unknown, string]>([
    ['an empty name', '', {}, 'invalid-name'],
    ['a lone "@"', '@', {}, 'invalid-name'],
    ['a name that is too long', 'x'.repeat(1001), {}, 'invalid-name'],
    ['NUL in a name', 'a\0', {}, 'invalid-name'],
    ['a name that is not text', 7, {}, 'invalid-argument'],
    ['an object signal without a target', '@go', {}, 'signal-kind'],
    ['a regular signal with a target', 'go', { target: { type: 'Lead', id: 1 } }, 'signal-kind'],
    ['an unknown entity', '@go', { target: { type: 'Laed', id: 1 } }, 'unknown-entity'],
    ['a missing record', '@go', { target: { type: 'Lead', id: 999 } }, 'missing-record'],
    ['an unsaved instance', '@go', { target: new Lead() }, 'invalid-id'],
    ['a plain record', '@go', { target: { id: 1 } }, 'invalid-target'],
    [
      'a plain record that has an attribute named type',
      '@go',
      { target: { id: 1, type: 'Lead', goneAt: null } },
      'invalid-target',
    ],
    ['an unknown option', 'go', { paylod: 1 }, 'invalid-argument'],
    ['an empty key', 'go', { key: '' }, 'invalid-argument'],
    ['a manager that is none', 'go', { manager: {} }, 'invalid-argument'],
    ['a circular payload', 'go', { payload: circular }, 'invalid-value'],
    ['a function in a payload', 'go', { payload: { f() {} } }, 'invalid-value'],
    ['a payload that is too large', 'go', { payload: 'x'.repeat(4_000_001) }, 'value-too-large'],
  ])('%s', async (_, name, options, code) => {
    await expect(
      app.box.broadcast(name as string, options as BroadcastOptions),
    ).rejects.toMatchObject({ name: 'SignalboxError', code });
  });

  it('a soft-deleted target', async () => {
    await app.dataSource.manager.insert(Bin, { id: 1, type: '', goneAt: new Date() });
    await expect(
      app.box.broadcast('@go', { target: { type: 'Bin', id: 1 } }),
    ).rejects.toMatchObject({ code: 'missing-record' });
  });
});

import type { ObjectLiteral } from 'typeorm';
import { describe, expect, it } from 'vitest';
import { end, flowchart, script, service, start } from '../support/bpmn.js';
import { sharedApp } from '../support/shared-app.js';
import { freshKey, runScript, schema } from './fixture.js';

const text = { type: 'text', nullable: true } as const;
const Ticket = schema('Ticket', { status: text, note: text });
const Audit = schema('Audit', { status: text });

describe('with cache.alwaysEnabled', () => {
  const app = sharedApp({
    orm: { entities: [Ticket, Audit], cache: { alwaysEnabled: true, duration: 3_600_000 } },
  });
  const stored = async (id: number, table = 'ticket') =>
    (await app.dataSource.query(`SELECT * FROM ${table} WHERE id = $1`, [id]))[0];
  const insert = (id: number) =>
    app.dataSource.query(`INSERT INTO ticket VALUES ($1, 'new', 'old')`, [id]);
  const cached = () => app.dataSource.query('SELECT query FROM "query-result-cache"');

  it.each([false, true])('an action (external: %s) gets its target as it is', async (external) => {
    const [id, key] = [external ? 1 : 2, freshKey()];
    const notes: unknown[] = [];
    app.box.hooks.on('Ticket', 'beforeSave', () => undefined);
    app.box.actions.define(key, { external }, ({ target }: { target: ObjectLiteral }) => {
      notes.push(target.note);
    });
    await insert(id);
    await app.deploy(
      flowchart(key, 'Ticket', [
        start(),
        service('look', key),
        script('set', "status = string\\concatenate(status, '+');"),
        end(),
      ]),
    );
    for (const note of ['first', 'second']) {
      await app.dataSource.query('UPDATE ticket SET note = $1 WHERE id = $2', [note, id]);
      await app.box.processes.start(key, { target: { type: 'Ticket', id } });
      await app.settle();
    }
    expect(notes).toEqual(['first', 'second']);
    expect(await stored(id)).toEqual({ id, status: 'new++', note: 'second' });
    expect(await cached()).toEqual([]);
  });

  it('a script can set an attribute back to its earlier value', async () => {
    await insert(3);
    await runScript(app, 'Ticket', 3, "status = 'open';");
    await runScript(app, 'Ticket', 3, "status = 'new';");
    expect(await stored(3)).toMatchObject({ status: 'new' });
  });

  it('records are created, changed back, removed and created again', async () => {
    const { records } = app.box;
    const ticket = await records.create('Ticket', { id: 4, status: 'new' });
    await records.update(ticket, { status: 'open' });
    await app.dataSource.transaction((manager) =>
      records.using(manager).update(ticket, { status: 'new' }),
    );
    expect(await stored(4)).toMatchObject({ status: 'new' });
    await records.remove(ticket);
    await records.create('Ticket', { id: 4, status: 'again' });
    expect(await records.queryBuilder('Ticket').where({ id: 4 }).getOne()).toMatchObject({
      status: 'again',
    });
    expect(await cached()).toEqual([]);
  });

  it("a hook's writes keep out of the cache, and the application's reads stay in it", async () => {
    await app.box.records.create('Audit', { id: 1, status: 'a' });
    app.box.hooks.on('Ticket', 'afterSave', async ({ records }) => {
      for (const status of ['b', 'a']) await records.update({ type: 'Audit', id: 1 }, { status });
    });
    await app.dataSource.transaction(async (manager) => {
      await manager.insert(Ticket, { id: 5 });
      expect(manager.queryRunner?.manager).toBe(manager);
      await manager.countBy(Ticket, { id: 5 });
    });
    expect(await stored(1, 'audit')).toMatchObject({ status: 'a' });
    expect(await cached()).toEqual([{ query: expect.stringContaining('COUNT') }]);
  });
});

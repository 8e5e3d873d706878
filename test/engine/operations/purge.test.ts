import { expect, it } from 'vitest';
import { everythingStored, schema } from '../../orm/fixture.js';
import { createApp } from '../../support/app.js';
import { catchUp } from '../../support/waiting.js';
import { release, shop, text } from '../capture/support.js';

async function withTokens() {
  const app = await createApp({ worker: false, orm: { entities: shop } });
  await app.dataSource
    .query(`INSERT INTO lead (id, note, token) VALUES (1, 'plain', 'hush'), (2, 'plain', NULL);
    INSERT INTO session VALUES (1, 'key')`);
  await catchUp(app);
  await app.dataSource.query("UPDATE lead SET token = 'hush-2' WHERE id = 1");
  return app;
}

it('doctor says that whole rows are kept for ever, and names what looks like a credential', async () => {
  const { findings } = await (await withTokens()).box.doctor();
  expect(findings).toContainEqual(
    expect.objectContaining({
      check: 'retention',
      message: expect.stringContaining('whole rows are kept for ever'),
    }),
  );
  expect(findings).toContainEqual(
    expect.objectContaining({
      severity: 'warning',
      message: expect.stringMatching(/credentials.*: Lead.token, Session.token\.$/),
    }),
  );
});

it("removes an attribute's values, also those not yet in order, and keeps the rest", async () => {
  const app = await withTokens();
  expect(await app.box.purge('Lead.token', { dryRun: true })).toEqual({
    changes: 3,
    stillCaptured: true,
  });
  expect(await everythingStored(app)).toContain('hush-2');
  expect(await app.box.purge('Lead.token')).toMatchObject({ changes: 3 });
  expect(await everythingStored(app)).not.toContain('hush');
  const [update, create] = await app.box.changes.list({ type: 'Lead', id: 1 });
  expect([update.changed, update.values]).toEqual([['token'], {}]);
  expect(create.values.note).toEqual({ before: null, after: 'plain' });
  expect(await app.box.purge('Lead.token')).toMatchObject({ changes: 0 });
});

it('reaches an attribute that is hidden now, and an entity that the program has lost', async () => {
  const app = await withTokens();
  const { box } = await release(app, shop.slice(0, 3), { capture: { exclude: ['Lead.token'] } });
  await box.migrate();
  expect(await box.purge('Lead.token')).toEqual({ changes: 3, stillCaptured: false });
  expect(await box.purge('Session')).toMatchObject({ changes: 1 });
  const logged = JSON.stringify(
    await app.dataSource.query('SELECT before, after FROM signalbox.log'),
  );
  expect(logged).not.toMatch(/hush|"key"/);
  expect(logged).toContain('plain');
});

it.each([
  ['Laed', 'Did you mean "Lead"'],
  ['Lead.tokn', 'Did you mean "token"'],
  ['Lead.id', 'is a key'],
])('refuses %s', async (what, message) => {
  await expect((await withTokens()).box.purge(what)).rejects.toThrow(message);
});

it.each([
  ['entity', 'SELECT', 'Member', 'token'],
  ['column', 'ALTER TABLE lead RENAME token TO secret', 'Lead', 'secret'],
])('purges what was stored before the %s was renamed', async (_, renaming, name, attribute) => {
  const app = await createApp({
    worker: false,
    orm: { entities: [schema('Lead', { token: text })] },
  });
  await app.dataSource.query("INSERT INTO lead VALUES (1, 'hush')");
  await catchUp(app);
  await app.dataSource.query(renaming);
  const entities = [schema(name, { [attribute]: text }, { tableName: 'lead' })];
  const { box } = await release(app, entities, { capture: { entities: 'used' } });
  await box.migrate();
  expect(await box.purge(`${name}.${attribute}`)).toMatchObject({ changes: 1 });
  expect(await everythingStored(app)).not.toContain('hush');
});

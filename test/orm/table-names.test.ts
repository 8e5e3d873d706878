import { expect, it } from 'vitest';
import { createApp } from '../support/app.js';
import { created, runScript, schema, signalsOf } from './fixture.js';

it("a dot in a table's name follows its schema, in a join table too", async () => {
  const joinTable = { name: 'crm.lead_tags' };
  const Lead = schema(
    'Lead',
    { name: { type: 'text', nullable: true } },
    {
      tableName: 'crm.lead',
      relations: { tags: { type: 'many-to-many', target: 'Tag', joinTable } },
    },
  );
  const entities = [Lead, schema('Tag', {})];
  const app = await createApp({ orm: { entities, synchronize: false }, migrate: false });
  await app.dataSource.query('CREATE SCHEMA crm');
  await app.dataSource.synchronize();
  await app.box.migrate();
  await app.box.startWorker();
  const { records } = app.box;
  const lead = { type: 'Lead', id: 1 };

  expect(await signalsOf(app, () => records.create('Lead', { id: 1 }))).toEqual(created('Lead', 1));
  const tag = await records.create('Tag', { id: 2 });
  expect(await signalsOf(app, () => records.relate(lead, 'tags', tag))).toContain(
    'relate.Lead.1.tags.2',
  );
  await runScript(app, 'Lead', 1, "name = 'Ada';");
  expect(await app.dataSource.query('SELECT name FROM crm.lead')).toEqual([{ name: 'Ada' }]);
  expect(await records.findRelated(lead, 'tags')).toHaveLength(1);
  expect((await app.box.doctor()).ok).toBe(true);
});

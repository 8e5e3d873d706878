import { DataSource, EntitySchema, type EntitySchemaOptions } from 'typeorm';
import { describe, expect, it } from 'vitest';
import { catalogOf } from '../../../project/catalog.js';
import { firstFlowchart } from '../../../cli/init/first-flowchart.js';
import { pickEntity } from '../../../cli/init/pick-entity.js';
import { checkFile } from '../../../flowcharts/check-file.js';
import { createApp } from '../../support/app.js';
import { refusal } from './application.js';

describe('the first flowchart', () => {
  const key = { type: 'int', primary: true } as const;
  const schema = (name: string, rest: Partial<EntitySchemaOptions<Record<string, unknown>>> = {}) =>
    new EntitySchema<Record<string, unknown>>({ name, columns: { id: key }, ...rest });
  const catalog = (entities: (EntitySchema | string)[]) =>
    catalogOf({ dataSource: new DataSource({ type: 'postgres', entities }) });
  const view = schema('Totals', { type: 'view', expression: 'SELECT 1 AS id' });

  it('is for a plain entity, unless another is asked for', async () => {
    const relations = {
      logs: { type: 'many-to-many', target: 'AuditLog', joinTable: true },
    } as const;
    const entities = await catalog([view, schema('AuditLog'), schema('Blog', { relations })]);
    const pick = (name?: string) => pickEntity(entities, 'db.ts', name).name;
    expect([pick(), pick('AuditLog')]).toEqual(['Blog', 'AuditLog']);
    expect(() => pick('blog')).toThrow(refusal('unknown-entity', 'Did you mean "Blog"?'));
    expect(() => pick('Totals')).toThrow(refusal('unknown-entity', 'a view or a junction table'));
  });

  it('is refused without an entity, with the globs that found none', async () => {
    const entities = await catalog([view, 'nowhere/*.entity.js']);
    expect(() => pickEntity(entities, 'db.ts')).toThrow(
      refusal('no-entities', 'nowhere/*.entity.js'),
    );
  });

  it('checks clean, waits, resumes and changes no record, whatever the names and keys', async () => {
    const odd = `1 <b>"{$x}" & Größe's`;
    const cases = [
      [schema('SalesOrder'), { id: 1 }, 'sales-order', 'SalesOrder.1'],
      [schema('Tag', { columns: { code: key } }), { code: 2 }, 'tag', 'Tag.2'],
      [schema('Pair', { columns: { a: key, b: key } }), { a: 3, b: 4 }, 'pair', 'Pair.3:4'],
      [schema('Row', { columns: { org: key, id: key } }), { org: 5, id: 6 }, 'row', 'Row.5:6'],
      [
        schema('Old', { columns: { no: key, id: { type: 'int', nullable: true } } }),
        { no: 7 },
        'old',
        'Old.7',
      ],
      [schema(odd, { tableName: 'odd' }), { id: 8 }, 'b-x-gro-e-s', '1_b_x_Größe_s.8'],
      [schema('注文'), { id: 9 }, 'record', '注文.9'],
    ] as const;
    const schemas = cases.map(([entity]) => entity);
    const app = await createApp({ orm: { entities: schemas } });
    const entities = await catalog(schemas);
    for (const [entity, record, slug] of cases) {
      const { name, text } = firstFlowchart(entities.get(entity.options.name));
      expect(name).toBe(`flowcharts/${slug}-approval.bpmn`);
      expect(checkFile(text, entities).problems).toEqual([]);
      expect(text.match(/<bpmndi:BPMN(Shape|Edge)/g)).toHaveLength(5);
      await app.deploy(text);
      await app.dataSource.getRepository(entity).insert(record);
    }
    const count = async (status: 'active' | 'ended') => {
      await app.settle();
      return (await app.box.processes.list({ status })).length;
    };
    expect(await count('active')).toBe(cases.length);
    for (const [, , , signal] of cases) await app.box.broadcast(`approved.${signal}`);
    expect(await count('ended')).toBe(cases.length);
    expect((await app.box.signals.list()).map(({ name }) => name)).not.toContain('@update');
  });
});

import type { ObjectLiteral } from 'typeorm';
import { describe, expect, it } from 'vitest';
import { sharedApp } from '../support/shared-app.js';
import { runScript, schema } from './fixture.js';

const kinds = ['closure-table', 'materialized-path', 'nested-set'] as const;

describe.each(kinds)('a %s tree with a parentId column', (type) => {
  const Folder = schema(
    'Folder',
    {
      id: { type: 'int', primary: true, generated: true },
      name: { type: 'text' },
      parentId: { type: 'int', nullable: true },
    },
    {
      trees: [{ type }],
      relations: {
        parent: {
          type: 'many-to-one',
          target: 'Folder',
          treeParent: true,
          inverseSide: 'children',
          joinColumn: { name: 'parentId' },
        },
        children: {
          type: 'one-to-many',
          target: 'Folder',
          treeChildren: true,
          inverseSide: 'parent',
        },
      },
    },
  );
  // The paths and positions are read by queries of TypeORM's own, which the cache must not answer.
  const cache = { alwaysEnabled: true, duration: 3_600_000 };
  const app = sharedApp({ orm: { entities: [Folder], cache } });

  async function ancestors({ id }: { id: unknown }) {
    const found = await app.dataSource
      .getTreeRepository<ObjectLiteral>(Folder)
      .createAncestorsQueryBuilder('folder', 'closure', { id })
      .cache(false)
      .getMany();
    return found.map(({ name }) => name).sort();
  }

  it('stays in order however a record gets its parent', async () => {
    const { records } = app.box;
    const root = await records.create('Folder', { name: '0', parentId: null });
    const a = await records.createRelated(root, 'children', { name: 'a' });
    const b = await records.create('Folder', { name: 'b', parentId: root.id });
    const c = await records.createRelated(a, 'children', { name: 'c' });
    const d = await records.createRelated(c, 'children', { name: 'd' });
    expect(await ancestors(d)).toEqual(['0', 'a', 'c', 'd']);

    await records.update(c, { parentId: b.id });
    expect(await ancestors(d)).toEqual(['0', 'b', 'c', 'd']);
    await records.relate(a, 'children', c);
    expect(await ancestors(d)).toEqual(['0', 'a', 'c', 'd']);
    await runScript(app, 'Folder', c.id, `parentId = ${b.id};`);
    expect(await ancestors(d)).toEqual(['0', 'b', 'c', 'd']);

    app.box.hooks.on('Folder', 'beforeSave', ({ record }) => {
      if (record.get('name') === 'c2') record.set('parentId', a.id);
    });
    await records.update(c, { name: 'c2' });
    await records.update(root, { name: '1' });
    await records.update(d, { name: 'd2' });
    expect(await ancestors(d)).toEqual(['1', 'a', 'c2', 'd2']);

    if (type === 'nested-set') return;
    await records.unrelate(c, 'children', d);
    expect(await ancestors(d)).toEqual(['d2']);
  });

  it('refuses to move records in one statement', async () => {
    await expect(
      app.box.records.updateMany('Folder', { name: 'b' }, { parentId: null }),
    ).rejects.toMatchObject({ code: 'invalid-query' });
  });
});

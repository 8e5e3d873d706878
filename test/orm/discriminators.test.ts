import { ChildEntity, Column, Entity, PrimaryColumn, TableInheritance } from 'typeorm';
import { expect, it } from 'vitest';
import { sharedApp } from '../support/shared-app.js';
import { runScript, signalsOf } from './fixture.js';

@Entity()
@TableInheritance({ column: { type: 'int', name: 'kind' } })
class Party {
  @PrimaryColumn('int') id!: number;
  @Column('text', { nullable: true }) name!: string;
}
@ChildEntity(0)
class Person extends Party {}
@ChildEntity(1)
class Company extends Party {}

const roles = {
  chief: { entities: { Party: { read: 'all' } } },
  clerk: { entities: { Company: { read: 'all' } } },
} as const;
const app = sharedApp({ orm: { entities: [Party, Person, Company] }, access: { roles } });

it.each([
  ['Person', 10],
  ['Company', 11],
])('a numeric discriminator tells a %s', async (type, id) => {
  const { records } = app.box;
  const signals = await signalsOf(app, () => records.create(type, { id }));
  expect(signals).toContain(`@create ${type} ${id}`);
  expect((await records.get('Party', id))?.type).toBe(type);
  expect((await runScript(app, type, id, "name = 'Ada';")).status).toBe('ended');
  expect((await records.update({ type, id }, { name: 'Grace' })).type).toBe(type);
});

it('rights go by a numeric discriminator', async () => {
  const { records } = app.box;
  await records.create('Person', { id: 20 });
  await records.create('Company', { id: 21 });
  const seenBy = (role: string) =>
    app.box.runAs({ id: 1, roles: [role] }, () =>
      records.count('Party', { where: { 'id>=': 20 } }),
    );
  expect([await seenBy('clerk'), await seenBy('chief')]).toEqual([1, 2]);
});

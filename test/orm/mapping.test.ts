import 'reflect-metadata';
import {
  AfterLoad,
  BeforeUpdate,
  ChildEntity,
  Column,
  DefaultNamingStrategy,
  DeleteDateColumn,
  Entity,
  JoinColumn,
  JoinTable,
  ManyToMany,
  ManyToOne,
  OneToMany,
  OneToOne,
  PrimaryColumn,
  TableInheritance,
  UpdateDateColumn,
  VersionColumn,
  type UpdateEvent,
} from 'typeorm';
import { beforeAll, describe, expect, it } from 'vitest';
import { sharedApp } from '../support/shared-app.js';
import { end, flowchart, script, service, signal, start } from '../support/bpmn.js';
import { created, deleted, freshKey, related, runScript, signalsOf, updated } from './fixture.js';

class Shouting extends DefaultNamingStrategy {
  override columnName(property: string, custom: string | undefined, prefixes: string[]) {
    return custom ?? [...prefixes, property].join('_').toUpperCase();
  }
}

class Address {
  @Column('text', { default: '' }) city!: string;
}

@Entity({ name: 'tbl_owner', schema: 'crm' })
class Owner {
  @PrimaryColumn('int') id!: number;
  @Column('text', { default: '' }) fullName!: string;
  @Column(() => Address) address!: Address;
  @Column('text', { nullable: true }) parentType!: string | null;
  @Column('text', { nullable: true }) parentId!: string | null;
  @VersionColumn({ default: 1 }) version!: number;
  @UpdateDateColumn({ type: 'timestamptz', default: '2000-01-01' }) updatedAt!: Date;
  @DeleteDateColumn() deletedAt!: Date | null;
  @ManyToOne(() => Owner) boss!: Owner | null;
  @OneToOne(() => Card, (card) => card.owner) card!: object | null;
  @OneToMany(() => Dog, (dog) => dog.walker) dogs!: object[];
}

@Entity()
class Card {
  @PrimaryColumn('int') id!: number;
  @Column('text', { default: '' }) code!: string;
  @Column('text', { default: '' }) slug!: string;
  @VersionColumn({ default: 1 }) version!: number;
  @UpdateDateColumn({ type: 'timestamptz', default: '2000-01-01' }) updatedAt!: Date;
  @OneToOne(() => Owner, (owner) => owner.card) @JoinColumn() owner!: Owner | null;
  loaded = false;

  @AfterLoad() mark() {
    this.loaded = true;
  }
  @BeforeUpdate() derive() {
    if (this.code === 'bad') throw new Error('This code is not allowed.');
    this.slug = this.code.toLowerCase();
  }
}

@Entity()
@TableInheritance({ column: { type: 'text', name: 'kind' } })
class Pet {
  @PrimaryColumn('int') id!: number;
  @Column('text', { default: '' }) name!: string;
}

@ChildEntity('canine')
class Dog extends Pet {
  @Column('int', { nullable: true }) tricks!: number;
  @ManyToOne(() => Owner, (owner) => owner.dogs) walker!: Owner | null;
  @ManyToMany(() => Pet) @JoinTable() pals!: Pet[];
}

@ChildEntity()
class Puppy extends Dog {}

@ChildEntity()
class Cat extends Pet {}

const app = sharedApp({
  migrate: false,
  orm: {
    entities: [Owner, Card, Pet, Dog, Puppy, Cat],
    namingStrategy: new Shouting(),
    synchronize: false,
  },
});
const manager = () => app.dataSource.manager;
const read = async (type: string, id: number, expression: string) => {
  const { variables, incidents } = await runScript(app, type, id, `$value = ${expression};`);
  expect(incidents).toEqual([]);
  return variables.value;
};

/** The variables of the processes that `write` starts. */
async function started(
  type: string,
  on: string,
  condition: string,
  source: string,
  write: () => Promise<unknown>,
) {
  const key = freshKey();
  await app.deploy(
    flowchart(key, type, [
      start('start', signal(on), { 'sb:condition': condition }),
      script('script', source),
      end(),
    ]),
  );
  await write();
  await app.settle();
  await app.box.flowcharts.deactivate(key);
  const processes = await app.box.processes.list({ flowchart: key });
  expect(processes.flatMap(({ incidents }) => incidents)).toEqual([]);
  return processes.map(({ variables }) => ({ ...variables, signal: undefined }));
}

beforeAll(async () => {
  await app.dataSource.query('CREATE SCHEMA crm');
  await app.dataSource.synchronize();
  await app.box.migrate();
  await app.box.startWorker();
  await manager().insert(Owner, { id: 1, fullName: 'Ada', address: { city: 'London' } });
  await manager().insert(Owner, {
    id: 2,
    fullName: 'Bob',
    boss: { id: 1 },
    parentType: 'Card',
    parentId: '1',
  });
  await manager().insert(Card, { id: 1, code: 'A1', owner: { id: 2 } });
});

describe('names', () => {
  it('are those of entities and properties, whatever the tables and columns are called', async () => {
    const insert = () =>
      manager().insert(Owner, [{ id: 10, address: { city: 'Bern' } }, { id: 11 }]);
    const source = "fullName = address.city; address.city = 'Basel';";
    expect(
      await signalsOf(app, () =>
        started('Owner', '@create', "address.city == 'Bern'", source, insert),
      ),
    ).toEqual([...created('Owner', 10), ...created('Owner', 11), ...updated('Owner', 10)]);
    expect(await manager().findOneBy(Owner, { id: 10 })).toMatchObject({
      fullName: 'Bern',
      address: { city: 'Basel' },
    });
  });

  it('are refused at deployment when they are column names or cannot be assigned', async () => {
    for (const source of [
      '$x = FULLNAME;',
      'id = 5;',
      'version = 5;',
      "boss.fullName = 'x';",
      '$x = dogs.name;',
    ]) {
      await expect(runScript(app, 'Owner', 1, source)).rejects.toMatchObject({
        problems: [{ code: 'unknown-attribute' }],
      });
    }
  });
});

describe('single-table inheritance', () => {
  it('names a record by the entity that it really is', async () => {
    expect(
      await signalsOf(app, async () => {
        await manager().insert(Puppy, { id: 1, walker: { id: 1 } });
        await manager().insert(Cat, { id: 2 });
        await manager().update(Pet, 1, { name: 'Rex' });
        await manager().delete(Pet, 2);
      }),
    ).toEqual([
      ...created('Puppy', 1),
      'createRelated.Owner.1.dogs',
      ...created('Cat', 2),
      ...updated('Puppy', 1),
      ...deleted('Cat', 2),
    ]);
  });

  it('starts the flowcharts of the entities that a record inherits from', async () => {
    const ids = await started('Dog', '@create', 'true', '$id = id; tricks = 3;', async () => {
      await manager().insert(Puppy, { id: 3 });
      await manager().insert(Cat, { id: 4 });
      await manager().insert(Dog, { id: 5 });
    });
    expect(ids).toEqual(expect.arrayContaining([{ id: 3 }, { id: 5 }]));
    expect(ids).toHaveLength(2);
    expect(await manager().countBy(Dog, { tricks: 3 })).toBe(2);
    await expect(
      app.box.broadcast('@go', { target: { type: 'Dog', id: 4 } }),
    ).rejects.toMatchObject({ code: 'missing-record' });
  });

  it('names both ends of a many-to-many link by what they really are', async () => {
    await manager().insert(Puppy, { id: 7 });
    await manager().insert(Cat, { id: 8 });
    const relate = () => manager().createQueryBuilder().relation(Puppy, 'pals').of(7).add(8);
    expect(await signalsOf(app, relate)).toEqual(related('Puppy', 7, 'pals', 8));
  });

  it('reads as null what only another entity of the table has', async () => {
    await manager().insert(Cat, { id: 6 });
    expect(await read('Pet', 6, 'list(tricks, walker.fullName)')).toEqual([null, null]);
  });
});

describe('links', () => {
  it.each([
    ['Owner', 2, 'boss.address.city', 'London'],
    ['Owner', 2, 'list(bossId, boss.id)', [1, 1]],
    ['Owner', 1, 'list(boss.boss.fullName, card.code, parent.code)', [null, null, null]],
    ['Owner', 2, 'card.code', 'A1'],
    ['Card', 1, 'owner.boss.fullName', 'Ada'],
    ['Owner', 2, 'parent.owner.fullName', 'Bob'],
  ])('of %s %i give %s', async (type, id, expression, value) => {
    expect(await read(type, id, expression)).toEqual(value);
  });

  it('lead nowhere when the other record is soft-deleted or missing, or its id is empty', async () => {
    await manager().insert(Owner, { id: 20, deletedAt: new Date() });
    await manager().insert(Owner, { id: 21, boss: { id: 20 }, parentType: 'Card', parentId: '99' });
    await manager().insert(Owner, { id: 22, parentType: 'Card', parentId: '' });
    expect(await read('Owner', 21, 'list(boss.fullName, parent.code)')).toEqual([null, null]);
    expect(await read('Owner', 22, 'list(parent.code)')).toEqual([null]);
  });

  it('follow a foreign key that the script has just assigned', async () => {
    await manager().insert(Card, { id: 20 });
    expect(
      (await runScript(app, 'Card', 20, 'ownerId = 1; code = owner.fullName;')).incidents,
    ).toEqual([]);
    const load = () => manager().findOne(Card, { where: { id: 20 }, relations: { owner: true } });
    expect(await load()).toMatchObject({ code: 'Ada', owner: { id: 1 } });
    await runScript(app, 'Card', 20, 'ownerId = null;');
    expect(await load()).toMatchObject({ owner: null });
  });
});

describe('the change functions', () => {
  const facts =
    "$new = entity\\isNew(); $was = entity\\attributeFetched('fullName'); $changed = entity\\isAttributeChanged('fullName'); $same = entity\\isAttributeNotChanged('bossId');";

  it('see a new record as changed from null', async () => {
    expect(
      await started('Owner', '@create', 'entity\\isNew()', facts, () =>
        manager().insert(Owner, { id: 30, fullName: 'a' }),
      ),
    ).toEqual([{ new: true, was: null, changed: true, same: true }]);
  });

  it('see each change as it was made, while steps see the current row', async () => {
    const condition =
      "entity\\isAttributeChanged('fullName') && fullName == 'b' && entity\\attributeFetched('fullName') == 'a'";
    const write = () =>
      manager().transaction(async (inner) => {
        await inner.insert(Owner, { id: 31, fullName: 'a' });
        for (const fullName of ['b', 'c', 'b', 'd']) await inner.update(Owner, 31, { fullName });
      });
    expect(
      await started('Owner', '@update', condition, `${facts} $now = fullName;`, write),
    ).toEqual([{ new: false, was: 'a', changed: true, same: true, now: 'd' }]);
  });

  it('see the last values of a deleted record', async () => {
    await manager().insert(Owner, { id: 32, fullName: 'last', boss: { id: 1 } });
    expect(
      await started('Owner', '@delete', "boss.fullName == 'Ada'", '$name = fullName;', () =>
        manager().delete(Owner, 32),
      ),
    ).toEqual([{ name: 'last' }]);
  });
});

describe("the engine's writes", () => {
  it.each([
    ['Owner', 'fullName'],
    ['Card', 'code'],
  ])('raise the version and update date of %s, only on a change', async (type, name) => {
    const load = () => manager().findOneByOrFail<Owner | Card>(type, { id: 40 });
    await manager().insert(type, { id: 40, updatedAt: new Date(0) });
    await runScript(app, type, 40, `${name} = 'x';`);
    const written = await load();
    expect(written.version).toBe(2);
    expect(written.updatedAt.getFullYear()).toBeGreaterThan(2020);
    await runScript(app, type, 40, `${name} = 'x';`);
    expect(await load()).toEqual(written);
  });

  it("run the entity's listeners, which can refuse them", async () => {
    await manager().insert(Card, { id: 41 });
    await runScript(app, 'Card', 41, "code = 'LOUD';");
    expect((await runScript(app, 'Card', 41, "code = 'bad';")).incidents).toMatchObject([
      { code: 'write-failed', message: expect.stringContaining('This code is not allowed.') },
    ]);
    expect(await manager().findOneBy(Card, { id: 41 })).toMatchObject({
      code: 'LOUD',
      slug: 'loud',
    });
  });

  it("run the application's subscribers, whose own writes are captured", async () => {
    await manager().insert(Cat, { id: 42, name: 'old' });
    app.dataSource.subscribers.push({
      listenTo: () => Pet,
      afterUpdate: ({ manager: inner, entity, databaseEntity }: UpdateEvent<Pet>) =>
        inner.insert(Card, { id: 42, code: `${databaseEntity.name} to ${entity?.name}` }),
    });
    const signals = await signalsOf(app, () => runScript(app, 'Cat', 42, "name = 'new';"));
    app.dataSource.subscribers.pop();
    expect(signals).toEqual([...updated('Cat', 42), ...created('Card', 42)]);
    expect(await manager().findOneBy(Card, { id: 42 })).toMatchObject({ code: 'old to new' });
  });
});

it("hands actions an instance of the application's class", async () => {
  app.box.actions.define('look', ({ target }) => ({
    isCard: target instanceof Card,
    loaded: target.loaded,
  }));
  await app.deploy(flowchart('look', 'Card', [start(), service('task', 'look'), end()]));
  await app.box.processes.start('look', {
    target: await manager().findOneByOrFail(Card, { id: 1 }),
  });
  await app.settle();
  expect((await app.only({ flowchart: 'look' })).variables).toEqual({ isCard: true, loaded: true });
});

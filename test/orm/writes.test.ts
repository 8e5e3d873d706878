import 'reflect-metadata';
import {
  Column,
  DeleteDateColumn,
  Entity,
  In,
  JoinTable,
  ManyToMany,
  ManyToOne,
  OneToMany,
  PrimaryColumn,
  UpdateDateColumn,
  VersionColumn,
  type EntityManager,
} from 'typeorm';
import { beforeEach, expect, it } from 'vitest';
import { sharedApp } from '../support/shared-app.js';
import {
  created,
  deleted,
  joined,
  left,
  related,
  restored,
  schema,
  signalsOf,
  unrelated,
  updated,
} from './fixture.js';

@Entity()
class Firm {
  @PrimaryColumn('int') id!: number;
  @OneToMany(() => Person, (person) => person.firm) people!: Person[];
  @OneToMany(() => Deal, (deal) => deal.firm, { cascade: true }) deals!: Deal[];
}

@Entity()
class Deal {
  @PrimaryColumn('int') id!: number;
  @ManyToOne(() => Firm, (firm) => firm.deals, { onDelete: 'CASCADE', orphanedRowAction: 'delete' })
  firm!: Firm;
}

@Entity()
class Team {
  @PrimaryColumn('int') id!: number;
  @ManyToMany(() => Person, (person) => person.teams, { onDelete: 'CASCADE' }) members!: Person[];
  @OneToMany(() => Person, (person) => person.home) residents!: Person[];
  @ManyToMany(() => Person, (person) => person.watched, { onDelete: 'CASCADE' })
  watchers!: Person[];
}

@Entity()
class Tag {
  @PrimaryColumn('text') id!: string;
}

@Entity()
class Person {
  @PrimaryColumn('int') id!: number;
  @Column('text', { default: '' }) name!: string;
  @Column('int', { default: 0 }) count!: number;
  @VersionColumn({ default: 1 }) version!: number;
  @UpdateDateColumn() updatedAt!: Date;
  @DeleteDateColumn() deletedAt!: Date | null;
  @ManyToOne(() => Firm, (firm) => firm.people, { onDelete: 'SET NULL' }) firm!: Firm | null;
  @ManyToMany(() => Team, (team) => team.members) @JoinTable() teams!: Team[];
  @ManyToMany(() => Tag) @JoinTable() tags!: Tag[];
  @ManyToMany(() => Person, (person) => person.fans) @JoinTable() idols!: Person[];
  @ManyToMany(() => Person, (person) => person.idols) fans!: Person[];
  @ManyToMany(() => Person, (person) => person.peers) @JoinTable() peers!: Person[];
  // Only the other ends of these two name their inverses.
  @ManyToOne(() => Team) home!: Team | null;
  @ManyToMany(() => Team) @JoinTable() watched!: Team[];
}

const text = { type: 'text', nullable: true } as const;
const app = sharedApp({
  orm: {
    entities: [
      Firm,
      Deal,
      Team,
      Tag,
      Person,
      schema('Note', { parentType: text, parentId: text }),
      schema('Call', { aboutType: text, aboutId: { type: 'int', nullable: true } }),
      schema('Memo', { parentType: text, parentId: text }),
    ],
  },
  capture: { parents: { Call: { type: 'aboutType', id: 'aboutId' }, Memo: false } },
});

// Person 1 works for firm 1, is in team 1, has the tag "a" and admires person 2. Person 3 is soft-deleted.
beforeEach(async () => {
  await app.dataSource.query(`
    SET LOCAL session_replication_role = replica;
    DELETE FROM person_teams_team; DELETE FROM person_tags_tag; DELETE FROM person_idols_person;
    DELETE FROM person; DELETE FROM deal; DELETE FROM firm; DELETE FROM team; DELETE FROM tag;
    DELETE FROM note; DELETE FROM person_peers_person; DELETE FROM person_watched_team;
    INSERT INTO firm VALUES (1), (2), (3);
    INSERT INTO deal VALUES (1, 2);
    INSERT INTO team VALUES (1), (2);
    INSERT INTO tag VALUES ('a'), ('b');
    INSERT INTO person (id, name, "firmId", "deletedAt")
    VALUES (1, 'Ada', 1, NULL), (2, 'Bob', NULL, NULL), (3, 'Cy', NULL, now());
    INSERT INTO person_teams_team VALUES (1, 1);
    INSERT INTO person_tags_tag VALUES (1, 'a');
    INSERT INTO person_idols_person VALUES (1, 2)`);
});

const link = (m: EntityManager, type: string, name: string, id: number) =>
  m.createQueryBuilder().relation(type, name).of(id);
const undone = (m: EntityManager, write: (inner: EntityManager) => Promise<unknown>) =>
  expect(
    m.transaction((inner) => write(inner).then(() => Promise.reject(new Error('undo')))),
  ).rejects.toThrow('undo');

/** The signals come in groups, one per row. Only `ordered` cases fix the order of the groups. */
type Case = [what: string, write: (m: EntityManager) => Promise<unknown>, ...groups: string[][]];

const ordered: Case[] = [
  ['saving a new record', (m) => m.save(Person, { id: 9 }), ['create.Person', '@create Person 9']],
  [
    'saving a change',
    (m) => m.save(Person, { id: 1, name: 'Eve' }),
    ['update.Person.1', '@update Person 1'],
  ],
  ['saving no change', (m) => m.save(Person, { id: 1, name: 'Ada' })],
  [
    'saving many',
    (m) => m.save(Person, [{ id: 9 }, { id: 8 }]),
    created('Person', 9),
    created('Person', 8),
  ],
  [
    'saving with cascaded children',
    (m) => m.save(Firm, { id: 9, deals: [{ id: 7 }, { id: 8 }] }),
    created('Firm', 9),
    [...created('Deal', 7), 'createRelated.Firm.9.deals'],
    [...created('Deal', 8), 'createRelated.Firm.9.deals'],
  ],
  ['removing an orphan', (m) => m.save(Firm, { id: 2, deals: [] }), deleted('Deal', 1)],
  [
    'insert',
    (m) => m.insert(Person, [{ id: 8 }, { id: 9 }]),
    created('Person', 8),
    created('Person', 9),
  ],
  [
    'an upsert of a new record',
    (m) => m.upsert(Person, { id: 9, name: 'Eve' }, ['id']),
    created('Person', 9),
  ],
  [
    'an upsert of an existing record',
    (m) => m.upsert(Person, { id: 1, name: 'Eve' }, ['id']),
    updated('Person', 1),
  ],
  ['an upsert that changes nothing', (m) => m.upsert(Person, { id: 1, name: 'Ada' }, ['id'])],
  ['an update by id', (m) => m.update(Person, 2, { name: 'Eve' }), updated('Person', 2)],
  ['an update of no rows', (m) => m.update(Person, { name: 'Nobody' }, { count: 1 })],
  ['an update that changes nothing', (m) => m.update(Person, 1, { name: 'Ada' })],
  [
    'an update that changes one of two rows',
    (m) => m.update(Person, [1, 2], { name: 'Ada' }),
    updated('Person', 2),
  ],
  [
    'an update of only the version and the update date',
    (m) => m.update(Person, 1, { version: 7, updatedAt: new Date(0) }),
  ],
  ['increment', (m) => m.increment(Person, { id: 1 }, 'count', 2), updated('Person', 1)],
  ['an increment by 0', (m) => m.increment(Person, { id: 1 }, 'count', 0)],
  [
    'deleting a record that has links',
    (m) => m.delete(Person, 1),
    ['delete.Person.1', '@delete Person 1'],
  ],
  ['deleting no rows', (m) => m.delete(Person, 99)],
  [
    'removing a record with its links loaded',
    async (m) =>
      m.remove(
        await m.findOneOrFail(Person, {
          where: { id: 1 },
          relations: { teams: true, tags: true, idols: true },
        }),
      ),
    deleted('Person', 1),
  ],
  ['deleting the other side of a many-to-many link', (m) => m.delete(Team, 1), deleted('Team', 1)],
  ['softDelete', (m) => m.softDelete(Person, 1), deleted('Person', 1)],
  [
    'softRemove',
    async (m) => m.softRemove(await m.findOneByOrFail(Person, { id: 1 })),
    deleted('Person', 1),
  ],
  ['restore', (m) => m.restore(Person, 3), ['restore.Person.3', '@restore Person 3']],
  [
    'recover',
    async (m) => m.recover(await m.findOneOrFail(Person, { where: { id: 3 }, withDeleted: true })),
    restored('Person', 3),
  ],
  ['restoring a record that is not deleted', (m) => m.restore(Person, 1)],
  ['updating a soft-deleted record', (m) => m.update(Person, 3, { name: 'Eve', firm: { id: 1 } })],
  ['deleting a soft-deleted record for good', (m) => m.delete(Person, 3)],
  [
    'inserting a record that is already soft-deleted',
    (m) => m.insert(Person, { id: 9, deletedAt: new Date() }),
  ],
  [
    'saving a two-sided link',
    (m) => m.save(Person, { id: 2, teams: [{ id: 1 }] }),
    [
      'relate.Person.2.teams',
      'relate.Person.2.teams.1',
      '@relate.teams Person 2',
      '@relate.teams.1 Person 2',
      'relate.Team.1.members',
      'relate.Team.1.members.2',
      '@relate.members Team 1',
      '@relate.members.2 Team 1',
    ],
  ],
  [
    'saving a two-sided link from its inverse side',
    (m) => m.save(Team, { id: 2, members: [{ id: 1 }] }),
    related('Person', 1, 'teams', 2),
    related('Team', 2, 'members', 1),
  ],
  [
    'saving without a two-sided link',
    (m) => m.save(Person, { id: 1, teams: [] }),
    unrelated('Person', 1, 'teams', 1),
    unrelated('Team', 1, 'members', 1),
  ],
  [
    'saving a new record with a link',
    (m) => m.save(Person, { id: 9, tags: [{ id: 'a' }] }),
    created('Person', 9),
    related('Person', 9, 'tags', 'a'),
  ],
  [
    'adding a two-sided link',
    (m) => link(m, 'Team', 'members', 2).add(1),
    related('Person', 1, 'teams', 2),
    related('Team', 2, 'members', 1),
  ],
  [
    'adding a one-sided link',
    (m) => link(m, 'Person', 'tags', 1).add('b'),
    related('Person', 1, 'tags', 'b'),
  ],
  [
    'removing a one-sided link',
    (m) => link(m, 'Person', 'tags', 1).remove('a'),
    unrelated('Person', 1, 'tags', 'a'),
  ],
  ['removing a link that is not there', (m) => link(m, 'Person', 'tags', 1).remove('b')],
  [
    'adding a self-referencing link',
    (m) => link(m, 'Person', 'idols', 2).add(1),
    related('Person', 2, 'idols', 1),
    related('Person', 1, 'fans', 2),
  ],
  [
    'removing a self-referencing link',
    (m) => link(m, 'Person', 'fans', 2).remove(1),
    unrelated('Person', 1, 'idols', 2),
    unrelated('Person', 2, 'fans', 1),
  ],
  [
    'adding a link that is its own inverse',
    (m) => link(m, 'Person', 'peers', 1).add(2),
    related('Person', 1, 'peers', 2),
  ],
  [
    'adding a link whose owner names no inverse',
    (m) => link(m, 'Person', 'watched', 1).add(2),
    related('Person', 1, 'watched', 2),
    related('Team', 2, 'watchers', 1),
  ],
  [
    'creating a record in a link that only its parent names',
    (m) => m.insert(Person, { id: 9, home: { id: 1 } }),
    [...created('Person', 9), 'createRelated.Team.1.residents'],
  ],
  [
    'creating a record in a one-to-many link',
    (m) => m.insert(Person, { id: 9, firm: { id: 1 } }),
    [...created('Person', 9), 'createRelated.Firm.1.people'],
  ],
  [
    'joining a one-to-many link',
    (m) => link(m, 'Firm', 'people', 1).add(2),
    updated('Person', 2),
    joined('Firm', 1, 'people', 2),
  ],
  [
    'leaving a one-to-many link',
    (m) => m.save(Firm, { id: 1, people: [] }),
    updated('Person', 1),
    left('Firm', 1, 'people', 1),
  ],
  [
    'moving to another parent',
    (m) => link(m, 'Person', 'firm', 1).set(2),
    updated('Person', 1),
    left('Firm', 1, 'people', 1),
    joined('Firm', 2, 'people', 1),
  ],
  [
    'creating a child',
    (m) => m.insert('Note', { id: 1, parentType: 'Firm', parentId: '2' }),
    [...created('Note', 1), 'createChild.Firm.2.Note'],
  ],
  [
    'creating a child with half a parent',
    (m) => m.insert('Note', { id: 1, parentType: 'Firm' }),
    created('Note', 1),
  ],
  [
    'giving a record a parent later',
    async (m) => {
      await m.insert('Note', { id: 1 });
      await m.update('Note', 1, { parentType: 'Firm', parentId: '2' });
    },
    created('Note', 1),
    updated('Note', 1),
  ],
  [
    'creating a child with a configured parent link',
    (m) => m.insert('Call', { id: 1, aboutType: 'Person', aboutId: 2 }),
    [...created('Call', 1), 'createChild.Person.2.Call'],
  ],
  [
    'creating a child whose parent link is off',
    (m) => m.insert('Memo', { id: 1, parentType: 'Firm', parentId: '2' }),
    created('Memo', 1),
  ],
  [
    'an insert builder that ignores conflicts',
    (m) =>
      m
        .createQueryBuilder()
        .insert()
        .into(Team)
        .values([{ id: 1 }, { id: 9 }])
        .orIgnore()
        .execute(),
    created('Team', 9),
  ],
  [
    'an update builder',
    (m) =>
      m
        .createQueryBuilder()
        .update(Person)
        .set({ count: () => 'count + 1' })
        .where("name = 'Bob'")
        .execute(),
    updated('Person', 2),
  ],
  [
    'a delete builder',
    (m) => m.createQueryBuilder().delete().from(Team).where('id > 1').execute(),
    deleted('Team', 2),
  ],
  [
    'a soft-delete builder',
    (m) => m.createQueryBuilder().softDelete().from(Person).where('id > 1').execute(),
    deleted('Person', 2),
  ],
  [
    'raw SQL',
    (m) =>
      m.query(
        "INSERT INTO team VALUES (9); UPDATE person SET name = 'Eve' WHERE id = 1; DELETE FROM team WHERE id = 9",
      ),
    created('Team', 9),
    updated('Person', 1),
    deleted('Team', 9),
  ],
  ['clear()', (m) => m.clear(Deal), deleted('Deal', 1)],
  [
    'truncating a junction',
    (m) => m.query('TRUNCATE person_tags_tag'),
    unrelated('Person', 1, 'tags', 'a'),
  ],
  ['a rollback', (m) => undone(m, (inner) => inner.save(Person, { id: 9, tags: [{ id: 'a' }] }))],
  [
    'a failed statement',
    (m) => expect(m.insert(Team, [{ id: 9 }, { id: 1 }])).rejects.toThrow('duplicate'),
  ],
  [
    'a rollback to a savepoint',
    (m) =>
      m.transaction(async (outer) => {
        await outer.insert(Team, { id: 7 });
        await undone(outer, (inner) => inner.save(Person, { id: 1, name: 'Eve', tags: [] }));
        await outer.insert(Team, { id: 9 });
      }),
    created('Team', 7),
    created('Team', 9),
  ],
  [
    'several writes to one record in a transaction',
    (m) =>
      m.transaction(async (inner) => {
        await inner.insert(Person, { id: 9 });
        await inner.update(Person, 9, { name: 'Eve' });
        await inner.delete(Person, 9);
      }),
    created('Person', 9),
    updated('Person', 9),
    deleted('Person', 9),
  ],
];

const unordered: Case[] = [
  [
    'an update by criteria',
    (m) => m.update(Person, { id: In([1, 2, 3]) }, { count: 5 }),
    updated('Person', 1),
    updated('Person', 2),
  ],
  [
    'an upsert of new and existing records',
    (m) =>
      m.upsert(
        Person,
        [
          { id: 1, name: 'Eve' },
          { id: 9, name: 'Eve' },
        ],
        ['id'],
      ),
    updated('Person', 1),
    created('Person', 9),
  ],
  [
    'replacing a link',
    (m) => m.save(Person, { id: 1, tags: [{ id: 'b' }] }),
    related('Person', 1, 'tags', 'b'),
    unrelated('Person', 1, 'tags', 'a'),
  ],
  [
    'updating a junction row',
    (m) => m.query(`UPDATE person_tags_tag SET "tagId" = 'b'`),
    related('Person', 1, 'tags', 'b'),
    unrelated('Person', 1, 'tags', 'a'),
  ],
  ['ON DELETE CASCADE', (m) => m.delete(Firm, 2), deleted('Firm', 2), deleted('Deal', 1)],
  ['ON DELETE SET NULL', (m) => m.delete(Firm, 1), deleted('Firm', 1), updated('Person', 1)],
  [
    'TRUNCATE CASCADE',
    (m) => m.query('TRUNCATE person CASCADE'),
    deleted('Person', 1),
    deleted('Person', 2),
  ],
  ['a change of id', (m) => m.update(Firm, 3, { id: 9 }), deleted('Firm', 3), created('Firm', 9)],
  [
    'a writing CTE',
    (m) =>
      m.query(
        'WITH gone AS (DELETE FROM team WHERE id = 2 RETURNING id) INSERT INTO firm SELECT id + 7 FROM gone',
      ),
    deleted('Team', 2),
    created('Firm', 9),
  ],
  [
    'MERGE',
    (m) =>
      m.query(`MERGE INTO team USING (VALUES (2), (9)) v(id) ON team.id = v.id
    WHEN MATCHED THEN DELETE WHEN NOT MATCHED THEN INSERT VALUES (v.id)`),
    deleted('Team', 2),
    created('Team', 9),
  ],
];

it.each(ordered)('broadcasts exactly the signals of %s, in order', async (_, write, ...groups) => {
  expect(await signalsOf(app, () => write(app.dataSource.manager))).toEqual(groups.flat());
  expect(app.warnings).toEqual([]);
});

it.each(unordered)('broadcasts exactly the signals of %s', async (_, write, ...groups) => {
  const signals = await signalsOf(app, () => write(app.dataSource.manager));
  expect(signals.toSorted()).toEqual(groups.flat().sort());
  for (const group of groups) expect(signals.join('\n')).toContain(group.join('\n'));
});

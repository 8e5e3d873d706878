import { join } from 'node:path';
import { DataSource, EntitySchema, type DataSourceOptions, type ObjectLiteral } from 'typeorm';
import { describe, expect, it, onTestFinished } from 'vitest';
import { Signalbox } from '../../index.js';
import { Entities } from '../../orm/entities.js';
import { addDeclaredEntities, declaredEntities } from '../../orm/metadata/declared.js';
import { Metadata } from '../../orm/metadata/metadata.js';
import { createDatabase } from '../support/app.js';
import { entities as decorated } from '../support/entities.js';
import { documented, entityDefs, folder, refusalOf } from './metadata-fixture.js';

const id = { type: 'int', primary: true, generated: true } as const;
const Account = new EntitySchema<ObjectLiteral>({
  name: 'Account',
  columns: {
    id,
    name: { type: String, length: 80 },
    type: { type: 'enum', enum: ['Customer', 'Partner'], default: 'Customer' },
    revenue: { type: 'decimal', nullable: true },
    tags: { type: 'simple-array', nullable: true },
    settings: { type: 'jsonb', default: { a: 1 } },
    createdAt: { type: 'timestamptz', createDate: true },
    secret: { type: 'text', select: false, nullable: true },
  },
  embeddeds: {
    address: {
      schema: new EntitySchema({ name: 'A', columns: { city: { type: 'text', nullable: true } } }),
    },
  },
  relations: { people: { type: 'one-to-many', target: 'Person', inverseSide: 'account' } },
});
const Person = new EntitySchema<ObjectLiteral>({
  name: 'Person',
  tableName: 'contact',
  columns: { id },
  relations: { account: { type: 'many-to-one', target: 'Account', nullable: false } },
});
const schemas = [Account, Person];

async function open(entities: DataSourceOptions['entities'], declaring: string[] = []) {
  const url = await createDatabase();
  const dataSource = new DataSource({ type: 'postgres', url, entities, synchronize: true });
  await addDeclaredEntities(dataSource, declaring);
  await addDeclaredEntities(dataSource, declaring);
  await dataSource.initialize();
  onTestFinished(() => dataSource.destroy());
  const describeWith = (...folders: string[]) => new Metadata(new Entities(dataSource), folders);
  return { dataSource, describeWith };
}

describe('metadata', () => {
  it('is derived from TypeORM, without hidden attributes', async () => {
    const metadata = (await open(schemas)).describeWith();
    expect(metadata.get('entityDefs.Account')).toEqual({
      fields: {
        id: { type: 'id', readOnly: true },
        name: { type: 'varchar', required: true, maxLength: 80 },
        type: { type: 'enum', options: ['Customer', 'Partner'], default: 'Customer' },
        revenue: { type: 'decimal' },
        tags: { type: 'array' },
        settings: { type: 'jsonObject', default: { a: 1 } },
        createdAt: { type: 'datetime', readOnly: true },
        'address.city': { type: 'text' },
        people: { type: 'linkMultiple' },
      },
      links: { people: { type: 'hasMany', entity: 'Person', foreign: 'account' } },
    });
    expect(metadata.get(['entityDefs', 'Person'])).toMatchObject({
      fields: { account: { type: 'link', required: true } },
      links: { account: { type: 'belongsTo', entity: 'Account', foreign: 'people' } },
    });
    expect(metadata.get('entityDefs.Account.fields.address.city.type')).toBe('text');
    expect(metadata.get('entityDefs.constructor', 'none')).toBe('none');
    expect(Object.keys(Object(metadata.get()))).toEqual(['entityDefs']);
    expect(Object.isFrozen(metadata.get('entityDefs.Account.fields.type.options'))).toBe(true);
    expect(Object.isFrozen(Account.options.columns.settings?.default)).toBe(false);
  });

  it("appends to an enum's own options, folder after folder", async () => {
    const fields = {
      type: { options: ['__APPEND__', 'Partner', 'Press'] },
      secret: { type: 'text' },
    };
    const metadata = (await open(schemas)).describeWith(
      entityDefs({ Account: documented.Account }),
      entityDefs({ Account: { fields } }),
    );
    const field = (name: string) => metadata.get(`entityDefs.Account.fields.${name}`);
    expect(field('type.options')).toEqual(['Customer', 'Partner', 'Reseller', 'Press']);
    expect(field('rating')).toEqual({ type: 'int', notStorable: true });
    expect(field('secret')).toBeUndefined();
  });

  it('refuses what the data source does not have', async () => {
    const { describeWith } = await open(schemas);
    const refusal = (defs: Record<string, unknown>) =>
      refusalOf(() => describeWith(entityDefs(defs)));
    expect(refusal({ Ticket: {} })).toMatch(
      /Ticket\.json: .*no entity "Ticket".*not yet initialised/,
    );
    expect(refusal({ Account: { fields: { revenu: { type: 'int' } } } })).toMatch(
      /fields\.revenu: Account has no column "revenu"\. Did you mean "revenue"\?.*notStorable/,
    );
    expect(refusal({ Account: { links: { peple: {} } } })).toContain('Did you mean "people"?');
    expect(refusal({ Account: { links: { people: { type: 'hasOne' } } } })).toContain(
      'is "hasMany"',
    );
  });
});

describe('a declared entity', () => {
  const helpDesk = () => entityDefs({ Ticket: documented.Ticket, Reply: documented.Reply });

  it.each([
    ['decorated classes', decorated],
    ['entity schemas', schemas],
  ])('gets tables and broadcasts signals beside %s', async (_, entities) => {
    const url = await createDatabase();
    const dataSource = new DataSource({ type: 'postgres', url, entities, synchronize: true });
    const box = await Signalbox.connect({ dataSource, metadata: [helpDesk()] });
    onTestFinished(() => box.close());
    expect(box.metadata.get('entityDefs.Ticket.fields.subject.maxLength')).toBe(120);
    await box.migrate();
    await box.startWorker();

    const account = await dataSource.getRepository('Account').save({ name: 'Acme' });
    const tickets = dataSource.getRepository('Ticket');
    const ticket = await tickets.save({ subject: 'Help', account });
    await dataSource.getRepository('Reply').save({ body: 'On it', ticket });
    await tickets.update(ticket.id, { status: 'Closed' });
    await box.settled();

    expect(await tickets.find({ relations: { account: true, replies: true } })).toMatchObject([
      { createdAt: expect.any(Date), account: { name: 'Acme' }, replies: [{ body: 'On it' }] },
    ]);
    const names = (await box.signals.list()).map(({ name }) => name);
    expect(names.filter((name) => !name.startsWith('@')).join(' ')).toBe(
      'create.Account create.Ticket create.Reply createRelated.Ticket.1.replies update.Ticket.1',
    );
  });

  it.each([
    ['decorated classes', decorated],
    ['entity schemas', schemas],
  ])(
    'stores each kind of field and link beside %s, and needs no second migration',
    async (_, own) => {
      const values = {
        varchar: "it's",
        text: 'a\\b',
        int: 3,
        float: 1.5,
        decimal: '1.25',
        bool: true,
        date: '2030-01-31',
        array: ["o'k"],
        jsonObject: { long: [1, null], b: { z: "it's" }, a: 1 },
      };
      const fields = Object.entries(values).map(([type, value]) => [
        type,
        { type, default: value },
      ]);
      const path = entityDefs({
        Asset: {
          fields: {
            ...Object.fromEntries(fields),
            id: { type: 'id', dbType: 'uuid' },
            state: { type: 'enum', options: ['', "Won't", 'New'], default: 'New' },
            serial: { type: 'varchar', unique: true },
          },
          links: {
            parent: { type: 'belongsToParent' },
            accounts: { type: 'manyMany', entity: 'Account' },
            labels: { type: 'manyMany', entity: 'Label', foreign: 'assets' },
            badge: { type: 'hasOne', entity: 'Label', foreign: 'holder' },
          },
        },
        Label: {
          fields: { id: { type: 'varchar' } },
          links: {
            assets: { type: 'manyMany', entity: 'Asset', relationName: 'labelling' },
            holder: { type: 'belongsTo', entity: 'Asset' },
          },
        },
      });
      const { dataSource, describeWith } = await open(own, [path]);
      const label = await dataSource.getRepository('Label').save({ id: 'red' });
      const assets = dataSource.getRepository('Asset');
      await assets.save({ labels: [label], badge: label, parentType: 'Label', parentId: 'red' });
      expect(await assets.find({ relations: { labels: true, badge: true } })).toMatchObject([
        {
          ...values,
          id: expect.stringMatching(/^.{36}$/),
          labels: [{ id: 'red' }],
          badge: { id: 'red' },
        },
      ]);
      expect(await dataSource.query('SELECT * FROM labelling')).toHaveLength(1);
      expect((await dataSource.driver.createSchemaBuilder().log()).upQueries).toEqual([]);
      expect(describeWith(path).get('entityDefs.Label.links')).toEqual({
        Asset: { type: 'hasChildren', entity: 'Asset', foreign: 'parent' },
        assets: { type: 'manyMany', entity: 'Asset', foreign: 'labels', relationName: 'labelling' },
        holder: { type: 'belongsTo', entity: 'Asset', foreign: 'badge' },
      });
    },
  );

  it('joins a data source that the application initialises', async () => {
    const declared = declaredEntities([helpDesk()], ['Account', 'Lead']);
    const { dataSource } = await open([...decorated, ...declared]);
    const saved = await dataSource.getRepository('Ticket').save({ subject: 'Help' });
    expect(saved).toMatchObject({ id: 1, status: 'Open' });
  });

  it('is told apart from entities that a glob loads', async () => {
    const typeorm = JSON.stringify(join(process.cwd(), 'node_modules/typeorm'));
    const code = folder({
      'account.cjs': `exports.Account = new (require(${typeorm}).EntitySchema)(
        { name: 'Account', columns: { id: ${JSON.stringify(id)} } });`,
    });
    const { dataSource } = await open(
      [join(code, '*.cjs')],
      [helpDesk(), entityDefs({ Account: {} })],
    );
    const names = dataSource.entityMetadatas.map(({ name }) => name);
    expect(names.sort()).toEqual(['Account', 'Reply', 'Ticket']);
  });

  it("cannot take another entity's table, or link a class with a schema", async () => {
    await expect(open(schemas, [entityDefs({ Contact: {} })])).rejects.toThrow(
      'Person has the table "contact"',
    );
    const Plain = new EntitySchema({ name: 'Plain', columns: { id } });
    const links = {
      a: { type: 'belongsTo', entity: 'Lead' },
      b: { type: 'belongsTo', entity: 'Plain' },
    };
    await expect(open([...decorated, Plain], [entityDefs({ Both: { links } })])).rejects.toThrow(
      'TypeORM cannot relate the two kinds',
    );
  });

  it.each([
    [{ fields: { a: {} } }, 'needs a "type"'],
    [{ fields: { constructor: { type: 'int' } } }, '"constructor" cannot be a name'],
    [{ fields: { a: { type: 'enum' } } }, 'An enum needs values'],
    [{ fields: { a: { type: 'enum', options: ['New'], default: 'new' } } }, 'Did you mean "New"?'],
    [{ fields: { a: { type: 'int', default: 'x' } } }, 'Write a whole number'],
    [{ fields: { a: { type: 'link' } } }, 'Add "a" to "links"'],
    [{ links: { a: { type: 'belongsTo', entity: 'Acount' } } }, 'Did you mean "Account"?'],
    [{ links: { a: { type: 'hasMany', entity: 'Account' } } }, 'cannot gain one'],
    [{ links: { a: { type: 'belongsTo', entity: 'Account', foreign: 'b' } } }, 'Remove "foreign"'],
    [{ links: { a: { type: 'hasMany', entity: 'Item' } } }, 'Name the belongsTo link'],
    [{ links: { a: { type: 'hasMany', entity: 'Item', foreign: 'b' } } }, 'has no link "b"'],
    [{ links: { a: { type: 'belongsToParent' } } }, 'is named "parent"'],
  ])('is refused, with the fix, when it cannot be stored (%#)', (Item, fix) => {
    const message = refusalOf(() => declaredEntities([entityDefs({ Item })], ['Account']));
    expect(message).toContain('Item.json: entityDefs.Item.');
    expect(message).toContain(fix);
  });
});

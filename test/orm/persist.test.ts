import { randomUUID } from 'node:crypto';
import {
  AfterLoad,
  AfterUpdate,
  BeforeUpdate,
  Column,
  DeleteDateColumn,
  Entity,
  PrimaryColumn,
  VersionColumn,
  type EntitySubscriberInterface,
} from 'typeorm';
import { beforeAll, beforeEach, expect, it } from 'vitest';
import { sharedApp } from '../support/shared-app.js';
import { runScript } from './fixture.js';

const seen: unknown[] = [];
/** Like one that encrypts, it never stores the same text twice. */
const salted = {
  to: (value: string | null | undefined) => value && `${randomUUID()}:${value}`,
  from: (value: string | null) => value?.split(':')[1] ?? null,
};

class CustomFields {
  @Column('int', { nullable: true }) riskScore!: number | null;
  @Column('text') channel = 'initial';
}

@Entity('purchase')
class Purchase {
  @PrimaryColumn('int') id!: number;
  @Column(() => CustomFields) customFields!: CustomFields;
  @Column('text', { nullable: true }) note!: string | null;
  @Column('text', { nullable: true, transformer: salted }) card!: string | null;
  @Column('interval', { nullable: true }) term!: unknown;
  @Column('jsonb', { default: [] }) scores!: unknown[];
  @VersionColumn({ type: 'int' }) version!: number;
  @DeleteDateColumn({ type: 'timestamptz' }) deletedAt!: Date | null;
  #loadedScore: number | null = null;

  @AfterLoad() remember() {
    this.#loadedScore = this.customFields.riskScore;
    Object.defineProperty(this, 'discounts', {
      enumerable: true,
      get() {
        throw new Error('The lines are not joined.');
      },
    });
  }

  @BeforeUpdate() async track() {
    await Promise.resolve();
    if (this.customFields.riskScore === this.#loadedScore) return;
    this.scores.push(this.#loadedScore);
    if (this.customFields.riskScore === 99) this.note = null;
  }

  @AfterUpdate() tell() {
    seen.push({ version: this.version, note: this.note, card: this.card });
  }
}

const app = sharedApp({ orm: { entities: [Purchase] } });
const target = { type: 'Purchase', id: 1 };
const stored = async () => (await app.dataSource.query('SELECT * FROM purchase'))[0];

beforeAll(() => {
  const subscriber: EntitySubscriberInterface<Purchase> = {
    beforeUpdate({ entity, databaseEntity, updatedColumns }) {
      const columns = updatedColumns.map(({ propertyPath }) => propertyPath);
      seen.push([entity instanceof Purchase, databaseEntity.customFields.riskScore, ...columns]);
    },
    afterSoftRemove: ({ entity }) => void seen.push([entity?.note, entity?.deletedAt]),
    afterRecover: ({ entity }) => void seen.push([entity?.note, entity?.deletedAt]),
    afterRemove: ({ entity, entityId }) => void seen.push([entity?.note, entity?.id, entityId]),
  };
  app.dataSource.subscribers.push(subscriber);
});

beforeEach(async () => {
  await app.dataSource.query(`
    DELETE FROM purchase;
    INSERT INTO purchase (id, "customFieldsRiskscore", "customFieldsChannel", note, card, term, version)
    VALUES (1, 5, 'web', 'kept', 'salt:4242', '1 day', 1)`);
  seen.length = 0;
});

it('a script saves a record whose getters need relations that are not loaded', async () => {
  const process = await runScript(app, 'Purchase', 1, 'customFields.riskScore = 80;');
  expect(process.status).toBe('ended');
  expect(await stored()).toMatchObject({ customFieldsRiskscore: 80, customFieldsChannel: 'web' });
});

it('listeners and subscribers see the whole instance, and only what changed is written', async () => {
  await runScript(app, 'Purchase', 1, 'customFields.riskScore = 80;');
  expect(seen).toEqual([
    [true, 5, 'customFields.riskScore'],
    { version: 2, note: 'kept', card: '4242' },
  ]);
  expect(await stored()).toMatchObject({ card: 'salt:4242', note: 'kept' });
});

it('what a listener assigns or changes in place is saved', async () => {
  await app.box.records.update(target, { 'customFields.riskScore': 99 });
  expect(await stored()).toMatchObject({ scores: [5], note: null, card: 'salt:4242' });
});

it('such a record is removed, restored and purged', async () => {
  const { records } = app.box;
  await records.remove(target);
  await records.restore(target);
  await records.purge(target);
  expect(seen).toEqual([
    ['kept', expect.any(Date)],
    ['kept', null],
    ['kept', undefined, 1],
  ]);
  expect(await stored()).toBeUndefined();
});

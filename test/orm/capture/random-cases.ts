// What the property test draws. A table is referred to by a number, which is taken modulo their count.
import fc from 'fast-check';

export const IDS = [1, 2, 3, 4, 5, 6];

type Drawn<T> = T extends fc.Arbitrary<infer Value> ? Value : never;

const one = fc.constantFrom;
const weighted = <T>(weight: number, arbitrary: fc.Arbitrary<T>) => ({ weight, arbitrary });
const sometimes = (inHowMany: number) =>
  fc.noBias(fc.integer({ min: 1, max: inHowMany })).map((n) => n === inHowMany);
const id = one(...IDS);
const table = one(0, 1, 2);
const action = one('CASCADE', 'SET NULL', 'SET DEFAULT', 'RESTRICT', 'NO ACTION');

const trigger = fc.record({
  timing: one('AFTER', 'BEFORE', 'DEFERRED'),
  event: one('UPDATE', 'INSERT', 'DELETE'),
  does: one('count own row', 'count other row', 'delete other row', 'insert other row', 'cancel'),
  other: table,
});

const tableShape = fc.record({
  keys: fc.array(fc.record({ to: table, onDelete: action, onUpdate: action }), { maxLength: 3 }),
  triggers: fc.array(trigger, { maxLength: 2 }),
  isPartitioned: sometimes(3),
  hasChildEntity: sometimes(3),
  hasSoftDelete: sometimes(3),
});

const rows = { table, from: id, span: one(0, 0, 1, 5), isToPartition: sometimes(6) };
const values = { amount: fc.nat(12), parent: fc.option(id, { freq: 3 }), key: fc.nat(2) };
const ids = fc.uniqueArray(id, { minLength: 1, maxLength: 3 });

const write = fc.oneof(
  weighted(3, fc.record({ verb: one('insert', 'upsert', 'upsert'), table, ids, ...values })),
  weighted(4, fc.record({ verb: one('set values', 'set parent'), ...rows, ...values })),
  weighted(1, fc.record({ verb: one('set hidden', 'set kind', 'set nothing'), ...rows })),
  weighted(3, fc.record({ verb: one('delete', 'soft-delete', 'restore'), ...rows })),
  weighted(2, fc.record({ verb: one('set id'), ...rows, by: one(1, 2, 3) })),
  weighted(4, fc.record({ verb: one('link', 'link', 'unlink'), from: id, ids })),
  weighted(1, fc.record({ verb: one('divide by zero', 'misspell', 'truncate'), ...rows })),
);

const session = one(0, 0, 1);
const step = fc.oneof(
  weighted(
    20,
    fc.record({
      kind: one('write'),
      session,
      /** Several are sent as one text. */
      writes: fc.oneof(
        weighted(4, fc.tuple(write)),
        weighted(1, fc.array(write, { minLength: 2, maxLength: 3 })),
      ),
      user: one(undefined, 'ann', "o'*/ é"),
      isSilent: sometimes(5),
      /** Otherwise it has a savepoint, so that its failure does not end the transaction. */
      isBare: sometimes(6),
    }),
  ),
  weighted(
    3,
    fc.record({
      kind: one('begin'),
      session,
      isolation: one('READ COMMITTED', 'REPEATABLE READ', 'SERIALIZABLE'),
    }),
  ),
  weighted(
    3,
    fc.record({
      kind: one('control'),
      session,
      text: one('COMMIT', 'COMMIT', 'COMMIT', 'ROLLBACK', 'SAVEPOINT s', 'ROLLBACK TO s'),
    }),
  ),
  weighted(
    2,
    fc.record({
      kind: one('alter'),
      table,
      change: one('rename', 'rename', 'add', 'retype', 'drop'),
      column: fc.nat(11),
      /** Whether to take a name that another column has given up, if there is one. */
      reusesName: sometimes(2),
      thenMigrates: sometimes(2),
    }),
  ),
);

export const cases = fc.record({
  capture: one('everything', 'used, whole', 'used, names only'),
  tables: fc.array(tableShape, { minLength: 1, maxLength: 3 }),
  /** A many-to-many link from the first table. */
  junction: fc.option(fc.record({ to: table, onUpdate: one('NO ACTION', 'CASCADE') }), { freq: 3 }),
  steps: fc.noBias(fc.array(step, { minLength: 30, maxLength: 150, size: 'max' })),
  migratesAtEnd: sometimes(2),
});

export type Case = Drawn<typeof cases>;
export type Step = Drawn<typeof step>;
export type Write = Drawn<typeof write>;
export type Trigger = Drawn<typeof trigger>;
export type TableShape = Drawn<typeof tableShape>;

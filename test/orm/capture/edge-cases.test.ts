// Small cases of what the property test has found. Those marked `fails` are limits that docs/capture.md names.
import { expect, it } from 'vitest';
import type { Case, Step, TableShape, Write } from './random-cases.js';
import { createTwins, NO_FINDINGS, PLAIN_TABLE, runCase } from './random-run.js';

const write = (session: 0 | 1, ...writes: Write[]): Step => ({
  kind: 'write',
  session,
  writes,
  user: undefined,
  isSilent: false,
  isBare: true,
});
const row = (from: 1 | 2 | 3) => ({ table: 0, from, span: 0, isToPartition: false }) as const;
const upsert = (id: 1 | 5, amount = 1): Write => ({
  verb: 'upsert',
  table: 0,
  ids: [id],
  amount,
  parent: null,
  key: 0,
});
const alter = (change: 'add' | 'rename' | 'drop', column: number, thenMigrates = false): Step => ({
  kind: 'alter',
  table: 0,
  change,
  column,
  reusesName: true,
  thenMigrates,
});
const BEGIN: Step = { kind: 'begin', session: 0, isolation: 'REPEATABLE READ' };

async function expectNoFindings(
  steps: Step[],
  table: Partial<TableShape> = {},
  junction: Case['junction'] = null,
) {
  const tables = [{ ...PLAIN_TABLE, ...table }];
  const drawn: Case = { capture: 'everything', tables, junction, steps, migratesAtEnd: false };
  const { findings, transcript } = await runCase(await createTwins(), drawn);
  expect(findings, transcript).toEqual(NO_FINDINGS);
}

it('lets a transaction write NUL in json after a column is renamed beyond its snapshot', () =>
  expectNoFindings([BEGIN, alter('rename', 2), write(0, upsert(1, 3))]));

it('announces the removal of a link to a record that the transaction deleted and made again', () =>
  expectNoFindings(
    [
      write(
        0,
        { verb: 'delete', ...row(1) },
        upsert(1),
        { verb: 'link', from: 1, ids: [2] },
        { verb: 'unlink', from: 1, ids: [2] },
      ),
    ],
    {},
    { to: 0, onUpdate: 'NO ACTION' },
  ));

it('keeps a column hidden that takes the name of a dropped one', () =>
  expectNoFindings([alter('drop', 1), alter('rename', 2), write(0, upsert(1))]));

it('logs a column that was renamed and migrated after the snapshot of a transaction', () =>
  expectNoFindings([BEGIN, alter('rename', 0, true), write(0, upsert(5))]));

it.fails('logs a column that was added and migrated after the snapshot of a transaction', () =>
  expectNoFindings([BEGIN, alter('add', 1, true), write(0, upsert(5))]),
);

it.fails('logs the deletion of rows that a TRUNCATE removes beyond its snapshot', () =>
  expectNoFindings([BEGIN, write(1, upsert(5)), write(0, { verb: 'truncate', ...row(1) })]),
);

it.fails('refuses an update that leaves its partition without waiting for the row', () =>
  expectNoFindings(
    [
      BEGIN,
      write(0, { verb: 'set nothing', ...row(3) }),
      write(1, { verb: 'set id', ...row(3), isToPartition: true, by: 2 }),
    ],
    { isPartitioned: true },
  ),
);

it.fails('logs the deletion of a row whose move to another partition a trigger cancels', () =>
  expectNoFindings([write(0, { verb: 'set id', ...row(3), by: 2 })], {
    isPartitioned: true,
    triggers: [{ timing: 'BEFORE', event: 'INSERT', does: 'cancel', other: 0 }],
  }),
);

it.fails('logs a move to another partition once, when a trigger updates a row during it', () =>
  expectNoFindings([write(0, { verb: 'set id', ...row(3), by: 2 })], {
    isPartitioned: true,
    keys: [{ to: 0, onDelete: 'NO ACTION', onUpdate: 'NO ACTION' }],
    triggers: [{ timing: 'BEFORE', event: 'DELETE', does: 'count other row', other: 0 }],
  }),
);

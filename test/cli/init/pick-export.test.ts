import { DataSource } from 'typeorm';
import { describe, expect, it } from 'vitest';
import { pickExport } from '../../../cli/init/pick-export.js';
import { refusal } from './application.js';

describe("the choice among a file's exports", () => {
  const [a, b] = [new DataSource({ type: 'postgres' }), new DataSource({ type: 'postgres' })];
  const other = new DataSource({ type: 'cockroachdb', timeTravelQueries: false });

  it.each([
    [a, { name: null, isPromise: false }],
    [
      { options: {}, other, db: a, default: a },
      { name: 'db', isPromise: false },
    ],
    [{ default: Promise.resolve(a) }, { name: 'default', isPromise: true }],
    [
      { ready: Promise.resolve(a), db: a },
      { name: 'db', isPromise: false },
    ],
  ])('finds the PostgreSQL one (%#)', async (exports, expected) => {
    expect(await pickExport('db.ts', exports)).toEqual({ ...expected, dataSource: a });
  });

  it('refuses none, another database, and several unless one is named', async () => {
    const pick = (exports: unknown, name?: string) => pickExport('db.ts', exports, name);
    await expect(pick({ make: () => a })).rejects.toEqual(
      refusal('data-source-not-found', 'db.ts'),
    );
    await expect(pick({ other })).rejects.toEqual(refusal('not-postgres', 'cockroachdb'));
    await expect(pick({ a, b })).rejects.toEqual(refusal('several-data-sources', 'db.ts#a'));
    await expect(pick({ a, b }, 'B')).rejects.toEqual(refusal('data-source-not-found', 'mean "b"'));
    expect((await pick({ a, b }, 'b')).dataSource).toBe(b);
  });
});

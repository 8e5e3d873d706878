import { setTimeout as sleep } from 'node:timers/promises';
import type { PoolClient, QueryResult } from 'pg';
import type { DataSource, EntityManager, QueryRunner } from 'typeorm';
import { codeOf, SignalboxError } from '../errors.js';
import { runPrepared, traitsOf } from './prepared.js';
import { sql, type Fragment } from './sql.js';

export interface Connection {
  /**
   * The caller vouches for the shape of the rows. A statement on Signalbox's own tables that runs
   * often can say how many `items` it is for: with few, planning it would take longer than running it.
   */
  query<Row = unknown>(statement: Fragment, items?: number): Promise<Row[]>;
}

const FEW_ITEMS = 8;

export interface Transaction extends Connection {
  readonly runner: QueryRunner;
}

const BEGIN = sql`BEGIN ISOLATION LEVEL READ COMMITTED`;

/** Commits after `work`, or rolls back if it fails. */
async function endTransaction<T>(connection: Connection, work: () => Promise<T>): Promise<T> {
  try {
    const result = await work();
    await connection.query(sql`COMMIT`);
    return result;
  } catch (error) {
    await connection.query(sql`ROLLBACK`).catch(() => undefined);
    throw error;
  }
}

/** The application's primary database. Our own statements bypass its logger and subscribers. */
export class Database implements Connection {
  constructor(
    readonly dataSource: DataSource,
    readonly schema: string,
  ) {}

  /** At a stricter level than READ COMMITTED, our statements would fail, and make the application's fail. */
  query<Row = unknown>(statement: Fragment, items?: number): Promise<Row[]> {
    return this.borrow(async (connection, client) => {
      if ((await traitsOf(client)).readsCommitted) return connection.query<Row>(statement, items);
      await connection.query(BEGIN);
      return endTransaction(connection, () => connection.query<Row>(statement, items));
    });
  }

  /** Always at READ COMMITTED, whatever the application's default: the locking relies on it. */
  transaction<T>(work: (transaction: Transaction) => Promise<T>): Promise<T> {
    return this.borrow(async (transaction) => {
      const { runner } = transaction;
      await runner.startTransaction('READ COMMITTED');
      try {
        const result = await work(transaction);
        await runner.commitTransaction();
        return result;
      } catch (error) {
        // On a lost connection the rollback fails too, and the first error is the one to tell.
        await runner.rollbackTransaction().catch(() => undefined);
        throw error;
      }
    });
  }

  /** Reads from one snapshot, and cannot write. */
  snapshot<T>(work: (connection: Connection) => Promise<T>): Promise<T> {
    return this.transaction(async (transaction) => {
      await transaction.query(sql`SET TRANSACTION ISOLATION LEVEL REPEATABLE READ, READ ONLY`);
      return work(transaction);
    });
  }

  /** Throws unless the server answers. */
  async ping(): Promise<void> {
    await this.query(sql`SELECT`);
  }

  /**
   * A transaction of our own statements alone, which TypeORM never hears of. It begins in the round
   * trip of its first statement, which therefore has no parameters.
   */
  ownTransaction<T>(work: (connection: Connection) => Promise<T>): Promise<T> {
    return this.borrow(async (connection) => {
      let isBegun = false;
      const query = <Row>(statement: Fragment, items?: number): Promise<Row[]> => {
        if (isBegun) return connection.query(statement, items);
        isBegun = true;
        return connection.query(sql`${BEGIN}; ${statement}`);
      };
      return endTransaction(connection, () => work({ query }));
    });
  }

  /** The caller's own transaction or connection, where a manager is given. */
  through(manager: EntityManager | undefined): Connection {
    const runner = manager?.queryRunner;
    if (!runner) return this;
    if (runner.isReleased) {
      throw new SignalboxError(
        'transaction-ended',
        "This manager's transaction has ended. Await the call inside the transaction or, if its connection was lost, run the transaction again.",
      );
    }
    return {
      query: async <Row>(statement: Fragment) => {
        const parameters: unknown[] = [];
        const result = await runner.query(
          statement.render(this.schema, parameters),
          parameters,
          true,
        );
        return result.records as Row[];
      },
    };
  }

  private async borrow<T>(
    work: (transaction: Transaction, client: PoolClient) => Promise<T>,
  ): Promise<T> {
    const runner = this.dataSource.createQueryRunner('master');
    try {
      const client = (await runner.connect()) as PoolClient;
      const query = async <Row>(statement: Fragment, items = Infinity): Promise<Row[]> => {
        if (runner.isReleased) throw new Error('Connection terminated');
        const parameters: unknown[] = [];
        const text = statement.render(this.schema, parameters);
        const results: QueryResult | QueryResult[] =
          items <= FEW_ITEMS
            ? await runPrepared(client, text, parameters)
            : await client.query(text, parameters);
        return ([results].flat().at(-1)?.rows ?? []) as Row[];
      };
      return await work({ runner, query }, client);
    } finally {
      await runner.release();
    }
  }
}

/** A conflict with another transaction: a deadlock, a serialisation failure or a lock held too long. */
export const isConflict = (error: unknown): boolean =>
  ['40001', '40P01', '55P03'].includes(codeOf(error) ?? '');

/** A failure that another try may not meet: a conflict, a lost connection, or a server that takes none. */
export function isTransient(error: unknown): boolean {
  const state = codeOf(error) ?? '';
  if (isConflict(error) || /^(08...|57P0[1235]|25P03|26000|53300)$/.test(state)) return true;
  // pg and TypeORM give these no code.
  return /^(Connection terminated|Client has encountered a connection error|Query runner already released)/.test(
    error instanceof Error ? error.message : '',
  );
}

/** For a statement that is safe to repeat. The pool can hand out a connection that has just been lost. */
export async function retryingTransient<T>(work: () => Promise<T>, tries = 4): Promise<T> {
  try {
    return await work();
  } catch (error) {
    if (tries <= 1 || !isTransient(error)) throw error;
    await sleep(100);
    return retryingTransient(work, tries - 1);
  }
}

/** Also if another error wraps it. */
export const isMissingColumnOrTable = (error: unknown): boolean =>
  ['42703', '42P01'].includes(codeOf(error) ?? '') ||
  (error instanceof Error && isMissingColumnOrTable(error.cause));

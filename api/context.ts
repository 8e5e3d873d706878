import type { EntityManager } from 'typeorm';
import { z } from 'zod';
import type { Connection, Transaction } from '../db/database.js';
import { requireTriggers, verify, verifyAndDescribe } from '../engine/capture/audit.js';
import type { Listeners } from '../engine/capture/listeners.js';
import { withCaptureFor } from '../engine/capture/update.js';
import type { Engine } from '../engine/engine.js';
import { forTarget } from '../engine/steps/target-session.js';
import { targetOfRow, type TargetInput } from '../engine/targets.js';
import { codeOf, refusing, refusingNow, SignalboxError } from '../errors.js';
import type { Target } from '../flowcharts/signal-name.js';
import { forbidden, type Guard, type RecordAction } from '../orm/access/guard.js';
import { acting } from '../orm/acting.js';
import { identify, Session } from '../orm/records/session.js';
import { missingTarget } from '../orm/row-security.js';

export const manager = z
  .custom<EntityManager>(
    (value) =>
      typeof value === 'object' &&
      value !== null &&
      'transaction' in value &&
      'query' in value &&
      'save' in value,
    "expected TypeORM's EntityManager",
  )
  .optional();

/** What every public call goes through. */
export class Context {
  isClosed = false;
  private isVerified = false;

  constructor(
    readonly engine: Engine,
    private readonly wakeWorkers: () => void,
  ) {}

  /** Throws unless the schema and the triggers are in place. Once they are, only `fresh` asks again. */
  async ready(connection: Connection = this.engine.database, fresh = false): Promise<void> {
    this.checkOpen();
    if (this.isVerified && !fresh) return;
    await verify(this.engine, connection);
    this.isVerified = true;
  }

  /** Runs `work`, which puts these listeners in force, with all that they can hear captured. */
  async listening<T>(listeners: Listeners, work: () => Promise<T>): Promise<T> {
    const { engine } = this;
    this.checkOpen();
    // Switching something off must work whatever state the triggers are in.
    const isAdding = [listeners.flowcharts, listeners.subscriptions].some((list) => list?.length);
    if (isAdding) await requireTriggers(engine, await verifyAndDescribe(engine), listeners);
    return refusing(() => withCaptureFor(engine, listeners, work));
  }

  checkOpen(): void {
    if (this.isClosed)
      throw new SignalboxError('closed', 'This Signalbox is closed. Connect again.');
  }

  /** The acting user's rights; none for the system, an administrator, or without access control. */
  get guard(): Guard | undefined {
    return this.engine.access?.guardFor(acting().user);
  }

  session(through?: EntityManager): Session {
    return new Session(this.engine, through, this.guard);
  }

  requireAdministrator(what: string): void {
    refusingNow(() => {
      if (this.guard) throw forbidden(what);
    });
  }

  /** Checks that the record exists and that the user has this right, and gives the entity that it really is. */
  async findTarget(
    given: TargetInput,
    through: EntityManager | undefined,
    action?: RecordAction,
  ): Promise<Target> {
    const target = identify(this.engine.entities, given);
    const session = this.sessionFor(given, through);
    try {
      return targetOfRow(await session.require(given, {}, action));
    } catch (error) {
      // How the database is set up is no concern of a user with roles.
      if (codeOf(error) !== 'missing-record' || session.guard) throw error;
      throw await missingTarget(session.connection, session.entities.get(target.type), target.id);
    }
  }

  /** Outside a transaction of the caller's, the `session` option sets it up for this record. */
  sessionFor(given: TargetInput, through: EntityManager | undefined): Session {
    const services = forTarget(this.engine, identify(this.engine.entities, given));
    return new Session(services, through, this.guard);
  }

  async read<T>(work: (connection: Connection) => Promise<T>): Promise<T> {
    await this.ready();
    return refusing(() => work(this.engine.database));
  }

  /** For work that writes in one statement, inside the caller's transaction if there is one. */
  async write<T>(
    through: EntityManager | undefined,
    work: (connection: Connection) => Promise<T>,
  ): Promise<T> {
    const connection = this.engine.database.through(through);
    await this.ready(connection);
    const result = await refusing(() => work(connection));
    if (connection === this.engine.database) this.wakeWorkers();
    return result;
  }

  transaction<T>(work: (transaction: Transaction) => Promise<T>): Promise<T> {
    return this.write(undefined, () => this.engine.database.transaction(work));
  }
}

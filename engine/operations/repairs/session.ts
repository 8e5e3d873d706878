import type { Transaction } from '../../../db/database.js';
import { together } from '../../../db/sql.js';
import { Fault } from '../../../errors.js';
import type { Engine } from '../../engine.js';
import type { Version, Versions } from '../../interpreter/ports.js';
import type { Position } from '../../interpreter/state.js';
import { ProcessWrites } from '../../steps/process-writes.js';
import type { Process } from '../../steps/process.js';
import { listPendingItems } from '../../store/inbox.js';
import { closeIncidents } from '../../store/incidents.js';
import type { Delivered } from '../../store/items.js';
import { insertOutboxItems, type OutboxWrite } from '../../store/outbox.js';
import { moveProcesses, type ProcessRow, type VersionMove } from '../../store/processes.js';
import { moveTasks } from '../../store/tasks.js';
import { findVersion } from '../../store/versions.js';

export type RepairServices = Pick<Engine, 'entities' | 'versions' | 'session'>;

/** What history says of a repair. */
export interface RepairNote {
  readonly detail: string;
  readonly element?: string;
}

/** What the repairs of one transaction share. Nothing is written until all have been worked out. */
export class RepairSession {
  readonly versions: Versions;
  readonly versionMoves: VersionMove[] = [];
  readonly renamedTasks: { process: string; wait: number; element: string }[] = [];
  readonly retried: string[] = [];
  /** The pairs of flowchart and target on which this session has reactivated an exclusive process. */
  readonly reservedTargets = new Set<string>();
  private readonly numbered = new Map<string, Version & { number: number }>();
  private readonly outbox: OutboxWrite[] = [];
  private pending: Delivered[] | undefined;

  constructor(
    readonly engine: RepairServices,
    readonly connection: Transaction,
    readonly now: Position,
    private readonly rows: readonly ProcessRow[],
  ) {
    this.versions = engine.versions.on(connection);
  }

  /** A flowchart's version by its number, or its current one. */
  async versionOf(key: string, number: number | undefined): Promise<Version & { number: number }> {
    const known = this.numbered.get(key);
    if (known) return known;
    const row = await findVersion(this.connection, key, number);
    if (!row)
      throw new Fault(
        'unknown-flowchart',
        `The flowchart "${key}" has no version ${String(number)}.`,
      );
    const version = { ...(await this.versions.version(row.id)), number: row.number };
    this.numbered.set(key, version);
    return version;
  }

  /**
   * Whether a command for the process is still in the outbox or inbox. An ended process drops it,
   * but a reactivated one would run it.
   */
  async hasPendingCommand(id: string): Promise<boolean> {
    this.pending ??= await listPendingItems(this.connection, this.rows);
    return this.pending.some(
      (item) => item.kind === 'command' && item.process === id && item.command.kind !== 'proceed',
    );
  }

  /**
   * Queues an item for the process's inbox. It goes through the outbox, which gives it a position.
   */
  deliver({ row }: Process, item: Delivered): void {
    this.outbox.push({ item: { kind: 'deliver', key: row.key, item } });
  }

  async save(processes: readonly Process[]): Promise<void> {
    const changes = new ProcessWrites(this.engine.entities, processes);
    const opened = { kind: 'opened', horizon: this.now, processes: changes.opened } as const;
    await changes.save(this.connection, [
      insertOutboxItems([...this.outbox, ...(changes.opened.length > 0 ? [{ item: opened }] : [])]),
    ]);
    await this.connection.query(
      together([
        moveProcesses(this.versionMoves),
        moveTasks(this.renamedTasks),
        closeIncidents(this.retried),
      ]),
    );
  }
}

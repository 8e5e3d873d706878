import type { Connection } from '../../../db/database.js';
import { isCatching } from '../../../flowcharts/model.js';
import { timeAt, type Position } from '../../interpreter/state.js';
import { readHistory } from '../../store/history.js';
import { listInboxItems } from '../../store/inbox.js';
import type { StartListener } from '../../store/items.js';
import { listProcessesAround, type ProcessAtStart } from '../../store/processes.js';
import type { ExplainServices } from './events.js';

/**
 * Works out what became of the start at `position`, from the stored processes of one flowchart and
 * target.
 */
export class StartEvidence {
  constructor(
    private readonly engine: ExplainServices,
    private readonly connection: Connection,
    private readonly flowchart: string,
    private readonly key: string,
    private readonly position: Position,
  ) {}

  get mayBeRemoved(): boolean {
    return Date.now() - timeAt(this.position) > (this.engine.retention.processes ?? Infinity);
  }

  /** The signals of one change share a position here, so the start event tells them apart. */
  async startedAt({ element }: StartListener): Promise<string | undefined> {
    const found = await this.select('started-then');
    return found.find(({ cause, entries, agenda, state }) => {
      const [{ command } = { command: undefined }] = agenda.commands ?? [];
      if (state.time === 0 && command?.kind === 'start') return command.element === element;
      return cause !== this.position || entries?.some(({ elementId }) => elementId === element);
    })?.id;
  }

  async isInInbox({ version, element }: StartListener): Promise<boolean> {
    return (await listInboxItems(this.connection, this.key, this.position)).some(
      (item) =>
        item.kind === 'start' &&
        item.position === this.position &&
        item.at.version === version &&
        item.at.element === element,
    );
  }

  /** The process whose parallel multiple start event had not completed yet. */
  async joinedAt({ version, element }: StartListener): Promise<string | undefined> {
    const { flowchart } = await this.engine.versions.get(this.connection, version);
    const node = flowchart.elements.get(element);
    if (!node || !isCatching(node) || !node.parallel) return undefined;
    for (const { id, entries } of await this.active()) {
      const isDone = (await readHistory(this.connection, id))
        .filter(({ cause }) => cause !== null && cause < this.position)
        .flatMap((step) => step.entries)
        .some(({ elementId, status }) => elementId === element && status === 'completed');
      if (!isDone && entries?.some(({ elementId }) => elementId === element)) return id;
    }
    return undefined;
  }

  async activeAt(listener: StartListener): Promise<string | undefined> {
    return (await this.isConcurrent(listener)) ? undefined : (await this.active())[0]?.id;
  }

  /**
   * A process that is started by hand blocks other starts at once, although its first step has a
   * later position.
   */
  async startedByHand(listener: StartListener): Promise<string | undefined> {
    if (await this.isConcurrent(listener)) return undefined;
    const later = await this.select('started-later');
    return later.find(({ started, cause }) => cause !== started)?.id;
  }

  private async isConcurrent({ version }: StartListener): Promise<boolean> {
    return (await this.engine.versions.get(this.connection, version)).flowchart.concurrent;
  }

  /**
   * The processes that were active at the position. One that ended is judged by its last event, and
   * one that was stopped by the time of the stop.
   */
  private async active(): Promise<ProcessAtStart[]> {
    const { position } = this;
    const found = await this.select('maybe-active');
    const isActive = ({ ended, status, state, started }: ProcessAtStart): boolean =>
      ended === null ||
      Math.max(state.time, started) > position ||
      (status === 'stopped' && ended > position);
    return found.filter(isActive);
  }

  private select(which: Parameters<typeof listProcessesAround>[2]): Promise<ProcessAtStart[]> {
    const { flowchart, key, position } = this;
    return listProcessesAround(this.connection, { flowchart, key, position }, which);
  }
}

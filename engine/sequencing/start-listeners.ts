import type { Connection } from '../../db/database.js';
import type { Entities } from '../../orm/entities.js';
import type { Position } from '../interpreter/state.js';
import type { OutboxItem, StartListener } from '../store/items.js';
import { insertStarts, listLatestStarts, type StartsRow } from '../store/starts.js';
import { startFilterFor, type StartFilter } from './start-filter.js';

type Filtered = StartListener & { readonly filter: StartFilter };

/** The start events in force at the sequencer's position, by name. */
export class StartListeners {
  private readonly changes: StartsRow[] = [];
  private index: { byName: Map<string, Filtered[]>; columns: string[] } | undefined;

  constructor(
    private readonly entities: Entities,
    private readonly byFlowchart: Map<string, readonly StartListener[]>,
  ) {}

  static async load(connection: Connection, entities: Entities): Promise<StartListeners> {
    const rows = await listLatestStarts(connection);
    return new StartListeners(entities, new Map(rows.map((row) => [row.flowchart, row.starts])));
  }

  of(kind: StartListener['kind'], name: string): readonly Filtered[] {
    return this.indexed().byName.get(`${kind} ${name}`) ?? [];
  }

  /** The columns that the filters look at. */
  get columns(): readonly string[] {
    return this.indexed().columns;
  }

  replace(
    { flowchart, active, listeners: starts }: Extract<OutboxItem, { kind: 'deploy' }>,
    position: Position,
  ): void {
    this.byFlowchart.set(flowchart, starts);
    this.changes.push({ flowchart, position, active, starts });
    this.index = undefined;
  }

  /** Returns whether there was anything to save. */
  async save(connection: Connection): Promise<boolean> {
    if (this.changes.length === 0) return false;
    await insertStarts(connection, this.changes.splice(0));
    return true;
  }

  /** In the order of the flowcharts' keys, so that every worker starts them in the same order. */
  private indexed(): NonNullable<StartListeners['index']> {
    if (this.index) return this.index;
    const byName = new Map<string, Filtered[]>();
    const columns = new Set<string>();
    const keys = [...this.byFlowchart.keys()].sort();
    for (const listener of keys.flatMap((key) => this.byFlowchart.get(key) ?? [])) {
      const key = `${listener.kind} ${listener.name}`;
      const filter = startFilterFor(this.entities, listener);
      const list = byName.get(key) ?? [];
      list.push({ ...listener, filter });
      byName.set(key, list);
      for (const column of filter.columns) columns.add(column);
    }
    return (this.index = { byName, columns: [...columns] });
  }
}

import type { Connection } from '../../../db/database.js';
import { isCatching, type FlowNode } from '../../../flowcharts/model.js';
import type { HistoryEntry } from '../../interpreter/ports.js';
import type { Position } from '../../interpreter/state.js';
import type { Tokens } from '../../interpreter/tokens.js';
import { readHistory, type HistoryRow } from '../../store/history.js';
import { readNamedEntries, type NamedEntry } from '../../store/log.js';
import { listTaskResolutions, type TaskResolution } from '../../store/tasks.js';
import { authorOf, eventAt, type EventInfo } from './events.js';

/**
 * Finds the event at a position. A signal is read from the log; any other event is inferred from
 * the history of the step that it caused.
 */
export class CauseFinder {
  private readonly known = new Map<Position, EventInfo>();

  private constructor(
    private readonly tokens: Tokens,
    private readonly started: Position,
    private readonly steps: readonly HistoryRow[],
    private readonly logged: ReadonlyMap<Position, NamedEntry>,
    private readonly resolved: readonly TaskResolution[],
  ) {}

  static async load(
    connection: Connection,
    { id, started }: { readonly id: string; readonly started: Position },
    tokens: Tokens,
  ): Promise<CauseFinder> {
    const steps = await readHistory(connection, id);
    const resolved = await listTaskResolutions(connection, id);
    const positions = new Set([started]);
    for (const { after } of tokens.waits.values()) positions.add(after);
    for (const { cause } of tokens.all.values()) positions.add(cause);
    const logged = await readNamedEntries(connection, [...positions]);
    return new CauseFinder(tokens, started, steps, logged, resolved);
  }

  get start(): EventInfo {
    const first = this.steps.find(({ cause }) => cause !== null);
    if (this.logged.has(this.started) || first?.cause === this.started)
      return this.at(this.started);
    // A process that is started by hand is stored before the sequencer gives its start a position.
    const [entry] = first?.entries ?? [];
    const node = entry && this.nodeOf(entry);
    const isFirst = node && !node.parent && node.incoming.length === 0 && !('attachedTo' in node);
    const isManual = isFirst === true || this.tokens.time === 0;
    return eventAt(isManual ? 'manual' : 'unknown', first?.cause ?? this.started);
  }

  /** The latest repair that history describes in these words. */
  repair(detail: string): { readonly at: Date; readonly by: string | null } | undefined {
    const step = this.steps.findLast(
      ({ entries: [entry] }) => entry?.status === 'repaired' && entry.detail === detail,
    );
    return step && { at: step.at, by: step.entries[0]?.by ?? null };
  }

  at(position: Position): EventInfo {
    const event = this.known.get(position) ?? this.find(position);
    this.known.set(position, event);
    return event;
  }

  private find(position: Position): EventInfo {
    const { steps, started } = this;
    const index = steps.findIndex(({ cause }) => cause === position);
    const reached = this.reached(index);
    const elementId = reached?.node.id ?? null;
    const entry = this.logged.get(position);
    if (entry) {
      const { at, names } = entry;
      return eventAt('signal', position, { at, names, elementId, ...authorOf(entry) });
    }
    const isFirst = index >= 0 && index === steps.findIndex(({ cause }) => cause !== null);
    if (isFirst && position !== started && this.start.kind === 'manual') return this.start;

    const kind = reached && kindOf(reached.node, reached.detail);
    if (kind === 'task') {
      const by = this.resolved.findLast(
        (task) => task.element === elementId && task.at.getTime() * 1000 <= position,
      );
      return eventAt(kind, position, { elementId, user: by?.user ?? null });
    }
    if (kind) {
      const names = reached.detail === undefined ? [] : [reached.detail];
      return eventAt(kind, position, { elementId, names });
    }
    const repair = steps.findLast(
      ({ at, entries: [first] }) =>
        first?.status === 'repaired' &&
        !/^(paused|resumed|stopped)$/.test(first.detail ?? '') &&
        at.getTime() * 1000 <= position,
    );
    if (!repair) return eventAt('unknown', position);
    return eventAt('repair', position, { user: repair.entries[0]?.by ?? null });
  }

  /** The event, or the activity that had been waiting, with which a step began. */
  private reached(index: number): { node: FlowNode; detail: string | undefined } | undefined {
    const waited = (id: string): boolean =>
      this.steps.some(
        ({ entries }, n) =>
          n < index && entries.some((one) => one.elementId === id && one.status === 'waiting'),
      );
    for (const entry of this.steps[index]?.entries ?? []) {
      if (entry.status === 'waiting') return undefined;
      const node = entry.status === 'completed' ? this.nodeOf(entry) : undefined;
      if (!node || node.kind === 'eventGateway') continue;
      return isCatching(node) || waited(node.id) ? { node, detail: entry.detail } : undefined;
    }
    return undefined;
  }

  private nodeOf({ elementId, flowchart: key }: HistoryEntry): FlowNode | undefined {
    for (const { frame } of this.tokens.all.values()) {
      const { id, elements } = frame.version.flowchart;
      if ((key ?? id) === id) return elements.get(elementId);
    }
    return undefined;
  }
}

function kindOf(node: FlowNode, detail: string | undefined): EventInfo['kind'] | undefined {
  if (node.kind === 'userTask') return 'task';
  if (!isCatching(node)) return 'action';
  const types = new Set(node.triggers.map(({ type }) => type));
  if (detail === undefined) return types.has('timer') ? 'timer' : undefined;
  if (types.has('message')) return 'message';
  return types.has('signal') || types.has('conditional') ? 'signal' : undefined;
}

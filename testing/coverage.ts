import type { Engine } from '../engine/engine.js';
import type { HistoryEntry } from '../engine/interpreter/ports.js';
import { listAllHistory } from '../engine/store/history.js';
import { listVersions } from '../engine/store/versions.js';
import { SignalboxError, suggest } from '../errors.js';

export interface UnreachedElement {
  readonly flowchart: string;
  readonly elementId: string;
  readonly name: string;
  /** In the flowchart's file. */
  readonly line: number;
}

/** @internal Whether a token came to the element. A repair only names one. */
export const reaches = ({ status }: HistoryEntry): boolean => status !== 'repaired';

/** @internal The elements of all deployed flowcharts, and which of them any test reached. */
export class Coverage {
  private readonly elements = new Map<string, Map<string, UnreachedElement>>();
  private readonly reached = new Set<string>();

  async collect({ database, versions }: Pick<Engine, 'database' | 'versions'>): Promise<void> {
    for (const { id } of await listVersions(database)) {
      const { flowchart } = await versions.get(database, id);
      const known = this.elements.get(flowchart.id) ?? new Map<string, UnreachedElement>();
      this.elements.set(flowchart.id, known);
      for (const node of flowchart.elements.values()) {
        // A compensation boundary event only points to its handler, which is counted.
        if (node.kind === 'boundaryEvent' && node.handlers.length > 0) continue;
        const { id: elementId, name, line } = node;
        known.set(elementId, { flowchart: flowchart.id, elementId, name, line });
      }
    }
    for (const { flowchart, entries } of await listAllHistory(database)) {
      for (const entry of entries.filter(reaches))
        this.reached.add(JSON.stringify([entry.flowchart ?? flowchart, entry.elementId]));
    }
  }

  unreached(keys: readonly string[]): UnreachedElement[] {
    if (this.elements.size === 0) {
      const message = 'No test has deployed a flowchart on this stack. Ask after the tests.';
      throw new SignalboxError('unknown-flowchart', message);
    }
    return (keys.length > 0 ? keys : [...this.elements.keys()]).flatMap((key) => {
      const elements = this.elements.get(key);
      if (!elements) {
        const message = `No test has deployed a flowchart "${key}". ${suggest(key, this.elements.keys())}`;
        throw new SignalboxError('unknown-flowchart', message);
      }
      return [...elements.values()]
        .filter(({ elementId }) => !this.reached.has(JSON.stringify([key, elementId])))
        .sort((a, b) => a.line - b.line);
    });
  }
}

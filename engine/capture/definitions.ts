import type { Connection } from '../../db/database.js';
import {
  captureIdOf,
  contentId,
  definitionsOf,
  type TableDefinition,
} from '../../orm/capture/definition.js';
import type { Entities } from '../../orm/entities.js';
import { listDefinitions } from '../store/definitions.js';
import { definitionAbility } from '../store/workers.js';

/** How long a later release may have no live worker before a step that needs it becomes an incident. */
const LATER_RELEASE_MS = 600_000;

/** This program's description of its tables, and what it has learnt of other releases' descriptions. */
export class Definitions {
  readonly own: readonly TableDefinition[];
  private count = 0;
  /** The ids of each table's definitions, oldest first. */
  private readonly history = new Map<string, Set<string>>();
  /** The abilities to read a later release's attributes, and since when no live worker has had each. */
  private readonly awaited = new Map<string, number | undefined>();

  constructor(private readonly entities: Entities) {
    this.own = definitionsOf(entities);
  }

  /** What a worker of a later release can do, that this one cannot: each table as it was last described. */
  get laterAbilities(): string[] {
    return this.own.flatMap((definition) => {
      const ids = [...(this.history.get(captureIdOf(definition.table)) ?? [])];
      const later = ids.slice(ids.indexOf(contentId(definition)) + 1);
      return later.slice(-1).map(definitionAbility);
    });
  }

  /** Tells the entities which attributes any release has had. `count` spares the query if nothing is new. */
  async refresh(connection: Connection, count = Infinity): Promise<void> {
    if (count <= this.count) return;
    const added = await listDefinitions(connection, this.count);
    const ownIds = this.own.map(contentId);
    const names = added.flatMap(({ id, capture, definition }) => {
      const earlier = this.history.get(capture) ?? new Set<string>();
      const defined = definition.specs.flatMap(({ name, attributes, links }) =>
        Object.keys({ ...attributes, ...links }).map((one) => `${name}.${one}`),
      );
      if (ownIds.some((own) => earlier.has(own)))
        for (const name of defined) this.awaited.set(`attribute ${name}`, undefined);
      this.history.set(capture, earlier.add(id));
      return defined;
    });
    this.entities.definedAnywhere = new Set([...this.entities.definedAnywhere, ...names]);
    this.count = Math.max(this.count, added.at(-1)?.number ?? 0);
  }

  /**
   * Whether to leave a step to a worker with `ability`, given whether one is live. A later release
   * migrates and deploys before its first worker starts, and that worker may restart.
   */
  leavesTo(ability: string, isLive: boolean): boolean {
    if (!this.awaited.has(ability)) return isLive;
    const since = isLive ? undefined : (this.awaited.get(ability) ?? performance.now());
    this.awaited.set(ability, since);
    return since === undefined || performance.now() - since < LATER_RELEASE_MS;
  }
}

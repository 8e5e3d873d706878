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

/** This program's description of its tables, and what it has learnt of other releases' descriptions. */
export class Definitions {
  readonly own: readonly TableDefinition[];
  private count = 0;
  /** The ids of each table's definitions, oldest first. */
  private readonly history = new Map<string, Set<string>>();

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
    for (const { id, capture } of added)
      this.history.set(capture, (this.history.get(capture) ?? new Set<string>()).add(id));
    const names = added
      .flatMap(({ definition }) => definition.specs)
      .flatMap(({ name, attributes, links }) =>
        Object.keys({ ...attributes, ...links }).map((one) => `${name}.${one}`),
      );
    this.entities.definedAnywhere = new Set([...this.entities.definedAnywhere, ...names]);
    this.count = Math.max(this.count, added.at(-1)?.number ?? 0);
  }
}

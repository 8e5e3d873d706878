import { z } from 'zod';
import { describeChanges, type ChangeInfo } from '../engine/signals/change-log.js';
import { listChangesOfRecord } from '../engine/store/log.js';
import { keyOf, type TargetInput } from '../engine/targets.js';
import { identify } from '../orm/records/session.js';
import type { Context } from './context.js';
import { limit, parse } from './input.js';

const listOptions = z.strictObject({ before: z.int().optional(), limit: limit.default(100) });

/** Who changed a record, when, and from what to what. It is read from the log of signals. */
export class Changes {
  /** @internal */
  constructor(private readonly context: Context) {}

  /** Newest first, by default the last 100. For the next page, pass the last position as `before`. */
  async list(
    record: TargetInput,
    options: { readonly before?: number; readonly limit?: number } = {},
  ): Promise<ChangeInfo[]> {
    const { before = Number.MAX_SAFE_INTEGER, limit: most } = parse(
      listOptions,
      options,
      'the options of changes.list()',
    );
    const { context } = this;
    const { entities } = context.engine;
    return context.read(async (connection) => {
      const { guard } = context;
      const target = guard
        ? await context.findTarget(record, undefined, 'stream')
        : identify(entities, record);
      const entries = await listChangesOfRecord(connection, keyOf(entities, target), before, most);
      const entity = entities.get(target.type);
      // No role can have been given the right to an attribute that the entity has lost.
      const allowed = (name: string): boolean =>
        !guard || (entity.attributes.has(name) && guard.allowsField(entity, name, 'read'));
      const changes = [...(await describeChanges(connection, entities, entries)).values()];
      return changes.map((change) => ({
        ...change,
        changed: change.changed.filter(allowed),
        values: Object.fromEntries(Object.entries(change.values).filter(([name]) => allowed(name))),
      }));
    });
  }
}

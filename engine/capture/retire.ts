import type { Connection } from '../../db/database.js';
import { captureIdOf, contentId } from '../../orm/capture/definition.js';
import { findMissingTables, findStrayTables, type TableState } from '../../orm/capture/inspect.js';
import { dropTriggers, type TriggerChange } from '../../orm/capture/triggers.js';
import { listCaptures } from '../store/captures.js';
import { readDefinitionNumbers } from '../store/definitions.js';

// What a migration takes away. A table that an entity has left must not speak for it any more: emptying
// it would stop the processes of records that exist. Any other table may be another program's, and stays.

export interface Retirement {
  readonly triggers: readonly TriggerChange[];
  /** The captures to forget once those triggers, and this program's outdated ones, are gone. */
  readonly captures: readonly string[];
}

export async function planRetirement(
  connection: Connection,
  schema: string,
  states: readonly TableState[],
): Promise<Retirement> {
  const own = states.map(({ definition }) => definition);
  const ownIds = own.map(({ table }) => captureIdOf(table));
  const others = (await listCaptures(connection)).filter(({ id }) => !ownIds.includes(id));
  const numbers = await readDefinitionNumbers(connection, [
    ...own.map(contentId),
    ...others.map(({ layout }) => layout.owner),
  ]);
  const isMovedSince = (name: string, owner: string): boolean =>
    own.some(
      (one) =>
        one.specs.some((spec) => spec.name === name) &&
        (numbers.get(contentId(one)) ?? Infinity) > (numbers.get(owner) ?? 0),
    );
  const left = others
    .filter(({ layout }) => layout.specs.length > 0)
    .filter(({ layout }) => layout.specs.every(({ name }) => isMovedSince(name, layout.owner)))
    .map(({ id }) => id);

  const strays = await findStrayTables(connection, schema, states);
  const retired = strays.filter(({ capture }) => [...ownIds, ...left].includes(capture));
  const missing = await findMissingTables(
    connection,
    others.map(({ layout }) => layout.table),
  );
  const gone = missing
    .map(captureIdOf)
    .filter((id) => !strays.some(({ capture }) => capture === id));
  return {
    triggers: retired.map(({ table, triggers }) => dropTriggers(table, triggers)),
    captures: [...new Set([...left, ...gone])],
  };
}

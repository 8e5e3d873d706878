import { hostname } from 'node:os';
import { isBuiltin } from '../../flowcharts/builtin-actions.js';
import { contentId } from '../../orm/capture/definition.js';
import type { Engine } from '../engine.js';
import { definitionAbility, subscriberAbility, upsertWorker } from '../store/workers.js';

// What a worker can do, as the table `workers` lists it. A step that needs more is left to one that can.

export const abilitiesFor = (actions: Iterable<string>): string[] =>
  [...actions].filter((name) => !isBuiltin(name)).map((name) => `action ${name}`);

/** Tells the other workers what this program can do, for the next `ms`. */
export function registerWorker(
  {
    database,
    actions,
    entities,
    functions,
    definitions,
    subscribers,
  }: Pick<
    Engine,
    'database' | 'actions' | 'entities' | 'functions' | 'definitions' | 'subscribers'
  >,
  id: string,
  ms: number,
): Promise<void> {
  const abilities = [
    ...abilitiesFor(actions.names),
    ...entities.all.map(({ name }) => `entity ${name}`),
    ...[...new Set(entities.all.map(({ rootName }) => rootName))].flatMap((root) =>
      Array.from(new Set(entities.definedNames(root)), (name) => `attribute ${root}.${name}`),
    ),
    ...definitions.own.map((definition) => definitionAbility(contentId(definition))),
    ...Array.from(subscribers, ([group, { filter }]) => subscriberAbility({ group, filter })),
    ...Array.from(functions.keys(), (name) => `function ${name}`),
  ];
  return upsertWorker(database, id, { host: hostname(), pid: process.pid, abilities }, ms);
}

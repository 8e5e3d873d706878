import { Fault } from '../../errors.js';
import type { Spec } from '../../orm/capture/definition.js';
import type { Layout } from '../../orm/capture/merge.js';
import type { Entities } from '../../orm/entities.js';
import { storedName } from '../../orm/entity.js';
import { columnThen } from '../../orm/images.js';
import type { Position } from '../interpreter/state.js';
import { listCaptures } from '../store/captures.js';
import { countPurgeable, purgeLogPage, type PurgeRule } from '../store/purging.js';
import { readSources, type CapturePlan, type StoredSource } from '../store/sources.js';
import { sequenceAll, type ErasureServices } from './erasure.js';

export interface Purged {
  /** The changes that held such values. */
  readonly changes: number;
  /** Whether new changes still store them. */
  readonly stillCaptured: boolean;
}

/**
 * The entity may be one that the program no longer has, so this goes by what is stored. Its table's
 * `layout` finds what was stored before the entity or the column was renamed.
 */
function rulesFor(
  entities: Entities,
  sources: readonly StoredSource[],
  layout: Layout | undefined,
  type: string,
  path: string,
): PurgeRule[] {
  const entity = entities.find(type);
  const isOfType = ({ types }: Spec): boolean =>
    types.some(([, [name]]) => name === (entity?.rootName ?? type));
  const isOnTable = ({ table }: Spec): boolean => table.join('.') === layout?.table.join('.');
  const own = sources.flatMap((source) => {
    const spec = source.specs.find(isOfType) ?? source.specs.find(isOnTable);
    return spec ? { source, spec } : [];
  });
  if (!entity && own.length === 0) entities.get(type);
  const isMeant = (name: string): boolean => name === path || name.startsWith(`${path}.`);
  const now = [...(entity?.attributes.values() ?? []), ...(entity?.hidden ?? [])].filter(
    ({ name }) => isMeant(name),
  );
  const attnums = now.flatMap(
    ({ column }) => layout?.columns.find(([name]) => name === storedName(column))?.[1] ?? [],
  );
  return own.map(({ source: { id, watched, plan }, spec }) => {
    if (!path) return { source: id, kept: watched };
    const then = Object.entries(spec.attributes ?? {}).flatMap(([name, column]) =>
      isMeant(name) ? column : [],
    );
    const renamed =
      plan && String(plan.relation) === String(layout?.relation)
        ? plan.known.filter((_, n) => attnums.includes(plan.attnums[n] ?? 0))
        : [];
    const named = [...then, ...renamed, ...now.map((attribute) => columnThen(spec, attribute))];
    // A column that no entity maps goes by its own name.
    const dropped = named.length > 0 ? named : [path];
    if (dropped.every((column) => watched.includes(column))) {
      throw new Fault(
        'invalid-argument',
        `${type}.${path} is a key, of which signals are made, so it cannot be purged. To remove all about one record, use erase.`,
      );
    }
    return { source: id, dropped: dropped.filter((column) => !watched.includes(column)) };
  });
}

/** Removes the stored values of `Lead`, or of `User.token`, from every change. */
export async function purge(
  engine: ErasureServices,
  what: string,
  dryRun: boolean,
): Promise<Purged> {
  const { database, entities } = engine;
  const [type = '', ...rest] = what.split('.');
  const path = rest.join('.');
  const sources = await readSources(database);
  const entity = entities.find(type);
  const captures = await listCaptures(database);
  const { layout } =
    captures.find((row) => row.layout.specs.some(({ name }) => name === entity?.rootName)) ?? {};
  const rules = rulesFor(entities, sources, layout, type, path);
  let changes = 0;
  if (dryRun) {
    changes = await countPurgeable(database, rules);
  } else {
    await sequenceAll(engine);
    for (let after: Position | null = 0; after !== null;) {
      const page = await purgeLogPage(database, rules, after);
      changes += page.count;
      after = page.last;
    }
  }
  const plans = (rule: PurgeRule): CapturePlan | null | undefined =>
    sources.find(({ id }) => id === rule.source)?.plan;
  // A misspelt name must not look like one of which nothing is stored.
  const isKnown = rules.some((rule) =>
    rule.dropped?.some((column) => plans(rule)?.known.includes(column)),
  );
  if (
    entity &&
    path &&
    changes === 0 &&
    !isKnown &&
    !entity.hidden.some(({ name }) => name === path)
  )
    entities.attribute(entity, path);

  const inForce = new Set(captures.map(({ source }) => source));
  const stillCaptured = rules.some(
    (rule) =>
      inForce.has(rule.source) &&
      plans(rule)?.stored_last.some(
        (column) => rule.dropped?.includes(column) ?? !rule.kept?.includes(column),
      ),
  );
  return { changes, stillCaptured };
}

import {
  rootNameOf,
  type DefinedSpec,
  type ForeignKey,
  type Spec,
  type TableDefinition,
} from './definition.js';

// During a rolling deployment, two releases of the application describe one table. It is captured so
// that both miss nothing.

/** A table as it is captured: the definitions that count, merged, with its columns as they were then. */
export interface Layout extends TableDefinition {
  /** The id of the definition whose options are in force. */
  readonly owner: string;
  readonly relation: number;
  readonly columns: readonly (readonly [name: string, attnum: number])[];
}

function mergeSpec(
  base: DefinedSpec,
  other: DefinedSpec,
  exists: (column: string) => boolean,
): DefinedSpec {
  const linkOf = ({ to, link }: ForeignKey): string => `${rootNameOf(to)} ${String(link)}`;
  const links = new Set(base.foreignKeys.map(linkOf));
  const more = other.foreignKeys.filter(
    (key) => !links.has(linkOf(key)) && key.columns.every(exists),
  );
  const attributes = Object.entries(other.attributes).filter(
    ([name, column]) => exists(column) && !exists(base.attributes[name] ?? ''),
  );
  return {
    ...base,
    types: [
      ...base.types,
      ...other.types.filter(([value]) => !base.types.some(([v]) => v === value)),
    ],
    foreignKeys:
      base.kind === 'junction'
        ? base.foreignKeys.map((key, n) => ({
            ...key,
            link: key.link ?? other.foreignKeys[n]?.link,
          }))
        : [...base.foreignKeys, ...more],
    attributes: { ...base.attributes, ...Object.fromEntries(attributes) },
    links: { ...other.links, ...base.links },
  };
}

/** The options are the `owner`'s. The entities, attributes and links are those of `all`, newest first, that fit the table. */
export function mergeDefinitions(
  owner: TableDefinition,
  all: readonly TableDefinition[],
  columns: readonly string[],
): TableDefinition {
  const exists = (column: string): boolean => columns.includes(column);
  const fits = ({ key, discriminator, deletedAt }: Spec): boolean =>
    [...key, discriminator, deletedAt].every((column) => column === undefined || exists(column));
  const candidates = all.flatMap(({ specs }) => specs);
  const specs = new Map<string, DefinedSpec>();
  for (const spec of [...candidates.filter(fits), ...owner.specs]) {
    const name = spec.kind === 'junction' ? '' : spec.name;
    const base = specs.get(name);
    specs.set(name, base ? mergeSpec(base, spec, exists) : spec);
  }
  // What another release hides stays hidden, unless the owner maps it too and shows it.
  const shown = new Set(owner.specs.flatMap(({ attributes }) => Object.values(attributes)));
  const othersHide = all.flatMap(({ hidden }) => hidden).filter((column) => !shown.has(column));
  return {
    ...owner,
    hidden: [...new Set([...owner.hidden, ...othersHide])],
    specs: Array.from(specs.values(), (spec) => {
      const own = owner.specs.find(({ name }) => name === spec.name);
      return own?.parent?.every(exists) === false || !own ? spec : { ...spec, parent: own.parent };
    }),
  };
}

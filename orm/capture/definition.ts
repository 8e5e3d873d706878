import { createHash } from 'node:crypto';
import type { EntityMetadata } from 'typeorm';
import type { Entities } from '../entities.js';
import {
  rootOf,
  storedName,
  tablePath,
  type Column,
  type Entity,
  type Relation,
} from '../entity.js';

// How a program describes its tables to the database. These are stored formats: extend, never change.
// A change is read by the description under which it was made, on workers of any age.

/** Enough of a table to name one of its records. All but `types` are names of columns. */
export interface Identity {
  readonly table: readonly string[];
  readonly key: readonly string[];
  readonly discriminator: string | undefined;
  /** Per discriminator value, an entity's lineage. The first also serves for any other value. */
  readonly types: readonly (readonly [value: string, lineage: readonly string[]])[];
}

export interface ForeignKey {
  readonly columns: readonly string[];
  readonly references: readonly string[];
  readonly to: Identity;
  /** The name of the link on the record that is referred to, if that side is to be signalled. */
  readonly link: string | undefined;
  /** Names the referenced attributes, as `Account(id)`. Absent if their table is not captured. */
  readonly label?: string;
}

/** A link to one record. `to` is the entity that owns its table; a parent link has none. */
export interface ToOneLink {
  readonly to?: string;
  readonly columns: readonly string[];
}

/** One entity with those that inherit from it, or one many-to-many link. Schema 2 stored no optional field. */
export interface Spec extends Identity {
  /** A junction's two foreign keys are the two sides of a many-to-many link. */
  readonly kind: 'record' | 'junction';
  readonly foreignKeys: readonly ForeignKey[];
  readonly deletedAt: string | undefined;
  readonly parent: readonly [type: string, id: string] | undefined;
  /** A change to these alone is no change. */
  readonly automatic: readonly string[];
  /** The column of each attribute that is not hidden. */
  readonly attributes?: Readonly<Record<string, string>>;
  /** Whether a record's last values are kept even if it has no process. */
  readonly keepsLastValues?: boolean;
}

export interface DefinedSpec extends Spec {
  /** `Lead`, or for a junction `Lead.tags`. */
  readonly name: string;
  readonly attributes: Readonly<Record<string, string>>;
  readonly links: Readonly<Record<string, ToOneLink>>;
}

export interface TableDefinition {
  readonly table: readonly string[];
  readonly keeps: 'all' | 'used' | 'nothing';
  /** The entries of the option `changeLog` that concern it. */
  readonly changeLog: readonly string[];
  /** The columns that any of its entities hides. */
  readonly hidden: readonly string[];
  readonly specs: readonly DefinedSpec[];
}

export const contentId = (value: unknown): string =>
  createHash('sha256').update(JSON.stringify(value)).digest('hex').slice(0, 16);

/** Also the name of the table's sequence. */
export const captureIdOf = (table: readonly string[]): string => `capture_${contentId(table)}`;

export const namesIn = ({ specs }: TableDefinition): string =>
  specs.map(({ name }) => name).join(' and ');

export const rootNameOf = ({ types }: Identity): string => types[0]?.[1].at(-1) ?? '';

export const refersToKey = ({ references, to }: ForeignKey): boolean =>
  references.length === to.key.length && references.every((name, n) => name === to.key[n]);

/** Whether the key's own values are the id of the record that it refers to, and its entity is fixed. */
export const isDirect = (key: ForeignKey): boolean =>
  key.to.discriminator === undefined && refersToKey(key);

/** The columns that signal names are made of. */
export const watchedColumns = (spec: Spec): string[] => [
  ...new Set([
    ...spec.key,
    ...spec.foreignKeys.flatMap(({ columns }) => columns),
    ...(spec.parent ?? []),
    ...[spec.discriminator, spec.deletedAt].filter((name) => name !== undefined),
  ]),
];

const names = (columns: readonly (Column | undefined)[]): string[] =>
  columns.flatMap((column) => (column ? storedName(column) : []));

function distinct<T>(items: readonly T[]): T[] {
  return [...new Map(items.map((item) => [JSON.stringify(item), item])).values()];
}

function identityOf(entities: Entities, metadata: EntityMetadata): Identity {
  const root = rootOf(metadata);
  return {
    table: tablePath(root),
    key: names(root.primaryColumns),
    discriminator: names([root.discriminatorColumn])[0],
    types: [root, ...root.childEntityMetadatas].map(({ name, discriminatorValue }) => [
      root.discriminatorColumn ? (discriminatorValue?.toString() ?? '') : '',
      entities.find(name)?.lineage ?? [name],
    ]),
  };
}

function foreignKey(
  entities: Entities,
  columns: readonly Column[],
  to: EntityMetadata,
  link: Relation | undefined,
): ForeignKey {
  const identity = identityOf(entities, to);
  const place = (column: Column): number =>
    identity.key.indexOf(names([column.referencedColumn])[0] ?? '');
  const ordered = columns.toSorted((a, b) => place(a) - place(b));
  const referenced = ordered.map(({ referencedColumn }) => referencedColumn);
  return {
    columns: names(ordered),
    references: names(referenced),
    to: identity,
    link: link?.propertyPath,
    label: `${rootNameOf(identity)}(${referenced.map((column) => column?.propertyPath).join()})`,
  };
}

/** The relation that names a link from its other end. TypeORM lets either end alone refer to the other. */
function otherSide(relation: Relation): Relation | undefined {
  const { entityMetadata, inverseEntityMetadata, inverseRelation, propertyPath } = relation;
  const other =
    inverseRelation ??
    inverseEntityMetadata.relations.find(
      (candidate) =>
        candidate.inverseRelation?.propertyPath === propertyPath &&
        rootOf(candidate.inverseEntityMetadata) === rootOf(entityMetadata),
    );
  // A link that is declared as its own inverse is still stored, and loaded, in one direction.
  return other?.isOwning ? undefined : other;
}

function toOneLink(relation: Relation): [string, ToOneLink] {
  const columns = relation.isOwning
    ? relation.joinColumns
    : (relation.inverseRelation?.joinColumns ?? []).map(({ referencedColumn }) => referencedColumn);
  return [
    relation.propertyPath,
    { to: rootOf(relation.inverseEntityMetadata).name, columns: names(columns) },
  ];
}

function recordSpec(entities: Entities, root: Entity, family: readonly Entity[]): DefinedSpec {
  const columns = family.flatMap(({ metadata }) => metadata.columns);
  const [parentType, parentId] = family.flatMap(({ parent, attributes }) =>
    parent ? names([parent.type, parent.id].map((name) => attributes.get(name)?.column)) : [],
  );
  const parent = parentType && parentId ? ([parentType, parentId] as const) : undefined;
  const foreignKeys = family
    .flatMap(({ metadata }) => metadata.manyToOneRelations)
    .map((r) => foreignKey(entities, r.joinColumns, r.inverseEntityMetadata, otherSide(r)))
    .filter(({ link }) => link !== undefined);
  const relations = family.flatMap(({ metadata }) => metadata.relations);
  return {
    kind: 'record',
    name: root.name,
    ...identityOf(entities, root.metadata),
    foreignKeys: distinct(foreignKeys),
    deletedAt: names(columns.filter(({ isDeleteDate }) => isDeleteDate))[0],
    parent,
    automatic: distinct(names(columns.filter((c) => c.isVersion || c.isUpdateDate))),
    attributes: Object.fromEntries(
      family.flatMap(({ attributes }) =>
        Array.from(attributes, ([name, { column }]) => [name, storedName(column)]),
      ),
    ),
    links: {
      ...(parent && { parent: { columns: parent } }),
      ...Object.fromEntries(relations.filter((r) => r.isManyToOne || r.isOneToOne).map(toOneLink)),
    },
  };
}

function junctionSpec(
  entities: Entities,
  relation: Relation,
  junction: EntityMetadata,
): DefinedSpec {
  const { entityMetadata, inverseEntityMetadata } = relation;
  const foreignKeys = [
    foreignKey(entities, junction.ownerColumns, entityMetadata, relation),
    foreignKey(entities, junction.inverseColumns, inverseEntityMetadata, otherSide(relation)),
  ];
  return {
    kind: 'junction',
    name: `${entityMetadata.name}.${relation.propertyPath}`,
    table: tablePath(junction),
    key: foreignKeys.flatMap(({ columns }) => columns),
    discriminator: undefined,
    types: [],
    foreignKeys,
    deletedAt: undefined,
    parent: undefined,
    automatic: [],
    attributes: {},
    links: {},
  };
}

/** Every table of the application. Entities that map the same table share a definition. */
export function definitionsOf(entities: Entities): TableDefinition[] {
  const tables = new Map<string, TableDefinition>();
  const add = (spec: DefinedSpec, isCaptured: boolean, family: readonly Entity[]): void => {
    const id = captureIdOf(spec.table);
    const { specs = [], hidden = [], changeLog = [], keeps = 'nothing' } = tables.get(id) ?? {};
    const isOwn = (entry: string): boolean =>
      family.some(({ name }) => name === entry.split('.')[0]);
    // Entities that inherit a many-to-many link each declare its junction again.
    const isRepeat = spec.kind === 'junction' && specs.some(({ kind }) => kind === 'junction');
    // An entity that is left out is not heard through another that maps its table.
    const others = isCaptured && keeps === 'nothing' ? [] : specs;
    const isListed = !isRepeat && (isCaptured || keeps === 'nothing');
    tables.set(id, {
      table: spec.table,
      keeps: isCaptured ? entities.captureMode : keeps,
      changeLog: [...changeLog, ...entities.changeLog.filter(isOwn)],
      hidden: distinct([...hidden, ...names(family.flatMap((e) => e.hidden.map((a) => a.column)))]),
      specs: isListed ? [...others, spec] : specs,
    });
  };
  const isCaptured = (name: string): boolean => {
    const entity = entities.find(name);
    return entity !== undefined && entities.isCaptured(entity);
  };
  for (const entity of entities.all) {
    if (entity.rootName === entity.name) {
      const family = entities.all.filter(({ rootName }) => rootName === entity.name);
      add(recordSpec(entities, entity, family), entities.isCaptured(entity), family);
    }
    // Not `ownerManyToManyRelations`: TypeORM fills that list before it knows the owners.
    for (const relation of entity.metadata.manyToManyRelations) {
      if (!relation.isOwning || !relation.junctionEntityMetadata) continue;
      const spec = junctionSpec(entities, relation, relation.junctionEntityMetadata);
      add(
        spec,
        spec.foreignKeys.some(({ link, to }) => link && isCaptured(rootNameOf(to))),
        [],
      );
    }
  }
  return [...tables.values()];
}

import { identifier, join, sql, type Fragment } from '../../db/sql.js';
import { Fault, suggest } from '../../errors.js';
import type { Entities } from '../entities.js';
import { tablePath, type Column, type Entity, type Relation } from '../entity.js';

export type LinkType =
  'belongsTo' | 'hasOne' | 'hasMany' | 'manyMany' | 'belongsToParent' | 'hasChildren';

/** Columns that hold a foreign key, each with the column that it refers to. */
export type Pairs = readonly (readonly [holder: Column, referenced: Column])[];

interface Base {
  readonly name: string;
  readonly from: Entity;
}

export interface Junction {
  readonly table: Fragment;
  readonly near: Pairs;
  readonly far: Pairs;
  /** An entity for the same table, whose other attributes are the link's columns. */
  readonly entity: Entity | undefined;
}

export type LinkDefinition = Base &
  (
    | {
        readonly type: 'belongsTo' | 'hasOne' | 'hasMany';
        readonly to: Entity;
        readonly pairs: Pairs;
      }
    | { readonly type: 'manyMany'; readonly to: Entity; readonly junction: Junction }
    | { readonly type: 'hasChildren'; readonly to: Entity }
    | { readonly type: 'belongsToParent'; readonly to?: undefined }
  );

export const isToMany = ({ type }: LinkDefinition): boolean =>
  type === 'hasMany' || type === 'manyMany' || type === 'hasChildren';

const pairsOf = (columns: readonly Column[]): Pairs =>
  columns.flatMap((column) =>
    column.referencedColumn ? [[column, column.referencedColumn] as const] : [],
  );

function definitionOf(
  entities: Entities,
  from: Entity,
  relation: Relation,
): LinkDefinition | undefined {
  const to = entities.find(relation.inverseEntityMetadata.name);
  const owner = relation.isOwning ? relation : relation.inverseRelation;
  if (!to || !owner) return undefined;
  const base = { name: relation.propertyPath, from, to };
  const metadata = owner.junctionEntityMetadata;
  if (!metadata) {
    const type = relation.isOwning ? 'belongsTo' : relation.isOneToMany ? 'hasMany' : 'hasOne';
    return { ...base, type, pairs: pairsOf(owner.joinColumns) };
  }
  const sides = [metadata.ownerColumns, metadata.inverseColumns].map(pairsOf);
  const [near = [], far = []] = relation.isOwning ? sides : sides.reverse();
  const path = tablePath(metadata);
  const entity = entities.all.find((one) => tablePath(one.metadata).join('.') === path.join('.'));
  return { ...base, type: 'manyMany', junction: { table: identifier(...path), near, far, entity } };
}

const known = new WeakMap<Entity, ReadonlyMap<string, LinkDefinition>>();

/** An entity's relations, its `parent`, and its children, which go by the name of their entity. */
export function linksOf(entities: Entities, from: Entity): ReadonlyMap<string, LinkDefinition> {
  let links = known.get(from);
  if (!links) {
    const parents = from.key.length === 1 ? entities.all.filter(({ parent }) => parent) : [];
    const all: LinkDefinition[] = [
      ...parents.map((to) => ({ type: 'hasChildren', name: to.name, from, to }) as const),
      ...(from.parent ? [{ type: 'belongsToParent', name: 'parent', from } as const] : []),
      ...from.metadata.relations.flatMap(
        (relation) => definitionOf(entities, from, relation) ?? [],
      ),
    ];
    links = new Map(all.map((link) => [link.name, link]));
    known.set(from, links);
  }
  return links;
}

export function linkOf(entities: Entities, from: Entity, name: string): LinkDefinition {
  const links = linksOf(entities, from);
  const link = links.get(name);
  if (link) return link;
  throw new Fault(
    'unknown-link',
    `${from.name} has no link "${name}". ${suggest(name, links.keys())}`,
  );
}

/** The many-to-many link that a name such as `teamsIds` stands for. */
export function listedLink(entities: Entities, from: Entity, name: string): string | undefined {
  const link =
    name.endsWith('Ids') && !from.attributes.has(name)
      ? linksOf(entities, from).get(name.slice(0, -3))
      : undefined;
  return link?.type === 'manyMany' ? link.name : undefined;
}

export const columnIn = (alias: string, { databaseName }: Column): Fragment =>
  identifier(alias, databaseName);

export const matching = (pairs: Pairs, holder: string, referenced: string): Fragment =>
  join(
    pairs.map(([a, b]) => sql`${columnIn(holder, a)} = ${columnIn(referenced, b)}`),
    ' AND ',
  );

/** The names that a record of this entity, or of one that inherits from it, goes by as a parent. */
export const familyOf = (entities: Entities, { name }: Entity): string[] =>
  entities.all.filter(({ lineage }) => lineage.includes(name)).map((entity) => entity.name);

export function parentColumns(entities: Entities, child: Entity): [type: Column, id: Column] {
  const { type = '', id = '' } = child.parent ?? {};
  return [entities.attribute(child, type).column, entities.attribute(child, id).column];
}

/** What ties the record `far` to the record `near`, for any link that needs no junction. */
export function tie(entities: Entities, link: LinkDefinition, near: string, far: string): Fragment {
  if ('pairs' in link) {
    return link.type === 'belongsTo'
      ? matching(link.pairs, near, far)
      : matching(link.pairs, far, near);
  }
  if (link.type !== 'hasChildren') {
    throw new Fault(
      'invalid-query',
      `"${link.name}" leads to no one entity. Use its type and id attributes.`,
    );
  }
  const [type, id] = parentColumns(entities, link.to);
  const names = [...link.from.lineage, ...familyOf(entities, link.from)];
  const key = join(link.from.metadata.primaryColumns.map((column) => columnIn(near, column)));
  return sql`${columnIn(far, type)}::text = ANY(${names}) AND ${columnIn(far, id)}::text = ${key}::text`;
}

import { isDeepStrictEqual } from 'node:util';
import type { DataSource, EntityManager, EntityMetadata, QueryRunner } from 'typeorm';
import { identifier, type Fragment } from '../db/sql.js';

export type Column = EntityMetadata['columns'][number];
export type Relation = EntityMetadata['relations'][number];

/** The attributes that hold the entity name and the id of a record's parent. */
export interface ParentLink {
  readonly type: string;
  readonly id: string;
}

export interface CaptureOptions {
  /**
   * `'used'` captures an entity only while a flowchart, rule or subscriber can hear it, and stores only
   * the values that they read. A list captures those entities whole. The default is all, whole.
   */
  readonly entities?: 'used' | readonly string[];
  /** With `'used'`, what the change log is to have as well: `'Deal'`, or `'Deal.stage'` for one attribute. */
  readonly changeLog?: readonly string[];
  /** What to leave out: `'AuditLog'` for an entity, `'User.passwordHash'` for an attribute. */
  readonly exclude?: readonly string[];
  /** Per entity, its parent link if that is not `parentType` and `parentId`; `false` for none. */
  readonly parents?: Readonly<Record<string, ParentLink | false>>;
}

export const dataSourceOf = (owner: EntityMetadata | QueryRunner | EntityManager): DataSource =>
  // eslint-disable-next-line @typescript-eslint/no-deprecated -- TypeORM 0.3 has only this name.
  owner.connection;

const NUMERIC = ['numeric', 'decimal', 'bigint', 'int8'];
const capitalised = (name: string): string => name.charAt(0).toUpperCase() + name.slice(1);

function partsOf(value: unknown): unknown {
  if (Array.isArray(value)) return value.map(partsOf);
  return typeof value === 'object' && value !== null ? { ...value } : value;
}

/** A column under the name that flowcharts use. */
export class Attribute {
  readonly name: string;
  /** PostgreSQL's name for the type. */
  readonly type: string;

  constructor(readonly column: Column) {
    const { relationMetadata, referencedColumn } = column;
    // A foreign key that has no property of its own is named like one: accountId.
    this.name =
      column.isVirtual && relationMetadata && referencedColumn
        ? relationMetadata.propertyPath + capitalised(referencedColumn.propertyName)
        : column.propertyPath;
    this.type = dataSourceOf(column.entityMetadata).driver.normalizeType(column);
  }

  /** TypeORM loads it as text, though it is a number. */
  get isNumericText(): boolean {
    return NUMERIC.includes(this.type) && !this.column.transformer;
  }

  /** Whether two values as TypeORM loads them are the same. */
  isSame(a: unknown, b: unknown): boolean {
    // The driver's object and one of ours with the same parts differ only in their class.
    if (['interval', 'point', 'circle'].includes(this.type) && !this.column.transformer)
      return isDeepStrictEqual(partsOf(a), partsOf(b));
    const isNumber = (value: unknown): value is string | number =>
      ['string', 'number'].includes(typeof value);
    if (!this.isNumericText || !isNumber(a) || !isNumber(b)) return isDeepStrictEqual(a, b);
    const digits = (value: string | number): string =>
      String(value)
        .replace(/(\.\d*?)0+$/, '$1')
        .replace(/\.$/, '');
    return digits(a) === digits(b);
  }

  get isSpatial(): boolean {
    return this.type === 'geometry' || this.type === 'geography';
  }

  get isWritable(): boolean {
    const { isPrimary, isUpdate, isDiscriminator, isVersion, asExpression } = this.column;
    return isUpdate && !isPrimary && !isDiscriminator && !isVersion && !asExpression;
  }
}

/** One TypeORM entity, as signals and flowcharts see it. */
export class Entity {
  readonly name: string;
  readonly table: Fragment;
  /** Its own name and, with single-table inheritance, those it inherits from. */
  readonly lineage: readonly string[];
  readonly key: readonly Attribute[];
  readonly attributes: ReadonlyMap<string, Attribute>;
  /** Secret, binary and excluded attributes, which neither signals nor flowcharts get to see. */
  readonly hidden: readonly Attribute[];
  readonly parent: ParentLink | undefined;

  constructor(
    readonly metadata: EntityMetadata,
    options: CaptureOptions,
  ) {
    this.name = metadata.name;
    this.table = identifier(...tablePath(metadata));
    this.lineage = lineageOf(metadata);
    const all = metadata.columns.filter((c) => !c.isVirtualProperty).map((c) => new Attribute(c));
    const root = rootOf(metadata);
    const family = [root, ...root.childEntityMetadatas].map(({ name }) => name);
    const isHidden = ({ column, name, type }: Attribute): boolean =>
      !column.isPrimary &&
      (!column.isSelect ||
        type === 'bytea' ||
        family.some((owner) => options.exclude?.includes(`${owner}.${name}`)));
    this.hidden = all.filter(isHidden);
    this.attributes = new Map(all.filter((a) => !isHidden(a)).map((a) => [a.name, a]));
    this.key = metadata.primaryColumns.map((column) => new Attribute(column));

    const configured = this.lineage
      .map((name) => options.parents?.[name])
      .find((x) => x !== undefined);
    const conventional = this.attributes.has('parentType') && this.attributes.has('parentId');
    const parent = configured ?? (conventional && { type: 'parentType', id: 'parentId' });
    this.parent = parent === false ? undefined : parent;
  }

  /** The entity that owns the table. */
  get rootName(): string {
    return this.lineage.at(-1) ?? this.name;
  }

  relation(name: string): Relation | undefined {
    return this.metadata.relations.find(({ propertyPath }) => propertyPath === name);
  }
}

export function tablePath(metadata: EntityMetadata): string[] {
  // To TypeORM, a dot in a table's name follows its schema.
  const path = metadata.tablePath.split('.').slice(-2);
  const { schema } = dataSourceOf(metadata).driver;
  return schema && path.length === 1 ? [schema, ...path] : path;
}

export function rootOf(metadata: EntityMetadata): EntityMetadata {
  return metadata.tableType === 'entity-child' ? rootOf(metadata.parentEntityMetadata) : metadata;
}

/** TypeORM's own `inheritanceTree` will not do: it holds an entity's descendants too. */
function lineageOf(metadata: EntityMetadata): string[] {
  const root = rootOf(metadata);
  const between: EntityMetadata[] = [];
  let type: unknown = metadata.target;
  while (typeof type === 'function') {
    between.push(...root.childEntityMetadatas.filter(({ target }) => target === type));
    type = Object.getPrototypeOf(type);
  }
  return [...new Set([metadata, ...between, root].map(({ name }) => name))];
}

const MAX_NAME_BYTES = 63;

/** A column's name as a key of a row: PostgreSQL cuts long names short, and TypeORM does not. */
export function storedName({ databaseName }: Column): string {
  if (Buffer.byteLength(databaseName) <= MAX_NAME_BYTES) return databaseName;
  const { read } = new TextEncoder().encodeInto(databaseName, new Uint8Array(MAX_NAME_BYTES));
  return databaseName.slice(0, read);
}

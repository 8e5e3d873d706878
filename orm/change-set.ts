import { inspect } from 'node:util';
import type { EntityMetadata, ObjectLiteral } from 'typeorm';
import { dataSourceOf, type Column } from './entity.js';
import type { Row } from './row.js';

const print = (value: unknown): string =>
  inspect(value, { depth: null, maxArrayLength: null, maxStringLength: null });

/** Returns a test of whether the column has been assigned, or its value changed in place, since now. */
function watch(column: Column, instance: ObjectLiteral): () => boolean {
  const value: unknown = column.getEntityValue(instance);
  const isAssigned = (): boolean => !Object.is(column.getEntityValue(instance), value);
  if (typeof value !== 'object' || value === null) return isAssigned;
  const { driver } = dataSourceOf(column.entityMetadata);
  const stored = (): string => print(driver.preparePersistentValue(value, column));
  // Only its transformer can see an object's private state, but one that encrypts never repeats itself.
  const state = column.transformer && stored() === stored() ? stored : () => print(value);
  const before = state();
  return () => isAssigned() || state() !== before;
}

/** Plain objects, or TypeORM would construct the embedded classes and save their initial values. */
const emptyOf = ({ embeddeds }: Pick<EntityMetadata, 'embeddeds'>): ObjectLiteral =>
  Object.fromEntries(embeddeds.map((embedded) => [embedded.propertyName, emptyOf(embedded)]));

/** The `{ id, ...changes }` of a loaded instance. */
export class ChangeSet {
  readonly values: ObjectLiteral;
  private readonly metadata: EntityMetadata;
  private readonly watched: ReadonlyMap<Column, () => boolean>;
  private readonly collected = new Map<Column, unknown>();

  constructor(
    private readonly row: Row,
    readonly instance: ObjectLiteral,
  ) {
    this.metadata = row.entity.metadata;
    this.values = emptyOf(this.metadata);
    for (const key of row.entity.key) key.column.setEntityValue(this.values, row.value(key));
    const columns = this.metadata.columns.filter((c) => !c.isVirtual && !c.isVirtualProperty);
    // TypeORM fills in null for what it is not given, which `handBack` could not tell from a restore.
    const { deleteDateColumn: deleted } = this.metadata;
    deleted?.setEntityValue(this.values, deleted.getEntityValue(instance));
    this.watched = new Map(columns.map((column) => [column, watch(column, instance)]));
  }

  /** Takes in what has changed on the instance. */
  collect(): void {
    const { instance, values, collected } = this;
    for (const [column, hasChanged] of this.watched) {
      if (!column.isPrimary && !collected.has(column) && !hasChanged()) continue;
      const value: unknown = column.getEntityValue(instance);
      collected.set(column, value);
      column.setEntityValue(values, value);
    }
    for (const relation of this.metadata.relationsWithJoinColumns) {
      const related: unknown = relation.getEntityValue(instance);
      if (related !== undefined) relation.setEntityValue(values, related);
    }
    this.collectTreeParent();
  }

  /** Gives the instance what TypeORM has set: the version, the dates, and after a removal no id. */
  handBack(): void {
    for (const column of this.watched.keys()) {
      const { isPrimary, isVersion, isUpdateDate, isDeleteDate, asExpression } = column;
      if (!(isPrimary || isVersion || isUpdateDate || isDeleteDate || asExpression)) continue;
      const value: unknown = column.getEntityValue(this.values);
      if (isPrimary || value !== undefined) column.setEntityValue(this.instance, value);
    }
  }

  /**
   * TypeORM keeps a tree in order by the parent relation alone, and loads the old parent only if the
   * relation is given from the start. A listener may yet move the record, so it always is.
   */
  private collectTreeParent(): void {
    const { instance, row } = this;
    const relation = this.metadata.treeType && this.metadata.treeParentRelation;
    if (!relation || relation.getEntityValue(instance) !== undefined) return;
    const parent: ObjectLiteral = {};
    const keys = relation.joinColumns.map((column) => {
      const key: unknown = column.isVirtual ? row.column(column) : column.getEntityValue(instance);
      column.referencedColumn?.setEntityValue(parent, key);
      return key;
    });
    // To a nested set, the root given without a parent is a second root.
    const wasRoot = relation.joinColumns.some((column) => row.column(column) === null);
    const none = wasRoot ? undefined : null;
    relation.setEntityValue(this.values, keys.includes(null) ? none : parent);
  }
}

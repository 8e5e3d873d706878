import { Fault, Lacking } from '../../errors.js';
import { toPlain } from '../../flowcharts/formula/convert.js';
import { isNumeric, toText, type Dictionary, type Value } from '../../flowcharts/formula/value.js';
import type { Target } from '../../flowcharts/signal-name.js';
import type { Entities, Link } from '../../orm/entities.js';
import { storedName, type Column, type Entity } from '../../orm/entity.js';
import { parseId, recordKey, splitId } from '../../orm/ids.js';
import { missingRecord } from '../../orm/records/session.js';
import { valueNotStored, type Row } from '../../orm/row.js';
import type { RecordPort } from '../interpreter/ports.js';
import type { Images } from '../signals/change-log.js';
import { keyOf, targetOfRow } from '../targets.js';
import type { RecordCache } from './record-cache.js';
import { valueOf } from './values.js';

export interface RecordSource {
  readonly entities: Entities;
  readonly rows: RecordCache;
  /** The row of a target that the process works on. */
  current(target: Target): Promise<Row>;
  readonly call: RecordPort['call'];
  /** The change that caused the step. */
  readonly change?: { readonly key: string; readonly isNew: boolean; images(): Promise<Images> };
}

const plainId = ({ entity, id }: Row): string => splitId(entity, id).join(':');

/** The interpreter's view of records. With `asChanged`, the changed one is as that change left it. */
export class RecordView implements RecordPort {
  constructor(
    private readonly from: RecordSource,
    private readonly asChanged = false,
  ) {}

  has(type: string, path: string): boolean {
    try {
      this.from.entities.checkPath(type, path, false);
      return true;
    } catch (error) {
      // Another release's attribute must not pass for a variable that is not set.
      if (error instanceof Fault && !(error instanceof Lacking)) return false;
      throw error;
    }
  }

  async read(target: Target, path: string, unsaved?: Dictionary): Promise<Value> {
    const [row, name] = await this.follow(await this.row(target), path, [], unsaved);
    return row ? this.attribute(row, name) : null;
  }

  async isDate(target: Target, path: string): Promise<boolean> {
    const [row, name] = await this.follow(await this.row(target), path);
    return row?.entity.attributes.get(name)?.type === 'date';
  }

  async fetched(target: Target, attribute: string): Promise<Value> {
    const images = await this.imagesOf(keyOf(this.from.entities, target));
    if (!images) return this.read(target, attribute);
    const [row, name] = await this.follow(images.before, attribute);
    return row ? this.attribute(row, name) : null;
  }

  isNew(target: Target): boolean {
    const { change, entities } = this.from;
    return change?.key === keyOf(entities, target) && change.isNew;
  }

  isA(type: string, base: string): boolean {
    return this.from.entities.get(type).lineage.includes(base);
  }

  async related(target: Target, link: string): Promise<Target | null | undefined> {
    if (this.from.entities.linkType(target.type, link) === undefined) return undefined;
    const [row] = await this.follow(await this.row(target), link);
    return row ? targetOfRow(row) : null;
  }

  async find(type: string, id: Value): Promise<Target> {
    const entity = this.from.entities.get(type);
    const parsed = parseId(entity, isNumeric(id) ? toText(id) : toPlain(id));
    const row = await this.from.rows.peek(entity, parsed);
    if (!row?.entity.lineage.includes(type)) throw missingRecord({ type, id: parsed });
    return targetOfRow(row);
  }

  async watch(target: Target, paths: readonly string[]): Promise<string[]> {
    const own = await this.row(target);
    const linked: Row[] = [];
    for (const path of paths) await this.follow(own, path, linked);
    const names = (row: Row, ...actions: string[]): string[] =>
      actions.map((action) => `${action}.${row.entity.name}.${plainId(row)}`);
    const others = linked.flatMap((row) => names(row, 'update', 'delete', 'restore'));
    return [...new Set([...names(own, 'update'), ...others])];
  }

  call(...call: Parameters<RecordPort['call']>): Promise<Value> {
    return this.from.call(...call);
  }

  /**
   * A change may lack a value that nothing was known to read when it was made. Then the record as it
   * is now stands in, unless the value is known to have been another.
   */
  private async having(row: Row, columns: readonly Column[], name: string): Promise<Row> {
    const missing = columns.filter((column) => !row.has(column));
    if (missing.length === 0) return row;
    const isLost = missing.some((column) => row.gaps?.changed.includes(storedName(column)));
    const current = isLost ? undefined : await this.from.rows.peek(row.entity, row.id);
    if (current) return row.filledFrom(this.from.entities, current);
    if (row.gaps?.isPartial) throw valueNotStored(row, name);
    return row;
  }

  private async attribute(row: Row, name: string): Promise<Value> {
    const { entity } = row;
    if (name !== 'id' || entity.attributes.has(name)) {
      const attribute = this.attributeOf(entity, name);
      return valueOf(await this.having(row, [attribute.column], name), attribute);
    }
    const [only, second] = entity.key;
    return only && !second ? valueOf(row, only) : plainId(row);
  }

  /** A flowchart for a base entity may read what only some of those that inherit from it have. */
  private attributeOf(entity: Entity, name: string): ReturnType<Entities['attribute']> {
    const { entities } = this.from;
    const shared = entities.get(entity.rootName).attributes.get(name);
    return entity.attributes.get(name) ?? shared ?? entities.attribute(entity, name);
  }

  private async imagesOf(key: string): Promise<Images | undefined> {
    const { change } = this.from;
    return change?.key === key ? change.images() : undefined;
  }

  private async row(target: Target): Promise<Row> {
    const images = this.asChanged
      ? await this.imagesOf(keyOf(this.from.entities, target))
      : undefined;
    return images?.after ?? images?.before ?? this.from.current(target);
  }

  /** Walks the links at the start of `path`, and returns the record reached and what is left. */
  private async follow(
    row: Row | undefined,
    path: string,
    passed: Row[] = [],
    unsaved?: Dictionary,
  ): Promise<[Row | undefined, string]> {
    if (!row || row.entity.attributes.has(path)) return [row, path];
    const { entities } = this.from;
    const [link, rest] =
      entities.splitLink(row.entity, path) ??
      entities.splitLink(entities.get(row.entity.rootName), path) ??
      [];
    if (!link || rest === undefined) return [row, path];
    let next = await this.linked(row, link, unsaved);
    if (next) passed.push(next);
    const images =
      next && this.asChanged && (await this.imagesOf(recordKey(next.entity.rootName, next.id)));
    if (images) next = images.after;
    return this.follow(next?.isSoftDeleted ? undefined : next, rest, passed);
  }

  private async linked(
    logged: Row,
    link: Link,
    unsaved: Dictionary = new Map(),
  ): Promise<Row | undefined> {
    const { entities, rows } = this.from;
    const { attributes, parent } = logged.entity;
    const row =
      link === 'parent' ? logged : await this.having(logged, link.joinColumns, link.propertyPath);
    const stored = (column: Column | undefined): unknown => {
      const name = [...unsaved.keys()].find(
        (key) => column && attributes.get(key)?.column.databaseName === column.databaseName,
      );
      return name !== undefined
        ? toPlain(unsaved.get(name) ?? null)
        : column
          ? row.column(column)
          : null;
    };
    if (link === 'parent') {
      const [type, id] = [parent?.type, parent?.id].map((name) =>
        stored(attributes.get(name ?? '')?.column),
      );
      if (typeof type !== 'string' || type === '' || id === null || id === '') return undefined;
      return rows.peek(entities.get(type), parseId(entities.get(type), id));
    }
    const other = entities.get(link.inverseEntityMetadata.name);
    const joins = (link.isOwning ? link : link.inverseRelation)?.joinColumns ?? [];
    const referenced = joins.flatMap(({ referencedColumn }) => referencedColumn ?? []);
    const [here, there] = link.isOwning ? [joins, referenced] : [referenced, joins];
    const values = here.map(stored);
    if (values.length === 0 || values.includes(null)) return undefined;
    const [value] = values;
    const byId = there.length === 1 && other.key.length === 1 && there[0]?.isPrimary;
    if (byId && !(value instanceof Date)) return rows.peek(other, parseId(other, value));
    return rows.find(other, there, values);
  }
}

import { identifier, join, sql } from '../../db/sql.js';
import { Fault } from '../../errors.js';
import { checkLinking, isAssignment } from '../access/references.js';
import { Attribute, type Entity } from '../entity.js';
import { parseId } from '../ids.js';
import type { Row } from '../row.js';
import { linkOf, type Junction, type LinkDefinition } from './links.js';
import { EntityRecord } from './record.js';
import { equal, pointingAt, relatedTo, type Cell, type Related } from './related.js';
import { blank, saveRecord } from './saving.js';
import type { Narrowing } from './select.js';
import { identify, recognise, withId, type Session } from './session.js';
import { entriesOf, persistent } from './values.js';
import { allOf } from './where.js';

/** One link of one record. */
export class Relation {
  private constructor(
    private readonly session: Session,
    readonly row: Row,
    readonly link: LinkDefinition,
  ) {}

  static async open(
    session: Session,
    record: unknown,
    name: string,
    access: 'read' | 'edit',
  ): Promise<Relation> {
    const row = await session.require(record, {}, access === 'edit' ? access : undefined);
    return Relation.of(session, row, name, access);
  }

  static of(session: Session, row: Row, name: string, access: 'read' | 'edit'): Relation {
    const link = linkOf(session.entities, row.entity, name);
    session.guard?.checkLink(link, access);
    return new Relation(session, row, link);
  }

  get related(): Related {
    return relatedTo(this.session.entities, this.row, this.link);
  }

  /** The other record, given as a record or, where the link has one entity, as its id. */
  reference(other: unknown): { type: string; id: string } {
    const { to } = this.link;
    const { entities } = this.session;
    const target = to
      ? (recognise(entities, other) ?? { type: to.name, id: parseId(to, other) })
      : identify(entities, other);
    if (!to || entities.get(target.type).rootName === to.rootName)
      return to ? { ...target, type: to.name } : target;
    throw new Fault(
      'wrong-target',
      `${this.row.entity.name}.${this.link.name} leads to ${to.name}, not to ${target.type}.`,
    );
  }

  async has(other: unknown): Promise<boolean> {
    const { entities } = this.session;
    const { type, id } = this.reference(other);
    const { entity, narrow } = this.related;
    if (entities.get(type).rootName !== entity.rootName) return false;
    const both: Narrowing = (scope) => {
      const linked = narrow(scope);
      return { ...linked, condition: allOf([linked.condition, withId(id)(scope).condition]) };
    };
    return (await this.session.count(entity, {}, both)) > 0;
  }

  /** Returns whether anything changed. Needs a transaction. */
  async change(given: unknown, relate: boolean, columns: object = {}): Promise<boolean> {
    const { session, link, row } = this;
    const seeing = isAssignment(link.name) ? session.unguarded : session;
    const other = await seeing.require(this.reference(given));
    const cells = this.junctionCells(columns);
    if (
      (await new Relation(seeing, row, link).has({ type: other.entity.name, id: other.id })) ===
      relate
    ) {
      if (relate && link.type === 'manyMany') await this.setColumns(link.junction, other, cells);
      return false;
    }
    await checkLinking(session, link, row, other, relate);
    const { hooks } = session.services;
    await hooks.runLink(session, relate ? 'beforeRelate' : 'beforeUnrelate', row, link.name, other);
    const changed = await this.write(other, relate, cells);
    if (changed)
      await hooks.runLink(session, relate ? 'afterRelate' : 'afterUnrelate', row, link.name, other);
    return changed;
  }

  /** Makes these the linked records. Those that the user cannot see stay. */
  async replace(others: readonly unknown[]): Promise<void> {
    const wanted = others.map((other) => this.reference(other));
    const { entity, narrow } = this.related;
    for (const { id } of await this.session.rows(entity, {}, narrow)) {
      if (!wanted.some((one) => one.id === id)) await this.change({ type: entity.name, id }, false);
    }
    for (const other of wanted) await this.change(other, true);
  }

  /** The values that link a new record from the start, where it is the one that holds the key. */
  get keyValues(): Record<string, unknown> | undefined {
    const { link, row } = this;
    return link.type === 'hasMany' || link.type === 'hasChildren'
      ? this.pointer(link.to, row)
      : undefined;
  }

  /** The link's own columns for one linked record. */
  async columns(given: unknown): Promise<Record<string, unknown> | null> {
    const { session, link, row } = this;
    const entity = this.junctionEntity();
    if (!(await this.has(given))) return null;
    const other = await session.require(this.reference(given));
    const { near = [], far = [] } = link.type === 'manyMany' ? link.junction : {};
    const condition = equal('t', [...pointingAt(near, row), ...pointingAt(far, other)]);
    const [found] = await session.unguarded.rows(entity, {}, () => ({ condition }));
    return found ? EntityRecord.of(session, found).toJSON() : null;
  }

  private async write(other: Row, relate: boolean, cells: Cell[]): Promise<boolean> {
    const { session, link, row } = this;
    if (link.type === 'manyMany') {
      const { table, near, far } = link.junction;
      const keys = [...pointingAt(near, row), ...pointingAt(far, other)];
      const all = [...keys, ...cells];
      const statement = relate
        ? sql`INSERT INTO ${table} (${join(all.map(([c]) => identifier(c.databaseName)))})
              VALUES (${join(all.map(([, value]) => value))}) ON CONFLICT DO NOTHING`
        : sql`DELETE FROM ${table} j WHERE ${equal('j', keys)}`;
      return (await session.query(sql`${statement} RETURNING 1`)).length > 0;
    }
    if (link.type === 'hasOne' && relate) {
      const [previous] = await session.unguarded.rows(link.to, {}, this.related.narrow);
      if (previous) await this.point(previous, undefined);
    }
    const [holder, pointed] = link.type.startsWith('belongs') ? [row, other] : [other, row];
    await this.point(holder, relate ? pointed : undefined);
    return true;
  }

  private async point(holder: Row, at: Row | undefined): Promise<void> {
    const { session } = this;
    await saveRecord(
      session,
      EntityRecord.of(session, holder).set(this.pointer(holder.entity, at)),
    );
  }

  private pointer(holder: Entity, at: Row | undefined): Record<string, unknown> {
    const { link } = this;
    if (!('pairs' in link)) {
      const { type = '', id = '' } = holder.parent ?? {};
      return { [type]: at?.entity.name ?? null, [id]: at?.id ?? null };
    }
    return Object.fromEntries(
      link.pairs.map(([column, key]) => [
        new Attribute(column).name,
        at?.value(new Attribute(key)) ?? null,
      ]),
    );
  }

  private junctionEntity(): Entity {
    const { link } = this;
    if (link.type === 'manyMany' && link.junction.entity) return link.junction.entity;
    throw new Fault(
      'unknown-attribute',
      `${link.from.name}.${link.name} has no columns. They need a many-to-many link whose table is also an entity.`,
    );
  }

  private junctionCells(columns: object): Cell[] {
    if (entriesOf(columns).length === 0) return [];
    const entity = this.junctionEntity();
    return [...blank(this.session, entity).set(columns).assigned].map(([attribute, value]) => {
      this.session.entities.attribute(entity, attribute.name, true);
      this.session.guard?.checkField(entity, attribute.name, 'edit');
      return [attribute.column, persistent(attribute, value)];
    });
  }

  private async setColumns(
    { table, near, far }: Junction,
    other: Row,
    cells: Cell[],
  ): Promise<void> {
    if (cells.length === 0) return;
    await this.session.query(sql`
      UPDATE ${table} j SET ${join(cells.map(([c, value]) => sql`${identifier(c.databaseName)} = ${value}`))}
      WHERE ${equal('j', [...pointingAt(near, this.row), ...pointingAt(far, other)])}`);
  }
}

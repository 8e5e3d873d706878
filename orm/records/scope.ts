import { identifier, join, sql, type Fragment } from '../../db/sql.js';
import type { Guard, RecordAction } from '../access/guard.js';
import type { Entities } from '../entities.js';
import { rootOf, type Attribute, type Entity } from '../entity.js';
import {
  columnIn,
  familyOf,
  isToMany,
  linkOf,
  linksOf,
  matching,
  tie,
  type LinkDefinition,
} from './links.js';
import type { Filter, Join } from './query.js';
import { checkFilter, invalidQuery } from './refusals.js';
import { allOf, compileWhere, TRUE } from './where.js';

/** What all the parts of one statement share. */
export interface Compiler {
  readonly entities: Entities;
  readonly guard: Guard | undefined;
  readonly timeZone: string;
  readonly aliases: { count: number };
}

export interface Operand {
  readonly sql: Fragment;
  readonly attribute?: Attribute;
}

/** Narrows a query to some records, such as those that a link leads to. */
export interface Narrowed {
  readonly join?: Fragment;
  readonly condition: Fragment;
}

/** The records that a link leads to, as the FROM and WHERE of a sub-query or the parts of a join. */
interface Hop {
  readonly scope: Scope;
  readonly from: Fragment;
  readonly on: Fragment;
}

const MAX_TABLES = 250;

/** One entity under one alias, with the names that a query may use from there. */
export class Scope {
  private readonly joined = new Map<string, Scope>();
  /** A join can make several rows of one record. */
  multiplies = false;

  constructor(
    readonly compiler: Compiler,
    readonly entity: Entity,
    readonly alias = `a${++compiler.aliases.count}`,
  ) {
    if (compiler.aliases.count > MAX_TABLES)
      throw invalidQuery(`The query has more than ${MAX_TABLES} links, joins and sub-queries.`);
  }

  get table(): Fragment {
    return sql`${this.entity.table} ${identifier(this.alias)}`;
  }

  get key(): Fragment {
    return join(this.entity.metadata.primaryColumns.map((column) => columnIn(this.alias, column)));
  }

  /** The rows that are records of this entity, and that the user may do this to. */
  visible(withDeleted = false, action: RecordAction = 'read'): Fragment {
    const { entity, alias, compiler } = this;
    const { deleteDateColumn } = entity.metadata;
    const { discriminatorColumn } = rootOf(entity.metadata);
    const conditions: Fragment[] = [];
    if (deleteDateColumn && !withDeleted)
      conditions.push(sql`${columnIn(alias, deleteDateColumn)} IS NULL`);
    if (discriminatorColumn && entity.name !== entity.rootName) {
      const { entities } = compiler;
      const values = familyOf(entities, entity).map(
        (name) => entities.get(name).metadata.discriminatorValue,
      );
      conditions.push(sql`${columnIn(alias, discriminatorColumn)}::text = ANY(${values})`);
    }
    // The rules themselves may read what the user may not.
    const rules = compiler.guard?.filter(entity, action);
    if (rules)
      conditions.push(
        compileWhere(new Scope({ ...compiler, guard: undefined }, entity, alias), rules),
      );
    return allOf(conditions);
  }

  /** FROM and WHERE for a filter. */
  source(
    { where = [], joins = [], withDeleted }: Filter,
    narrowed?: Narrowed,
    action?: RecordAction,
  ): Fragment {
    if (!(joins instanceof Array)) throw invalidQuery("joins is a list, such as ['account'].");
    const clauses = joins.map((one) => this.join(typeof one === 'string' ? { link: one } : one));
    const conditions = allOf([
      this.visible(withDeleted, action),
      narrowed?.condition ?? TRUE,
      compileWhere(this, where),
    ]);
    return sql`FROM ${this.table} ${narrowed?.join ?? sql``} ${join(clauses, ' ')} WHERE ${conditions}`;
  }

  name(alias: string, scope: Scope): void {
    if (this.joined.has(alias))
      throw invalidQuery(`"${alias}" is joined twice. Give one an alias.`);
    this.joined.set(alias, scope);
  }

  /** Where a path leaves this record: by a joined alias, or by a link that is not joined. */
  split(
    path: string,
  ): { scope: Scope; rest: string } | { link: LinkDefinition; rest: string } | undefined {
    if (this.entity.attributes.has(path)) return undefined;
    const after = (name: string): string => path.slice(name.length + 1);
    for (const [name, scope] of this.joined)
      if (path.startsWith(`${name}.`)) return { scope, rest: after(name) };
    for (const [name, link] of linksOf(this.compiler.entities, this.entity)) {
      if (path.startsWith(`${name}.`)) return { link, rest: after(name) };
    }
    return undefined;
  }

  operand(path: string): Operand {
    const { entity, compiler } = this;
    const way = this.split(path);
    if (way && 'scope' in way) return way.scope.operand(way.rest);
    if (way) {
      if (isToMany(way.link))
        throw invalidQuery(`"${way.link.name}" leads to many records. Add it to joins.`);
      const { scope, from, on } = this.hop(way.link);
      const inner = scope.operand(way.rest);
      return { ...inner, sql: sql`(SELECT ${inner.sql} FROM ${from} WHERE ${on} LIMIT 1)` };
    }
    const [only, second] = entity.key;
    const isId = path === 'id' && !second && !entity.attributes.has(path);
    const attribute = isId && only ? only : compiler.entities.attribute(entity, path);
    compiler.guard?.checkField(entity, attribute.name, 'read');
    return { sql: columnIn(this.alias, attribute.column), attribute };
  }

  hop(link: LinkDefinition): Hop {
    const { compiler } = this;
    compiler.guard?.checkLink(link, 'read');
    const scope = new Scope(compiler, link.to ?? this.entity);
    if (link.type !== 'manyMany') {
      return {
        scope,
        from: scope.table,
        on: allOf([tie(compiler.entities, link, this.alias, scope.alias), scope.visible()]),
      };
    }
    const { table, near, far, entity } = link.junction;
    const middle = `${scope.alias}j`;
    if (entity) scope.name('@relation', new Scope(compiler, entity, middle));
    return {
      scope,
      from: sql`(${table} ${identifier(middle)} JOIN ${scope.table} ON ${matching(far, middle, scope.alias)})`,
      on: allOf([matching(near, middle, this.alias), scope.visible()]),
    };
  }

  private join(given: Join): Fragment {
    checkFilter(given, ['link', 'entity', 'alias', 'on', 'left'], 'A join');
    const { link, entity, alias, on, left } = given;
    const { entities } = this.compiler;
    let hop: Hop;
    if (link !== undefined) {
      const [first = '', ...rest] = link.split('.');
      const owner = (rest.length > 0 ? this.joined.get(first) : undefined) ?? this;
      const definition = linkOf(entities, owner.entity, owner === this ? link : rest.join('.'));
      this.multiplies ||= isToMany(definition);
      hop = owner.hop(definition);
    } else if (entity !== undefined && on !== undefined) {
      const scope = new Scope(this.compiler, entities.get(entity));
      this.multiplies = true;
      hop = { scope, from: scope.table, on: scope.visible() };
    } else {
      throw invalidQuery('A join needs a link, or an entity and its condition in "on".');
    }
    this.name(alias ?? link?.split('.').at(-1) ?? entity ?? '', hop.scope);
    return sql`${left ? sql`LEFT JOIN` : sql`JOIN`} ${hop.from} ON ${allOf([hop.on, compileWhere(this, on === undefined ? [] : on)])}`;
  }
}

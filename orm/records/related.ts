import { sql, type Fragment } from '../../db/sql.js';
import type { Entities } from '../entities.js';
import type { Column, Entity } from '../entity.js';
import { parseId } from '../ids.js';
import type { Row } from '../row.js';
import { columnIn, matching, parentColumns, type LinkDefinition, type Pairs } from './links.js';
import { Scope } from './scope.js';
import type { Narrowing } from './select.js';
import { withId } from './session.js';
import { allOf } from './where.js';

export type Cell = readonly [Column, unknown];

/** The entity that a link leads to, and what narrows a query on that to the linked records. */
export interface Related {
  readonly entity: Entity;
  readonly narrow: Narrowing;
}

export const equal = (alias: string, cells: readonly Cell[]): Fragment =>
  allOf(cells.map(([column, value]) => sql`${columnIn(alias, column)} = ${value}`));

/** The key columns of one side of a link, with the values that point at `row`. */
export const pointingAt = (pairs: Pairs, row: Row): Cell[] =>
  pairs.map(([holder, key]) => [holder, row.column(key)]);

const where = (entity: Entity, condition: Fragment): Related => ({
  entity,
  narrow: () => ({ condition }),
});

export function relatedTo(entities: Entities, row: Row, link: LinkDefinition): Related {
  switch (link.type) {
    case 'belongsTo': {
      const cells = link.pairs.map(([holder, key]): Cell => [key, row.column(holder)]);
      return where(link.to, equal('t', cells));
    }
    case 'hasOne':
    case 'hasMany':
      return where(link.to, equal('t', pointingAt(link.pairs, row)));
    case 'hasChildren': {
      const [type, id] = parentColumns(entities, link.to);
      const isOurs = sql`${columnIn('t', type)}::text = ANY(${row.entity.lineage})`;
      return where(link.to, allOf([isOurs, equal('t', [[id, row.id]])]));
    }
    case 'belongsToParent': {
      const [type, id] = parentColumns(entities, row.entity).map((column) => row.column(column));
      if (typeof type !== 'string' || type === '' || id === null || id === '')
        return where(row.entity, sql`false`);
      return { entity: entities.get(type), narrow: withId(parseId(entities.get(type), id)) };
    }
    case 'manyMany': {
      const { table, near, far, entity } = link.junction;
      const narrow: Narrowing = (scope) => {
        if (entity) scope.name('@relation', new Scope(scope.compiler, entity, 'j'));
        return {
          join: sql`JOIN ${table} j ON ${matching(far, 'j', 't')}`,
          condition: equal('j', pointingAt(near, row)),
        };
      };
      return { entity: link.to, narrow };
    }
  }
}

import { identifier, join, sql, type Fragment } from '../../db/sql.js';
import { dataSourceOf } from '../entity.js';
import { selection } from '../row.js';
import { compileExpression } from './expressions.js';
import type { Aggregation, OrderBy, Query } from './query.js';
import { checkFilter, FILTER_KEYS, invalidQuery } from './refusals.js';
import type { Narrowed, Operand, Scope } from './scope.js';
import { compileWhere } from './where.js';

const PAGE_KEYS = [...FILTER_KEYS, 'orderBy', 'limit', 'offset'];

export type Narrowing = (scope: Scope) => Narrowed;

function termsOf(orderBy: OrderBy | undefined): [by: string | number, descending: boolean][] {
  const isDirection = (word: unknown): boolean =>
    typeof word === 'string' && /^(asc|desc)$/i.test(word);
  const list: readonly unknown[] = Array.isArray(orderBy)
    ? orderBy
    : orderBy === undefined
      ? []
      : [orderBy];
  return (isDirection(list[1]) ? [list] : list).map((term) => {
    const [by, direction = 'ASC']: unknown[] = [term].flat();
    if ((typeof by === 'string' || typeof by === 'number') && isDirection(direction))
      return [by, /^d/i.test(String(direction))];
    throw invalidQuery("Write orderBy as 'name', or as [['amount', 'DESC'], 'name'].");
  });
}

function sortKey(scope: Scope, by: string): Fragment {
  const [, path, values = ''] = /^LIST:([^:]+):(.*)$/s.exec(by) ?? [];
  if (path === undefined) return compileExpression(scope, by).sql;
  return sql`array_position(${values.split(',')}::text[], ${scope.operand(path).sql}::text)`;
}

function page({ limit, offset }: Query): Fragment {
  for (const count of [limit, offset]) {
    if (count !== undefined && !(Number.isSafeInteger(count) && count >= 0)) {
      throw invalidQuery('limit and offset must be whole numbers from 0.');
    }
  }
  return sql`LIMIT ${limit} OFFSET ${offset}`;
}

/** Each record comes once, however it is joined, and ties fall in the order of ids. */
export function selectRecords(scope: Scope, query: Query, narrow?: Narrowing): Fragment {
  checkFilter(query, [...PAGE_KEYS, 'forUpdate']);
  const source = scope.source(query, narrow?.(scope));
  const { multiplies, compiler, entity } = scope;
  if (multiplies && query.forUpdate)
    throw invalidQuery(
      "forUpdate cannot go with a to-many join. Write 'link.attribute' without the join.",
    );
  const order = termsOf(query.orderBy).map(([by, descending]) => {
    const key = sortKey(scope, String(by));
    const direction = descending ? sql`DESC` : sql`ASC`;
    return multiplies
      ? sql`(array_agg(${key} ORDER BY ${key} ${direction}))[1] ${direction}`
      : sql`${key} ${direction}`;
  });
  return sql`
    SELECT ${selection(compiler.entities.get(entity.rootName))} ${source}
    ${multiplies ? sql`GROUP BY ${scope.key}` : sql``}
    ORDER BY ${join([...order, scope.key])} ${page(query)}
    ${query.forUpdate ? sql`FOR NO KEY UPDATE OF t` : sql``}`;
}

export function selectCount(scope: Scope, filter: Query, narrow?: Narrowing): Fragment {
  checkFilter(filter);
  const source = scope.source(filter, narrow?.(scope));
  return sql`SELECT count(${scope.multiplies ? sql`DISTINCT (${scope.key})` : sql`*`})::float8 AS count ${source}`;
}

type Cells = Record<string, unknown>;

export function selectAggregate(
  scope: Scope,
  query: Aggregation,
  narrow?: Narrowing,
): { statement: Fragment; read(row: Cells): Cells } {
  checkFilter(query, [...PAGE_KEYS, 'select', 'groupBy', 'having']);
  const source = scope.source(query, narrow?.(scope));
  const named = Object.entries<string>(Object.assign({}, query.select)).map(([key, text]) => ({
    name: Array.isArray(query.select) ? text : key,
    text,
  }));
  if (named.length === 0)
    throw invalidQuery("select names nothing. Write one such as ['stage', 'SUM:(amount)'].");
  const groups = [query.groupBy ?? []].flat();
  const texts = [...new Set([...named.map(({ text }) => text), ...groups])];
  const operands = texts.map((text): Operand => compileExpression(scope, text));
  // By name and not written out again, since PostgreSQL could not tell that two parameters are one.
  const column = (text: string): Fragment => identifier(`c${texts.indexOf(text)}`);
  const order = termsOf(query.orderBy).map(([by, descending]) => {
    const text =
      (typeof by === 'number' ? named[by - 1] : named.find(({ name }) => name === by))?.text ??
      String(by);
    return sql`${texts.includes(text) ? column(text) : sortKey(scope, text)} ${descending ? sql`DESC` : sql`ASC`}`;
  });
  const ordering = [...order, ...groups.map(column)];
  const statement = sql`
    SELECT ${join(operands.map((operand, index) => sql`${operand.sql} AS ${identifier(`c${index}`)}`))} ${source}
    ${groups.length > 0 ? sql`GROUP BY ${join(groups.map(column))}` : sql``}
    ${query.having ? sql`HAVING ${compileWhere(scope, query.having)}` : sql``}
    ${ordering.length > 0 ? sql`ORDER BY ${join(ordering)}` : sql``} ${page(query)}`;
  const { driver } = dataSourceOf(scope.entity.metadata);
  const cell = (row: Cells, text: string): unknown => {
    const index = texts.indexOf(text);
    const attribute = operands[index]?.attribute;
    return attribute
      ? driver.prepareHydratedValue(row[`c${index}`], attribute.column)
      : row[`c${index}`];
  };
  return {
    statement,
    read: (row) => Object.fromEntries(named.map(({ name, text }) => [name, cell(row, text)])),
  };
}

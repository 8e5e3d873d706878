import { join, sql, type Fragment } from '../../db/sql.js';
import { compileExpression, isExpression } from './expressions.js';
import type { Filter } from './query.js';
import { checkFilter, FILTER_KEYS, invalidQuery, isPlainObject } from './refusals.js';
import { Scope, type Operand } from './scope.js';
import { persistent } from './values.js';

/** These two are told by identity, so that a condition that says nothing can be recognised. */
export const TRUE = sql`true`;
const FALSE = sql`false`;

function combine(
  parts: readonly Fragment[],
  neutral: Fragment,
  decisive: Fragment,
  operator: string,
): Fragment {
  if (parts.includes(decisive)) return decisive;
  const rest = parts.filter((part) => part !== neutral);
  return rest.length === 0 ? neutral : sql`(${join(rest, operator)})`;
}

export const allOf = (parts: readonly Fragment[]): Fragment => combine(parts, TRUE, FALSE, ' AND ');
const anyOf = (parts: readonly Fragment[]): Fragment => combine(parts, FALSE, TRUE, ' OR ');
const not = (part: Fragment): Fragment =>
  part === TRUE ? FALSE : part === FALSE ? TRUE : sql`(${part}) IS NOT TRUE`;

const KEY = /^(.*?)\s*(!=s|=s|>=|<=|!=|!\*|[<>=*])?(:)?$/s;
const OPERATORS = new Map(
  Object.entries({
    '=': sql`=`,
    '!=': sql`<>`,
    '>': sql`>`,
    '<': sql`<`,
    '>=': sql`>=`,
    '<=': sql`<=`,
    '*': sql`::text ILIKE`,
    '!*': sql`::text NOT ILIKE`,
  }),
);
const MAX_DEPTH = 50;

export const compileWhere = (scope: Scope, where: unknown, depth = 0): Fragment =>
  allOf(partsOf(scope, where, depth));

function partsOf(scope: Scope, where: unknown, depth: number): Fragment[] {
  if (depth > MAX_DEPTH)
    throw invalidQuery(`The where-clause is nested more than ${MAX_DEPTH} deep.`);
  if (Array.isArray(where)) return where.map((part) => compileWhere(scope, part, depth + 1));
  if (!isPlainObject(where)) {
    throw invalidQuery(
      `A where-clause is an object or a list of them, such as { status: 'New' }, not ${typeof where}.`,
    );
  }
  return Object.entries(where).map(([key, value]) => {
    if (value === undefined || (Array.isArray(value) && value.includes(undefined))) {
      throw invalidQuery(
        `The value for "${key}" is undefined. Pass null to match nulls, or leave it out.`,
      );
    }
    if (key === 'OR') return anyOf(partsOf(scope, value, depth + 1));
    if (key === 'AND') return compileWhere(scope, value, depth + 1);
    if (key === 'NOT') return not(compileWhere(scope, value, depth + 1));
    const [, left = '', operator = '=', colon] = KEY.exec(key) ?? [];
    if (colon === undefined) return onPath(scope, left, operator, value);
    const symbol = OPERATORS.get(operator);
    if (typeof value !== 'string' || !symbol)
      throw invalidQuery(`"${key}" ends in a colon, so its value must name an attribute.`);
    return sql`${compileExpression(scope, left).sql} ${symbol} ${compileExpression(scope, value).sql}`;
  });
}

/** Through a link that is not joined, a condition holds if it does for any linked record. */
function onPath(scope: Scope, path: string, operator: string, value: unknown): Fragment {
  const way = isExpression(path) ? undefined : scope.split(path);
  if (!way) return compare(scope, compileExpression(scope, path), operator, value);
  if ('scope' in way) return onPath(way.scope, way.rest, operator, value);
  if (value === null && operator === '=') return not(onPath(scope, path, '!=', null));
  const hop = scope.hop(way.link);
  const holds = onPath(hop.scope, way.rest, operator, value);
  return holds === FALSE
    ? FALSE
    : sql`EXISTS (SELECT FROM ${hop.from} WHERE ${hop.on} AND ${holds})`;
}

function compare(
  scope: Scope,
  { sql: left, attribute }: Operand,
  operator: string,
  value: unknown,
): Fragment {
  const negated = operator.startsWith('!');
  const symbol = OPERATORS.get(operator);
  if (!symbol) return sql`${left} ${negated ? sql`NOT IN` : sql`IN`} (${subQuery(scope, value)})`;
  const isEquality = operator === '=' || operator === '!=';
  const bound = (one: unknown): unknown => {
    if (typeof one === 'string' && one.includes('\0'))
      throw invalidQuery('A value has a NUL character, which no record can have.');
    if (attribute && !operator.endsWith('*')) return persistent(attribute, one);
    if (typeof one === 'object' && !(one instanceof Date))
      throw invalidQuery(`"${operator}" takes a single value here.`);
    return one;
  };
  if (value === null) {
    if (!isEquality)
      throw invalidQuery(`"${operator}" cannot compare with null. Use = or != for that.`);
    return negated ? sql`${left} IS NOT NULL` : sql`${left} IS NULL`;
  }
  if (!Array.isArray(value) || attribute?.column.isArray)
    return sql`${left} ${symbol} ${bound(value)}`;
  if (!isEquality) throw invalidQuery(`"${operator}" takes a single value, not a list.`);
  const values = value.filter((one) => one !== null).map(bound);
  const nulls = value.includes(null) ? [compare(scope, { sql: left }, operator, null)] : [];
  const listed =
    values.length === 0
      ? []
      : [negated ? sql`${left} <> ALL(${values})` : sql`${left} = ANY(${values})`];
  return (negated ? allOf : anyOf)([...listed, ...nulls]);
}

function subQuery({ compiler }: Scope, query: unknown): Fragment {
  checkFilter(query, ['from', 'select', ...FILTER_KEYS], 'A sub-query');
  const { from, select = 'id', ...filter } = query as Filter & { from?: unknown; select?: unknown };
  const [selected, second]: unknown[] = [select].flat();
  if (typeof from !== 'string' || typeof selected !== 'string' || second !== undefined) {
    throw invalidQuery(
      "A sub-query names an entity and one attribute: { from: 'Lead', select: 'accountId', where }.",
    );
  }
  const scope = new Scope(compiler, compiler.entities.get(from));
  const source = scope.source(filter);
  const column = compileExpression(scope, selected).sql;
  // One null among the results would make NOT IN match nothing.
  return sql`SELECT ${column} ${source} AND ${column} IS NOT NULL`;
}

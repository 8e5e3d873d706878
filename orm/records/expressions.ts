import { join, quoted, sql, type Fragment } from '../../db/sql.js';
import { suggest } from '../../errors.js';
import { invalidQuery } from './refusals.js';
import type { Operand, Scope } from './scope.js';

type Definition = readonly [fewest: number, most: number, build: (...args: Fragment[]) => Fragment];

const call = (name: Fragment, fewest = 1, most = fewest): Definition => [
  fewest,
  most,
  (...args) => sql`${name}(${join(args)})`,
];
const infix = (operator: string, most = 2): Definition => [
  2,
  most,
  (...args) => sql`(${join(args, operator)})`,
];
const format = (pattern: string): Definition => [
  1,
  1,
  (time) => sql`to_char(${time}, ${quoted(pattern)})`,
];
const part = (field: string): Definition => [
  1,
  1,
  (time) => sql`date_part(${quoted(field)}, ${time})::int`,
];

/** These read a `timestamptz` in the configured zone. */
const CALENDAR = new Map<string, Definition>(
  Object.entries({
    DAY: format('YYYY-MM-DD'),
    DATE: format('YYYY-MM-DD'),
    MONTH: format('YYYY-MM'),
    QUARTER: format('YYYY"_"Q'),
    YEAR: part('year'),
    YEAR_NUMBER: part('year'),
    QUARTER_NUMBER: part('quarter'),
    MONTH_NUMBER: part('month'),
    WEEK_NUMBER_1: part('week'),
    DATE_NUMBER: part('day'),
    DAYOFMONTH: part('day'),
    HOUR: part('hour'),
    MINUTE: part('minute'),
    DAYOFWEEK: [1, 1, (time) => sql`(date_part('dow', ${time})::int + 1)`],
  } satisfies Record<string, Definition>),
);

const FUNCTIONS = new Map<string, Definition>([
  ...CALENDAR,
  ...Object.entries({
    COUNT: [1, 1, (value) => sql`count(${value})::float8`],
    SUM: call(sql`sum`),
    AVG: call(sql`avg`),
    MIN: call(sql`min`),
    MAX: call(sql`max`),
    LOWER: call(sql`lower`),
    UPPER: call(sql`upper`),
    TRIM: call(sql`btrim`),
    CHAR_LENGTH: call(sql`char_length`),
    CONCAT: call(sql`concat`, 1, 100),
    COALESCE: call(sql`coalesce`, 1, 100),
    IFNULL: call(sql`coalesce`, 2),
    NULLIF: call(sql`nullif`, 2),
    FLOOR: call(sql`floor`),
    CEIL: call(sql`ceil`),
    ROUND: [1, 2, (value, digits = sql`0`) => sql`round(${value}::numeric, ${digits}::int)`],
    ADD: infix(' + ', 100),
    SUB: infix(' - '),
    MUL: infix(' * ', 100),
    DIV: [2, 2, (a, b) => sql`(${a}::numeric / nullif(${b}, 0))`],
    MOD: infix(' % '),
    EQUAL: infix(' = '),
    NOT_EQUAL: infix(' <> '),
    GREATER_THAN: infix(' > '),
    LESS_THAN: infix(' < '),
    GREATER_THAN_OR_EQUAL: infix(' >= '),
    LESS_THAN_OR_EQUAL: infix(' <= '),
    AND: infix(' AND ', 100),
    OR: infix(' OR ', 100),
    NOT: [1, 1, (value) => sql`(NOT ${value})`],
    IS_NULL: [1, 1, (value) => sql`(${value} IS NULL)`],
    IS_NOT_NULL: [1, 1, (value) => sql`(${value} IS NOT NULL)`],
    IF: [3, 3, (test, yes, no) => sql`(CASE WHEN ${test} THEN ${yes} ELSE ${no} END)`],
    NOW: call(sql`now`, 0),
  } satisfies Record<string, Definition>),
]);

const LEXEME =
  /\s*(?:([A-Z_\d]+):\(|'((?:[^'\0]|'')*)'|(-?\d+(?:\.\d+)?)(?![\w.])|([@\p{L}_$][\p{L}\p{N}_$.@]*)|([,)]))\s*/uy;
const CONSTANTS = new Map([
  ['true', sql`true`],
  ['false', sql`false`],
  ['null', sql`NULL`],
]);
const MAX_LENGTH = 2000;

export const isExpression = (text: string): boolean => /^\s*([A-Z_\d]+:\(|'|-?\d)/.test(text);

/** Compiles an attribute, or one of EspoCRM's complex expressions such as `SUM:(MUL:(price, count))`. */
export function compileExpression(scope: Scope, text: string): Operand {
  if (!isExpression(text)) return scope.operand(text);
  let at = 0;
  const broken = (): Error =>
    invalidQuery(
      `The expression "${text.slice(0, 200)}" cannot be read from character ${at + 1}. Write one such as SUM:(amount).`,
    );
  const next = (): (string | undefined)[] => {
    LEXEME.lastIndex = at;
    const match = text.length <= MAX_LENGTH ? LEXEME.exec(text) : null;
    if (!match) throw broken();
    at = LEXEME.lastIndex;
    return match.slice(1);
  };

  function read(): Operand {
    const [name, string, number, path] = next();
    if (string !== undefined) return { sql: quoted(string.replaceAll("''", "'")) };
    if (number !== undefined) return { sql: sql`${quoted(number)}::numeric` };
    if (path !== undefined) {
      const constant = CONSTANTS.get(path.toLowerCase());
      return constant ? { sql: constant } : scope.operand(path);
    }
    if (name === undefined) throw broken();
    const [fewest, most, build] = FUNCTIONS.get(name) ?? [0, 0];
    if (!build)
      throw invalidQuery(`There is no function ${name}. ${suggest(name, FUNCTIONS.keys())}`);
    const args: Operand[] = [];
    for (let mark = text[at] === ')' ? next()[4] : ','; mark !== ')'; mark = next()[4]) {
      if (mark !== ',') throw broken();
      args.push(read());
    }
    if (args.length < fewest || args.length > most)
      throw invalidQuery(`${name} cannot take ${args.length} arguments.`);
    const local = ({ sql: value, attribute }: Operand): Fragment =>
      CALENDAR.has(name) && attribute?.type === 'timestamp with time zone'
        ? sql`(${value} AT TIME ZONE ${quoted(scope.compiler.timeZone)})`
        : value;
    const attribute = name === 'MIN' || name === 'MAX' ? args[0]?.attribute : undefined;
    return { sql: build(...args.map(local)), attribute };
  }

  const operand = read();
  if (at < text.length) throw broken();
  return operand;
}

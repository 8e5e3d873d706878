import type { Connection } from '../../db/database.js';
import { Fault } from '../../errors.js';
import { fromPlain, toPlain } from '../../flowcharts/formula/convert.js';
import { textArgument, wrongArgument } from '../../flowcharts/formula/functions/function.js';
import { isDictionary, isList, type List, type Value } from '../../flowcharts/formula/value.js';
import type { Target } from '../../flowcharts/signal-name.js';
import type { Direction, Query } from '../../orm/records/query.js';
import type { EntityRecord } from '../../orm/records/record.js';
import type { Records } from '../../orm/records/records.js';
import type { ActionServices } from '../actions/builtin/builtin.js';
import { noTarget } from '../interpreter/expressions.js';
import { fromLoaded } from '../steps/values.js';
import type { Origin } from '../store/items.js';

/** The most ids that a function returns. */
const MAX_FOUND = 10_000;

const DIRECTIONS = new Map<Value, Direction>([
  [null, 'ASC'],
  [false, 'ASC'],
  ['asc', 'ASC'],
  [true, 'DESC'],
  ['desc', 'DESC'],
]);

export interface Caller {
  readonly engine: ActionServices;
  readonly records: Records;
  readonly connection: Connection;
  readonly target: Target | undefined;
  readonly origin: Origin;
  /** The user whose write or call caused the step. */
  readonly user: string | undefined;
}

export type Implementation = (args: List, caller: Caller) => Promise<unknown>;

/** The `ENTITY_TYPE, ID` that most functions begin with. */
export function recordArgument(args: List): { type: string; id: unknown } {
  if ((args[1] ?? null) === null) throw wrongArgument(args, 1, 'an id');
  return { type: textArgument(args, 0), id: toPlain(args[1] ?? null) };
}

/** An `entity\` function is a `record\` function with the target put in front. */
export const onTarget =
  (implementation: Implementation): Implementation =>
  async (args, caller) => {
    if (!caller.target) throw noTarget();
    try {
      return await implementation([caller.target.type, caller.target.id, ...args], caller);
    } catch (error) {
      if (!(error instanceof Fault) || error.code !== 'formula-type') throw error;
      // The script's author counts the arguments without those two.
      const message = error.message.replace(/(?<=^(?:Argument|From argument) )\d+/, (n) =>
        String(Number(n) - 2),
      );
      throw new Fault(error.code, message);
    }
  };

/** The rest of the arguments: `KEY, VALUE, …`, or one object. */
export function pairsFrom(args: List, from: number): [string, unknown][] {
  const rest = args.slice(from);
  const [only = null] = rest;
  if (rest.length === 1 && isDictionary(only))
    return Array.from(only, ([key, value]) => [key, toPlain(value)]);
  if (rest.length % 2 === 1) {
    throw new Fault(
      'formula-type',
      `From argument ${from + 1} on, give names and values in pairs, or one object. There are no named filters.`,
    );
  }
  return rest.flatMap((_, index) =>
    index % 2 === 0 ? [[textArgument(args, from + index), toPlain(rest[index + 1] ?? null)]] : [],
  );
}

export const whereFrom = (args: List, from: number): Record<string, unknown>[] =>
  pairsFrom(args, from).map(([key, value]) => ({ [key]: value }));

/** `ORDER_BY, ORDER, KEY, VALUE, …` from an argument on. */
export function queryFrom(args: List, from: number, limit: Value): Query {
  if (typeof limit !== 'number' || !Number.isInteger(limit) || limit < 0 || limit > MAX_FOUND) {
    throw new Fault('formula-type', `The limit must be a whole number up to ${MAX_FOUND}.`);
  }
  const [by = null, order = null] = args.slice(from);
  const direction = DIRECTIONS.get(typeof order === 'string' ? order.toLowerCase() : order);
  if (!direction) throw wrongArgument(args, from + 1, "'asc', 'desc' or null");
  const orderBy = by === null ? [] : [[textArgument(args, from), direction] as const];
  return { where: whereFrom(args, from + 2), orderBy, limit };
}

export const idsFrom = (value: Value = null): unknown[] =>
  (isList(value) ? value : [value]).map(toPlain);

/** An attribute as a script sees it on its own target: numbers are numbers. */
export function attributeOf({ engine }: Caller, record: EntityRecord, name: string): Value {
  const entity = engine.entities.get(record.type);
  const attribute =
    entity.attributes.get(name) ??
    (name === 'id' && entity.key.length === 1 ? entity.key[0] : undefined);
  const loaded: unknown =
    name === 'id' && !attribute ? record.id : record.get(attribute?.name ?? name);
  return attribute ? fromLoaded(attribute, loaded) : fromPlain(loaded, name);
}

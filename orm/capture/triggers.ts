import { identifier, quoted, sql, type Fragment } from '../../db/sql.js';
import { captureIdOf } from './definition.js';
import type { Member, TableState } from './inspect.js';

// The row triggers do their work in their WHEN clauses, and never fire. PostgreSQL evaluates that clause
// as it writes each row, but queues a trigger's function until the statement ends, by when cascades and
// the application's own triggers may have written the row again. So only the clause sees every change in
// its true order. It also queues nothing, and for a table that is not captured is a constant.

/**
 * The transaction-local setting that tells the triggers who is writing: a JSON object with an origin
 * under `*` for all rows, or under `=` and the id for each row of one set-based update.
 */
export const ORIGIN_SETTING = 'signalbox.origin';

/** Until the transaction ends, every table that has triggers is captured whole. For trials. */
export const CAPTURE_EVERYTHING = sql`SELECT set_config('signalbox.trial', 'on', true)`;

/** By name, the rest of each CREATE TRIGGER that a table is to have. */
function triggersFor(
  schema: string,
  state: TableState,
  { table, role }: Member,
): Map<string, Fragment> {
  const id = captureIdOf(state.definition.table);
  const on = identifier(...table);
  const asClass = (name: Fragment): Fragment => sql`${quoted(name.render(schema, []))}::regclass`;
  const plan = sql`sb.plan_of(${asClass(identifier(schema, id))}, ${asClass(on)})`;
  const row = (event: Fragment, call: Fragment): Fragment =>
    sql`${event} ON ${on} FOR EACH ROW WHEN (${call}) EXECUTE FUNCTION sb.capture(${quoted(id)})`;
  const part = role === 'root' ? sql`` : sql`, 'part'`;
  const triggers = new Map([
    [
      `${schema}_truncate`,
      sql`BEFORE TRUNCATE ON ${on} FOR EACH STATEMENT EXECUTE FUNCTION sb.capture(${quoted(id)}${part})`,
    ],
  ]);
  // PostgreSQL gives row triggers to partitions itself, also to later ones.
  if (role === 'partition') return triggers;
  triggers
    .set(`${schema}_insert`, row(sql`AFTER INSERT`, sql`sb.capture_insert(${plan}, NEW.*)`))
    .set(`${schema}_update`, row(sql`AFTER UPDATE`, sql`sb.capture_update(${plan}, OLD.*, NEW.*)`))
    .set(
      `${schema}_delete`,
      row(sql`AFTER DELETE`, sql`sb.capture_delete(${plan}, OLD.*, OLD.tableoid, OLD.ctid)`),
    );
  // Its name puts it after the application's triggers, one of which may cancel the update.
  if (state.kind === 'partitioned')
    triggers.set(
      `~${schema}_move`,
      row(sql`BEFORE UPDATE`, sql`sb.capture_move(${plan}, OLD.tableoid, OLD.ctid)`),
    );
  return triggers;
}

export const hasCurrentTriggers = (schema: string, state: TableState, member: Member): boolean =>
  [...triggersFor(schema, state, member).keys()].every((name) => member.current.includes(name));

export interface TriggerChange {
  readonly table: readonly string[];
  readonly statements: readonly Fragment[];
}

export const dropTriggers = (
  table: readonly string[],
  names: readonly string[],
): TriggerChange => ({
  table,
  statements: names.map(
    (name) => sql`DROP TRIGGER IF EXISTS ${identifier(name)} ON ${identifier(...table)}`,
  ),
});

/** What brings the triggers of each member in line, for a transaction each. A table that is right is not locked. */
export function planTriggers(
  schema: string,
  state: TableState,
  isWanted: boolean,
): TriggerChange[] {
  return state.members.flatMap((member) => {
    if (isWanted ? hasCurrentTriggers(schema, state, member) : member.present.length === 0)
      return [];
    const on = identifier(...member.table);
    const mode = member.present.length > 0 ? sql`ACCESS EXCLUSIVE` : sql`SHARE ROW EXCLUSIVE`;
    const wanted = isWanted ? triggersFor(schema, state, member) : new Map<string, Fragment>();
    const statements = [
      // We wait for the table, but never for one of its partitions while we hold it.
      sql`LOCK ONLY ${on} IN ${mode} MODE`,
      ...(member.role === 'root' && state.kind === 'partitioned'
        ? [sql`LOCK ${on} IN ${mode} MODE NOWAIT`]
        : []),
      ...dropTriggers(member.table, [
        ...new Set([...member.present, ...(member.present.length > 0 ? wanted.keys() : [])]),
      ]).statements,
      ...Array.from(wanted, ([name, rest]) => sql`CREATE TRIGGER ${identifier(name)} ${rest}`),
    ];
    return { table: member.table, statements };
  });
}

import { EntitySchema, type EntitySchemaOptions, type ObjectLiteral } from 'typeorm';
import type { App } from '../support/app.js';
import { end, flowchart, script, start } from '../support/bpmn.js';

type Options = EntitySchemaOptions<ObjectLiteral>;

/** An entity with an integer id, unless its columns have a key. */
export function schema(name: string, columns: Options['columns'], rest: Partial<Options> = {}) {
  const keyed = Object.values(columns).some((column) => column?.primary);
  const id = keyed ? {} : ({ id: { type: 'int', primary: true } } as const);
  return new EntitySchema<ObjectLiteral>({ name, columns: { ...id, ...columns }, ...rest });
}

/** The signals that `write` causes, in order. An object signal is written `@name Type id`. */
export async function signalsOf(app: App, write: () => Promise<unknown>) {
  await app.settle();
  const after = (await app.box.signals.list()).at(-1)?.position;
  await write();
  await app.settle();
  const signals = await app.box.signals.list({ after });
  return signals.map(({ name, target }) => (target ? `${name} ${target.type} ${target.id}` : name));
}

type Id = string | number;
export const created = (type: string, id: Id) => [`create.${type}`, `@create ${type} ${id}`];
const changed = (verb: string) => (type: string, id: Id) => [
  `${verb}.${type}.${id}`,
  `@${verb} ${type} ${id}`,
];
export const updated = changed('update');
export const deleted = changed('delete');
export const restored = changed('restore');

const moved = (verb: string) => (type: string, id: Id, link: string, other: Id) => [
  `@${verb}.${link} ${type} ${id}`,
  `@${verb}.${link}.${other} ${type} ${id}`,
];
/** On the parent of a one-to-many link. */
export const joined = moved('relate');
export const left = moved('unrelate');

const linked = (verb: string) => (type: string, id: Id, link: string, other: Id) => [
  `${verb}.${type}.${id}.${link}`,
  `${verb}.${type}.${id}.${link}.${other}`,
  ...moved(verb)(type, id, link, other),
];
/** On one side of a many-to-many link. */
export const related = linked('relate');
export const unrelated = linked('unrelate');

let serial = 0;
export const freshKey = () => `flowchart-${++serial}`;

/** Runs a script on a record, and gives the process as it then stands. */
export async function runScript(app: App, type: string, id: unknown, source: string) {
  const key = freshKey();
  await app.deploy(flowchart(key, type, [start(), script('script', source), end()]));
  await app.box.processes.start(key, { target: { type, id } });
  await app.settle();
  return app.only({ flowchart: key });
}

/** Everything that Signalbox has stored, as text. */
export async function everythingStored({ dataSource }: App) {
  const rows: { xml: string }[] = await dataSource.query(`
    SELECT query_to_xml(format('TABLE signalbox.%I', tablename), true, false, '')::text AS xml
    FROM pg_tables WHERE schemaname = 'signalbox'`);
  return rows.map(({ xml }) => xml).join('\n');
}

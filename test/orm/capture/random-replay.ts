// Rebuilds the tables from the log, and lists what contradicts it or them.
import type { DataSource } from 'typeorm';
import type { ChangeInfo, Signalbox } from '../../../index.js';
import { IDS } from './random-cases.js';
import { column, type Schema, type Table } from './random-schema.js';

/** Stands for what the log is documented not to tell. */
const UNKNOWN = Symbol('unknown');
type Values = Map<string, string | typeof UNKNOWN>;

export type Actors = Map<number, Pick<ChangeInfo, 'user' | 'silent'>>;

/** The same before and after a column is retyped. The log has U+FFFD in the place of NUL. */
const shown = (value: unknown) =>
  typeof value === 'object'
    ? JSON.stringify(value).replaceAll(String.raw`\u0000`, '\ufffd')
    : String(value);

export class Replay {
  readonly findings: string[] = [];
  private readonly records = new Map<string, { type: string; values: Values }>();
  private readonly links = new Map<string, boolean | typeof UNKNOWN>();
  private readonly names = new Set<unknown>();

  constructor(
    private readonly schema: Schema,
    private readonly actors: Actors,
    private readonly isNamesOnly: boolean,
  ) {}

  /** Returns how many entries there were. */
  async read(box: Signalbox) {
    const entries: [position: number, apply: () => void][] = [];
    for (const table of this.schema.tables) {
      for (const id of IDS) {
        for (const change of await box.changes.list({ type: table.entity, id }, { limit: 1000 }))
          entries.push([change.position, () => this.applyChange(table, id, change)]);
      }
    }
    for (let after = 0, isMore = true; isMore;) {
      const signals = await box.signals.list({ after, limit: 1000 });
      for (const { position, name } of signals) {
        const [, verb, a, b] = /^(relate|unrelate)\.T0\w*\.(\d)\.links\.(\d)$/.exec(name) ?? [];
        if (verb) entries.push([position, () => this.applyLink(verb, Number(a), Number(b))]);
        after = position;
      }
      isMore = signals.length === 1000;
    }
    for (const [, apply] of entries.sort(([a], [b]) => a - b)) apply();
    return entries.length;
  }

  async compare(dataSource: DataSource) {
    for (const table of this.schema.tables) {
      const live = table.hasSoftDelete ? `WHERE ${column(table, 'deletedAt')} IS NULL` : '';
      const rows: Record<string, unknown>[] = await dataSource.query(
        `SELECT * FROM ${table.name} ${live}`,
      );
      for (const id of IDS) {
        const label = `${table.entity} ${id} in the end`;
        const row = rows.find((one) => one[table.columns.get('id')!.name] === id);
        const record = this.records.get(`${table.entity} ${id}`);
        this.expectSame(`${label}: exists`, record !== undefined, row !== undefined);
        if (!row || !record) continue;
        this.expectSame(`${label}: type`, record.type, row.kind ?? table.entity);
        for (const attribute of this.attributesOf(table)) {
          const value = shown(row[table.columns.get(attribute)!.name]);
          this.expectSame(`${label}: ${attribute}`, record.values.get(attribute) ?? 'null', value);
        }
      }
    }
    if (!this.schema.junction) return;
    const pairs: { a: number; b: number }[] = await dataSource.query('SELECT * FROM link');
    for (const [a, b] of IDS.flatMap((a) => IDS.map((b) => [a, b] as const))) {
      const exists = pairs.some((pair) => pair.a === a && pair.b === b);
      this.expectSame(`link ${a} ${b} in the end`, this.linkBetween(a, b), exists);
    }
  }

  private attributesOf({ columns }: Table) {
    if (this.isNamesOnly) return ['name'];
    return [...columns].flatMap(([name, one]) => (one.isHidden || one.isPartlyLogged ? [] : name));
  }

  private expectSame(what: string, replayed: unknown, found: unknown) {
    if (replayed !== UNKNOWN && replayed !== found)
      this.findings.push(`${what} is ${String(found)}, but was replayed as ${String(replayed)}`);
  }

  private applyChange(table: Table, id: number, change: ChangeInfo) {
    const key = `${table.entity} ${id}`;
    const label = `${key} before ${change.action} at ${change.position}`;
    const isNew = change.action === 'create' || change.action === 'restore';
    this.expectSame(`${label}: exists`, this.records.has(key), !isNew);
    const values: Values = (!isNew && this.records.get(key)?.values) || new Map();
    for (const attribute of this.attributesOf(table)) {
      // What happens to a soft-deleted record is not logged.
      if (change.action === 'restore') values.set(attribute, UNKNOWN);
      const pair = change.values[attribute];
      if (!pair) continue;
      this.expectSame(
        `${label}: ${attribute}`,
        values.get(attribute) ?? 'null',
        shown(pair.before),
      );
      values.set(attribute, shown(pair.after));
    }
    if (change.action === 'delete') this.records.delete(key);
    else this.records.set(key, { type: change.target.type, values });
    if (change.action !== 'update') this.resetLinks(table, id);
    this.checkActor(id, change);
  }

  /** The first change that gives a record a name is the statement's that the name tells. */
  private checkActor(id: number, { target, values, user, silent, position }: ChangeInfo) {
    const name = values.name?.after;
    const seen = `${target.type.slice(0, 2)} ${String(name)}`;
    if (typeof name !== 'string' || this.names.has(seen)) return;
    this.names.add(seen);
    const [step, writtenId] = name.split(':').map(Number);
    if (writtenId !== id) return;
    const [logged, actor] = [{ user, silent }, this.actors.get(step!)].map(shown);
    this.expectSame(`the actor of step ${step} at ${position}`, logged, actor);
  }

  /** No signal tells that links go with their record, or follow it to a new id. */
  private resetLinks(table: Table, id: number) {
    const { junction } = this.schema;
    if (!junction) return;
    const state = table.hasSoftDelete || junction.onUpdate === 'CASCADE' ? UNKNOWN : false;
    for (const other of IDS) {
      if (table === this.schema.table(0)) this.links.set(`${id} ${other}`, state);
      if (table === this.schema.table(junction.to)) this.links.set(`${other} ${id}`, state);
    }
  }

  private linkBetween(a: number, b: number) {
    const other = this.schema.table(this.schema.junction?.to ?? 0);
    const areLive = this.records.has(`T0 ${a}`) && this.records.has(`${other.entity} ${b}`);
    return areLive ? (this.links.get(`${a} ${b}`) ?? false) : UNKNOWN;
  }

  private applyLink(verb: string, a: number, b: number) {
    this.expectSame(`link ${a} ${b} before ${verb}`, this.linkBetween(a, b), verb === 'unrelate');
    this.links.set(`${a} ${b}`, verb === 'relate');
  }
}

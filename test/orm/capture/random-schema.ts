// A drawn schema as SQL and as entities.
import { EntitySchema, type EntitySchemaOptions } from 'typeorm';
import { IDS, type Case, type Step, type TableShape, type Trigger } from './random-cases.js';

export interface Column {
  name: string;
  type: 'int' | 'bigint' | 'text' | 'json' | 'timestamptz';
  isHidden?: boolean;
  /** It was added while Signalbox could not know of it, so the log lacks some of its values. */
  isPartlyLogged?: boolean;
}

export interface Table extends TableShape {
  name: string;
  entity: string;
  /** By attribute. An attribute keeps its name when its column is renamed. */
  columns: Map<string, Column>;
  /** The names of columns that were dropped or renamed. */
  freedNames: string[];
}

export const FIRST_HIGH_ID = 4;

export class Schema {
  readonly tables: Table[];
  readonly junction: Case['junction'];

  constructor({ tables, junction }: Case) {
    this.junction = junction;
    this.tables = tables.map((shape, n) => {
      const columns: Column[] = [
        { name: 'id', type: 'int' },
        { name: 'name', type: 'text' },
        { name: 'secret', type: 'text', isHidden: true },
        { name: 'amount', type: 'int' },
        { name: 'count', type: 'int' },
        { name: 'data', type: 'json' },
        ...shape.keys.map((_, k): Column => ({ name: `parent${k}Id`, type: 'int' })),
      ];
      if (shape.hasSoftDelete) columns.push({ name: 'deletedAt', type: 'timestamptz' });
      const byAttribute = new Map(columns.map((column) => [column.name, column]));
      return { ...shape, name: `t${n}`, entity: `T${n}`, columns: byAttribute, freedNames: [] };
    });
  }

  table(n: number) {
    return this.tables[n % this.tables.length]!;
  }

  creation() {
    const statements = this.tables.flatMap((table) => createTable(table));
    for (const table of this.tables) {
      for (const [k, { to, onDelete, onUpdate }] of table.keys.entries()) {
        statements.push(
          `ALTER TABLE ${table.name} ALTER "parent${k}Id" SET DEFAULT 1, ADD FOREIGN KEY ("parent${k}Id")
           REFERENCES ${this.table(to).name} ON DELETE ${onDelete} ON UPDATE ${onUpdate}`,
          `CREATE INDEX ON ${table.name} ("parent${k}Id", id)`,
        );
      }
    }
    if (this.junction) {
      const actions = `ON DELETE CASCADE ON UPDATE ${this.junction.onUpdate}`;
      statements.push(`CREATE TABLE link (a int REFERENCES t0 ${actions},
        b int REFERENCES ${this.table(this.junction.to).name} ${actions}, PRIMARY KEY (a, b))`);
    }
    statements.push(...this.triggerFunctions());
    for (const { name, triggers } of this.tables) {
      for (const [n, { timing, event }] of triggers.entries()) {
        const head =
          timing === 'DEFERRED'
            ? `CONSTRAINT TRIGGER own${n} AFTER ${event} ON ${name} INITIALLY DEFERRED`
            : `TRIGGER own${n} ${timing} ${event} ON ${name}`;
        // A deferred trigger always runs at depth 1, so it could set itself off for ever.
        const depth = timing === 'DEFERRED' ? 1 : 2;
        statements.push(
          `CREATE ${head} FOR EACH ROW WHEN (pg_trigger_depth() < ${depth}) EXECUTE FUNCTION ${name}_own${n}()`,
        );
      }
    }
    return statements.join(';\n');
  }

  /** They name the key's column, so they are replaced when it is renamed. */
  triggerFunctions() {
    return this.tables.flatMap((table) =>
      table.triggers.map(
        (trigger, n) =>
          `CREATE OR REPLACE FUNCTION ${table.name}_own${n}() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN ` +
          `${this.triggerBody(table, trigger)}; RETURN ${trigger.event === 'DELETE' ? 'OLD' : 'NEW'}; END $$`,
      ),
    );
  }

  private triggerBody(table: Table, { timing, event, does, other }: Trigger) {
    const own = `${event === 'DELETE' ? 'OLD' : 'NEW'}.${column(table, 'id')}`;
    const next = `${own} % ${IDS.length} + 1`;
    const target = this.table(other);
    const count = (on: Table, id: string) =>
      `UPDATE ${on.name} SET count = count + 1 WHERE ${column(on, 'id')} = ${id}`;
    switch (does) {
      case 'count own row':
        return timing === 'BEFORE' && event !== 'DELETE'
          ? 'NEW.count := NEW.count + 1'
          : count(table, own);
      case 'count other row':
        return count(target, next);
      case 'delete other row':
        return `DELETE FROM ${target.name} WHERE ${column(target, 'id')} = ${next} AND ${own} % 3 = 0`;
      case 'insert other row':
        return `INSERT INTO ${target.name} (${column(target, 'id')}) VALUES (${next}) ON CONFLICT DO NOTHING`;
      case 'cancel':
        // Cancelling a foreign key's action would leave rows that refer to nothing.
        return `IF ${own} % 3 = 2 AND pg_trigger_depth() = 1 THEN RETURN NULL; END IF`;
    }
  }

  /** The statement, and what to call if it has succeeded. */
  alteration(step: Extract<Step, { kind: 'alter' }>, n: number, isLogged: boolean) {
    const table = this.table(step.table);
    const { columns, freedNames } = table;
    const pick = (isFit: (attribute: string) => boolean) => {
      const fit = [...columns].filter(([attribute]) => isFit(attribute));
      return fit[step.column % fit.length];
    };
    const alter = (text: string, apply: () => unknown) => ({
      text: `ALTER TABLE ${table.name} ${text}`,
      apply,
    });
    if (step.change === 'add') {
      const isHidden = step.column % 2 === 0;
      const name = `${isHidden ? 'secret' : 'extra'}${n}`;
      const added: Column = { name, type: 'text', isHidden, isPartlyLogged: !isLogged };
      return alter(`ADD ${name} text`, () => columns.set(name, added));
    }
    const [attribute, found] =
      pick(
        {
          rename: (name: string) => name !== 'count',
          retype: (name: string) => name === 'amount',
          drop: (name: string) => /^(amount|data|secret|extra)/.test(name),
        }[step.change],
      ) ?? [];
    if (!attribute || !found) return undefined;
    if (step.change === 'drop') {
      return alter(`DROP "${found.name}"`, () => {
        freedNames.push(found.name);
        columns.delete(attribute);
      });
    }
    if (step.change === 'rename') {
      const isFree = (name: string) => ![...columns.values()].some((one) => one.name === name);
      const name = (step.reusesName && freedNames.findLast(isFree)) || `c ${n}`;
      return alter(`RENAME "${found.name}" TO "${name}"`, () => {
        freedNames.push(found.name);
        found.name = name;
      });
    }
    const type = step.column % 2 === 0 ? 'bigint' : 'text';
    return alter(`ALTER "${found.name}" TYPE ${type} USING "${found.name}"::${type}`, () => {
      found.type = type;
    });
  }

  /** The entities that fit the tables as they are now. */
  entities() {
    return this.tables.flatMap((table) => {
      const { entity, name: tableName } = table;
      const target = { [entity]: class {} }[entity]!;
      const columns = Array.from(table.columns, ([attribute, { name, type, isHidden }]) => [
        attribute,
        {
          name,
          type,
          primary: attribute === 'id',
          nullable: attribute !== 'id',
          deleteDate: attribute === 'deletedAt',
          select: !isHidden,
        },
      ]);
      const root = new EntitySchema<object>({
        name: entity,
        target,
        tableName,
        columns: Object.fromEntries(columns),
        relations: Object.fromEntries(this.relations(table)),
        ...(table.hasChildEntity && {
          inheritance: { pattern: 'STI', column: { name: 'kind', type: 'text' } },
        }),
      });
      if (!table.hasChildEntity) return [root];
      const name = `${entity}Child`;
      const child = { [name]: class extends target {} }[name]!;
      return [root, new EntitySchema({ name, target: child, type: 'entity-child', columns: {} })];
    });
  }

  private *relations(table: Table): Generator<[string, Relation]> {
    for (const from of this.tables) {
      for (const [k, { to }] of from.keys.entries()) {
        const [up, down] = [`parent${k}`, `${from.name}children${k}`];
        const parent = this.table(to);
        const joinColumn = { name: from.columns.get(`${up}Id`)!.name };
        if (from === table)
          yield [up, { type: 'many-to-one', target: parent.entity, inverseSide: down, joinColumn }];
        if (parent === table)
          yield [down, { type: 'one-to-many', target: from.entity, inverseSide: up }];
      }
    }
    if (!this.junction) return;
    const type = 'many-to-many';
    const other = this.table(this.junction.to);
    const joinTable = { name: 'link', joinColumn: { name: 'a' }, inverseJoinColumn: { name: 'b' } };
    if (table === this.table(0))
      yield ['links', { type, target: other.entity, inverseSide: 'backLinks', joinTable }];
    if (table === other) yield ['backLinks', { type, target: 'T0', inverseSide: 'links' }];
  }
}

type Relation = NonNullable<EntitySchemaOptions<{ any: object }>['relations']>['any'];

/** An attribute's column, quoted. */
export const column = (table: Table, attribute: string) =>
  `"${table.columns.get(attribute)?.name}"`;

function createTable({ name, entity, columns, isPartitioned, hasChildEntity }: Table) {
  const parts = [...columns.values()].map(
    (one) => `"${one.name}" ${one.type}${one.name === 'count' ? ' NOT NULL DEFAULT 0' : ''}`,
  );
  if (hasChildEntity) parts.push(`kind text NOT NULL DEFAULT '${entity}'`);
  const create = `CREATE TABLE ${name} (${parts.join(', ')}, PRIMARY KEY (id))`;
  // A vacuum in one twin only would change its plans.
  const options = 'WITH (autovacuum_enabled = off)';
  if (!isPartitioned) return [`${create} ${options}`];
  return [
    `${create} PARTITION BY RANGE (id)`,
    `CREATE TABLE ${name}_low PARTITION OF ${name} FOR VALUES FROM (MINVALUE) TO (${FIRST_HIGH_ID}) ${options}`,
    `CREATE TABLE ${name}_high PARTITION OF ${name} DEFAULT ${options}`,
  ];
}

import type pg from 'pg';
import type { Plan } from './plan.js';

/** The application's tables, and the run's own records. */
export const TABLES = `
  CREATE TABLE item (
    id int PRIMARY KEY, kind text NOT NULL, status text NOT NULL DEFAULT 'new',
    count int NOT NULL DEFAULT 0, heard text NOT NULL DEFAULT '', receipt text
  );
  CREATE TABLE clock (id int PRIMARY KEY, count int NOT NULL DEFAULT 0);
  INSERT INTO clock VALUES (1), (2);
  CREATE TABLE account (id int PRIMARY KEY, balance int NOT NULL DEFAULT 0);
  INSERT INTO account VALUES (0), (1), (2);
  CREATE TABLE team (id int PRIMARY KEY, count int NOT NULL DEFAULT 0);
  CREATE TABLE booking (item int NOT NULL, account int);

  CREATE TABLE act (n serial, turn int, item int, verb text, value text);
  CREATE INDEX ON act (turn);
  CREATE TABLE expected (
    item int PRIMARY KEY, kind text, flowcharts text[], steps int, heard text, first int, last int
  );
  CREATE TABLE done (turn int PRIMARY KEY, began timestamptz NOT NULL DEFAULT clock_timestamp());
  CREATE TABLE outside (effect text, key text);
  CREATE TABLE tick (due bigint);`;

/** The second release's own migration. */
export const ADD_COLUMNS = `ALTER TABLE item ADD score int, ADD "teamId" int REFERENCES team`;

/** Ticks that are missed are not made up for, so only the schedule itself knows how many there were. */
export const COUNT_TICKS = `
  CREATE FUNCTION note_tick() RETURNS trigger LANGUAGE plpgsql AS
    'BEGIN INSERT INTO public.tick VALUES (OLD.due); RETURN NULL; END';
  CREATE TRIGGER note_tick AFTER UPDATE OF due ON signalbox.schedules
    FOR EACH ROW EXECUTE FUNCTION note_tick()`;

export async function fill(pool: pg.Pool, table: string, columns: string, rows: object[]) {
  await pool.query(
    `INSERT INTO ${table} (${columns}) SELECT ${columns} FROM json_populate_recordset(NULL::${table}, $1)`,
    [JSON.stringify(rows)],
  );
}

export async function storePlan(pool: pg.Pool, { acts, expected }: Plan) {
  await fill(pool, 'act', 'turn, item, verb, value', acts);
  await fill(pool, 'expected', 'item, kind, flowcharts, steps, heard, first, last', expected);
  await pool.query('ANALYZE act, expected');
}

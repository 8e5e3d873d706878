import { sql, type Fragment } from '../../../db/sql.js';
import { captureFunctions } from './003-capture-functions.js';

// Each step is a transaction of its own, holds at most one table that is in use, and can be repeated.
// The first three stop the workers of schema 2, mostly by taking away a column that they read, before
// any change is stored in a form that they would misread.

/** An application's write waits behind us for no longer than this. */
const BRIEFLY = sql`SET LOCAL lock_timeout = '250ms'`;

export const capture: readonly Fragment[] = [
  sql`
    ALTER TABLE sb.head DROP IF EXISTS starts_revision, ADD IF NOT EXISTS revision integer NOT NULL DEFAULT 0`,
  sql`
    DO $code$ BEGIN
      ALTER TABLE sb.inbox RENAME item TO content;
    EXCEPTION WHEN undefined_column THEN NULL;
    END $code$`,
  // They get no new lease, but can still save how far they have got under the one that they hold.
  sql`
    ALTER TABLE sb.subscriptions ADD IF NOT EXISTS lease text, ADD IF NOT EXISTS filter json;
    CREATE OR REPLACE FUNCTION sb.skip_update() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN RETURN NULL; END';
    DROP TRIGGER IF EXISTS no_old_lease ON sb.subscriptions;
    CREATE TRIGGER no_old_lease BEFORE UPDATE ON sb.subscriptions FOR EACH ROW
    WHEN (NEW.holder <> coalesce(OLD.holder, '')) EXECUTE FUNCTION sb.skip_update()`,
  // Under a publication for all tables, one that has no key cannot be changed without this.
  sql`ALTER TABLE sb.head REPLICA IDENTITY FULL`,
  sql`ALTER TABLE sb.waits REPLICA IDENTITY FULL`,
  // The columns that changed, where not all values are stored.
  sql`ALTER TABLE sb.log ADD IF NOT EXISTS changed text[]`,
  sql`
    ${BRIEFLY};
    CREATE INDEX IF NOT EXISTS running_versions ON sb.processes (version) WHERE ended_at IS NULL`,
  // "wanted" is the source that was in force, if the writer's snapshot was too old to see it.
  sql`
    ${BRIEFLY};
    ALTER TABLE sb.outbox ADD IF NOT EXISTS changed text[], ADD IF NOT EXISTS xid xid8, ADD IF NOT EXISTS wanted text`,
  sql`
    -- All that a trigger needs to know. The arrays hold column names. The last three fields are set per statement.
    CREATE TYPE sb.capture_plan AS (
      -- The table's columns when the plan was made, their attnums, and the table's oid then.
      known text[],
      attnums integer[],
      relation oid,
      -- The columns to store, and those to store as the last values of a record that goes. The others are dropped.
      stored text[],
      dropped text[],
      stored_last text[],
      dropped_last text[],
      -- Unless all values are stored: the columns whose names are, if they change.
      tracked text[],
      automatic text[],
      key text[],
      -- A change to one of these can end a record: the keys and delete dates.
      identity text[],
      -- The keys that links refer to: each has a label, its columns, and the columns that name the record.
      referenced jsonb,
      source text,
      wanted text,
      actor jsonb,
      origins jsonb
    );

    -- "spec" and "watched" stay for the first entity of the table. "aliases" are the others that map it.
    ALTER TABLE sb.sources ADD aliases json, ADD plan sb.capture_plan;

    -- How each program has described each table, in the order in which they first did.
    CREATE TABLE sb.definitions (
      id text PRIMARY KEY,
      number integer NOT NULL,
      capture text NOT NULL,
      definition json NOT NULL
    );

    -- One row per table. The sequence with its id as a name holds "source", or 0 while the table is not captured.
    CREATE TABLE sb.captures (
      id text PRIMARY KEY,
      layout json NOT NULL,
      needs json NOT NULL,
      source text,
      full_source text NOT NULL,
      -- False while a transaction may be open that wrote the table under a source that stored less.
      settled boolean NOT NULL
    );

    -- What a deployment or subscription that is under way will need captured.
    CREATE TABLE sb.reservations (
      id uuid PRIMARY KEY,
      needs json NOT NULL,
      expires timestamptz NOT NULL
    );

    -- Keys that links referred to, until their record was deleted or given another key. One that is its
    -- own successor has been taken again.
    CREATE TABLE sb.retired_keys (
      key text NOT NULL,
      successor text,
      record json NOT NULL,
      xid xid8 NOT NULL DEFAULT pg_current_xact_id(),
      at timestamptz NOT NULL DEFAULT clock_timestamp()
    );
    ALTER TABLE sb.retired_keys REPLICA IDENTITY FULL;
    CREATE INDEX ON sb.retired_keys (hashtextextended(key, 0));

    ${captureFunctions}`,
];

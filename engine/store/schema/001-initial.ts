import { sql } from '../../../db/sql.js';

// Positions are microseconds since 1970. Whatever may hold users' text is json and not jsonb, which
// refuses NUL. There are no foreign keys: the rows of a process are only ever written together.
// Keys that are indexed often are compared as bytes, which is faster than the database's collation.
export const initial = sql`
  -- One row. Its lock makes one worker the sequencer.
  CREATE TABLE sb.head (
    position bigint NOT NULL,
    starts_revision integer NOT NULL
  );
  INSERT INTO sb.head VALUES (0, 0);

  CREATE TABLE sb.sources (
    id text PRIMARY KEY,
    spec json NOT NULL,
    watched text[] NOT NULL
  );

  CREATE TABLE sb.outbox (
    id bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    at timestamptz NOT NULL DEFAULT clock_timestamp(),
    kind text NOT NULL,
    source text,
    before jsonb,
    after jsonb,
    unresolved boolean NOT NULL DEFAULT false,
    origin jsonb,
    data json
  ) WITH (autovacuum_vacuum_scale_factor = 0, autovacuum_vacuum_threshold = 10000, vacuum_truncate = off);

  CREATE FUNCTION sb.image(row_json json) RETURNS jsonb LANGUAGE plpgsql AS $code$
  DECLARE
    slash constant text := chr(92);
    u constant text := '(?:' || slash || slash || 'u)';
    mended text;
  BEGIN
    RETURN row_json::jsonb;
  EXCEPTION WHEN data_exception THEN
    -- A json column can hold escapes for NUL and for half a surrogate pair, and jsonb cannot.
    -- Escaped backslashes and whole pairs are first put out of the way; JSON has no bare chr(1).
    mended := replace(row_json::text, slash || slash, slash || 'u005c');
    mended := regexp_replace(mended, u || '(d[89ab]..)' || u || '(d[c-f]..)',
      chr(1) || slash || '1' || chr(1) || slash || '2', 'gi');
    mended := regexp_replace(mended, u || '(0000|d[89a-f]..)', chr(1) || 'fffd', 'gi');
    RETURN replace(mended, chr(1), slash || 'u')::jsonb;
  END $code$;

  CREATE FUNCTION sb.resolve() RETURNS trigger LANGUAGE plpgsql
  SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $code$
  BEGIN
    EXECUTE format(
      'UPDATE %I.outbox SET data = %I.%I(before, after) WHERE id = $1',
      TG_TABLE_SCHEMA, TG_TABLE_SCHEMA, 'resolve_' || NEW.source
    ) USING NEW.id;
    RETURN NULL;
  END $code$;

  CREATE CONSTRAINT TRIGGER resolve AFTER INSERT ON sb.outbox DEFERRABLE INITIALLY DEFERRED
  FOR EACH ROW WHEN (NEW.unresolved) EXECUTE FUNCTION sb.resolve();

  CREATE TABLE sb.once (
    key text PRIMARY KEY,
    at timestamptz NOT NULL DEFAULT now()
  );
  CREATE INDEX ON sb.once (at);

  -- A change or a broadcast. Its position is that of the last of its signals.
  CREATE TABLE sb.log (
    position bigint PRIMARY KEY,
    at timestamptz NOT NULL,
    action text,
    target_key text COLLATE "C",
    source text,
    before jsonb,
    after jsonb,
    origin jsonb,
    payload json
  );
  CREATE INDEX ON sb.log (target_key, position) WHERE target_key IS NOT NULL;

  CREATE TABLE sb.signals (
    position bigint PRIMARY KEY,
    entry bigint NOT NULL,
    name text NOT NULL,
    target_type text,
    target_id text
  );
  CREATE INDEX ON sb.signals (hashtextextended(name, 0), position) WHERE target_type IS NULL;

  CREATE TABLE sb.messages (
    position bigint PRIMARY KEY,
    channel text NOT NULL,
    expires bigint NOT NULL,
    cause json NOT NULL,
    target_key text COLLATE "C",
    process text,
    tick integer
  );
  CREATE INDEX ON sb.messages (hashtextextended(channel, 0), position);
  CREATE INDEX ON sb.messages (expires);

  CREATE TABLE sb.versions (
    id integer GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    flowchart text NOT NULL,
    number integer NOT NULL,
    name text NOT NULL,
    target_type text,
    hash text NOT NULL,
    xml text NOT NULL,
    bytes bytea NOT NULL,
    deployed_at timestamptz NOT NULL DEFAULT now(),
    UNIQUE (flowchart, number),
    UNIQUE (flowchart, hash)
  );

  CREATE TABLE sb.flowcharts (
    key text PRIMARY KEY,
    version integer NOT NULL,
    active boolean NOT NULL
  );

  -- What starts a flowchart after a position, until its next row. Only the sequencer writes it.
  CREATE TABLE sb.starts (
    flowchart text,
    position bigint,
    active boolean NOT NULL,
    starts json NOT NULL,
    PRIMARY KEY (flowchart, position)
  );

  CREATE TABLE sb.schedules (
    flowchart text,
    element text,
    trigger integer,
    version integer NOT NULL,
    timer jsonb NOT NULL,
    armed_at bigint NOT NULL,
    due bigint,
    last_id text,
    PRIMARY KEY (flowchart, element, trigger)
  );
  CREATE INDEX ON sb.schedules (due);

  -- Only the sequencer inserts, so a target's oldest row is the same for all, and serves as its lock.
  CREATE TABLE sb.inbox (
    id bigint GENERATED ALWAYS AS IDENTITY,
    target_key text COLLATE "C" NOT NULL,
    at timestamptz NOT NULL DEFAULT now(),
    -- The log is needed from here on until the row is dealt with.
    needs bigint NOT NULL,
    item json,
    PRIMARY KEY (target_key, id)
  ) WITH (autovacuum_vacuum_scale_factor = 0, autovacuum_vacuum_threshold = 10000, vacuum_truncate = off);

  CREATE TABLE sb.processes (
    id uuid PRIMARY KEY,
    flowchart text COLLATE "C" NOT NULL,
    version integer NOT NULL,
    target_type text,
    target_id text,
    target_key text COLLATE "C" NOT NULL,
    exclusive boolean NOT NULL,
    status text NOT NULL,
    reason text,
    started bigint NOT NULL,
    ended_at timestamptz,
    state json NOT NULL,
    agenda json NOT NULL,
    -- For a process that is behind: the log is needed from here on.
    needs bigint
  ) WITH (fillfactor = 85);
  CREATE INDEX ON sb.processes (target_key, (ended_at IS NULL));
  CREATE INDEX ON sb.processes (started, id);
  CREATE INDEX ON sb.processes (flowchart, started, id);
  CREATE INDEX ON sb.processes (ended_at) WHERE ended_at IS NOT NULL;
  CREATE INDEX ON sb.processes (needs) WHERE needs IS NOT NULL;
  CREATE UNIQUE INDEX one_active_process ON sb.processes (target_key, flowchart)
    WHERE exclusive AND ended_at IS NULL;

  -- An index of the waits in the processes' states: a row per channel, or per due time.
  CREATE TABLE sb.waits (
    process uuid NOT NULL,
    wait integer NOT NULL,
    target_key text COLLATE "C" NOT NULL,
    channel text,
    due bigint
  );
  CREATE INDEX ON sb.waits (process, wait);
  CREATE INDEX ON sb.waits (hashtextextended(channel, 0)) WHERE channel IS NOT NULL;
  CREATE INDEX ON sb.waits (due) WHERE due IS NOT NULL;

  -- How often a chain of signals that has looped has come to each flowchart and target.
  CREATE TABLE sb.laps (
    target_key text COLLATE "C",
    flowchart text,
    loop text,
    count integer NOT NULL DEFAULT 1,
    at timestamptz NOT NULL DEFAULT now(),
    PRIMARY KEY (target_key, flowchart, loop)
  );

  CREATE TABLE sb.history (
    process uuid,
    id bigint GENERATED ALWAYS AS IDENTITY,
    at timestamptz NOT NULL,
    -- The position of the event that the step handled.
    cause bigint,
    entries json NOT NULL,
    PRIMARY KEY (process, id)
  );
  CREATE INDEX ON sb.history (at);

  CREATE TABLE sb.incidents (
    id uuid PRIMARY KEY,
    process uuid NOT NULL,
    element text,
    code text NOT NULL,
    message text NOT NULL,
    at timestamptz NOT NULL DEFAULT now(),
    closed_at timestamptz
  );
  CREATE INDEX ON sb.incidents (process);
  CREATE INDEX ON sb.incidents (id) WHERE closed_at IS NULL;

  -- A job with no due time has an outcome that its process has yet to take, or the process is stopped.
  CREATE TABLE sb.jobs (
    process uuid,
    wait integer,
    target_key text COLLATE "C" NOT NULL,
    request json NOT NULL,
    attempts integer NOT NULL DEFAULT 0,
    due timestamptz DEFAULT now(),
    PRIMARY KEY (process, wait)
  );
  CREATE INDEX ON sb.jobs (due) WHERE due IS NOT NULL;

  -- The large variables of a process's jobs, until it has no job left.
  CREATE TABLE sb.job_values (
    process uuid,
    hash text,
    value json NOT NULL,
    PRIMARY KEY (process, hash)
  );

  CREATE TABLE sb.tasks (
    id uuid PRIMARY KEY,
    process uuid NOT NULL,
    wait integer NOT NULL,
    element text NOT NULL,
    target_type text,
    target_id text,
    target_key text COLLATE "C",
    name text NOT NULL,
    instructions text,
    type text NOT NULL,
    resolutions json NOT NULL,
    assignee text,
    teams jsonb NOT NULL,
    candidates jsonb NOT NULL,
    due_at timestamptz,
    status text NOT NULL DEFAULT 'open',
    resolution text,
    note text,
    resolved_by text,
    created_at timestamptz NOT NULL DEFAULT now(),
    closed_at timestamptz,
    UNIQUE (process, wait)
  );
  CREATE INDEX ON sb.tasks (assignee, id) WHERE status = 'open';
  CREATE INDEX ON sb.tasks (target_key);

  -- A worker is alive until "expires". Its abilities are the actions, entities and functions it knows.
  CREATE TABLE sb.workers (
    id uuid PRIMARY KEY,
    host text NOT NULL,
    pid integer NOT NULL,
    abilities text[] NOT NULL,
    started_at timestamptz NOT NULL DEFAULT now(),
    expires timestamptz NOT NULL
  );

  -- Tells this installation's queues from another's on the same Redis.
  CREATE TABLE sb.installation (id text NOT NULL);
  INSERT INTO sb.installation VALUES (md5(random()::text || clock_timestamp()::text));
`;

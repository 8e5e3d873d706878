import { sql } from '../../../db/sql.js';

export const limits = sql`
  -- A job is queued from when it is due until a worker takes it. Its key is a hash, or empty.
  ALTER TABLE sb.jobs
    ADD action text COLLATE "C" NOT NULL DEFAULT '',
    ADD limit_key text COLLATE "C" NOT NULL DEFAULT '',
    ADD queued boolean NOT NULL DEFAULT false,
    -- The attempts in a row that were begun and came to no result of their own.
    ADD interruptions integer NOT NULL DEFAULT 0;
  UPDATE sb.jobs SET action = coalesce(substring(request::text FROM '^[{]"action":("(?:[^"\\\\]|\\\\.)*")')::json #>> '{}', '');
  CREATE INDEX ON sb.jobs (action, limit_key, due) WHERE queued AND due IS NOT NULL;
  CREATE INDEX ON sb.jobs (due) WHERE NOT queued AND due IS NOT NULL;

  -- What an attempt takes of a limit. The limit is reached while size of its permits have not expired.
  CREATE TABLE sb.permits (
    kind text,
    action text COLLATE "C",
    limit_key text COLLATE "C",
    holder uuid,
    size integer NOT NULL,
    expires timestamptz NOT NULL,
    PRIMARY KEY (kind, action, limit_key, holder)
  );
  CREATE INDEX ON sb.permits (expires);

  -- For retention.
  CREATE INDEX ON sb.tasks (closed_at) WHERE closed_at IS NOT NULL;
  CREATE INDEX ON sb.notifications (created_at) WHERE read_at IS NULL`;

import { sql } from '../../../db/sql.js';

export const automation = sql`
  -- Who made a change, and whether silently.
  ALTER TABLE sb.outbox ADD actor jsonb DEFAULT nullif(current_setting('signalbox.actor', true), '')::jsonb;
  ALTER TABLE sb.log ADD actor jsonb;

  -- Whose turn it was last in an assignment. A row's lock makes assignments take turns.
  CREATE TABLE sb.rotas (
    key text PRIMARY KEY,
    last text
  );

  CREATE TABLE sb.notifications (
    id uuid PRIMARY KEY,
    recipient text NOT NULL,
    message text NOT NULL,
    process uuid NOT NULL,
    target_type text,
    target_id text,
    created_at timestamptz NOT NULL DEFAULT now(),
    read_at timestamptz
  );
  CREATE INDEX ON sb.notifications (recipient, id);
  CREATE INDEX ON sb.notifications (read_at) WHERE read_at IS NOT NULL;

  CREATE TABLE sb.followers (
    target_key text COLLATE "C",
    follower text,
    PRIMARY KEY (target_key, follower)
  );

  -- A group of subscribers has heard all up to its position. One worker at a time leases it.
  CREATE TABLE sb.subscriptions (
    name text PRIMARY KEY,
    position bigint NOT NULL,
    holder text,
    leased_until timestamptz NOT NULL
  );
`;

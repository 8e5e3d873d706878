import { sql } from '../../../db/sql.js';

// What the triggers of orm/capture/triggers.ts call. This is part of a migration: to change a function,
// replace it in a later one. They run in the application's transactions, so they only insert, read no
// table of the application's but the one that is truncated, and know its columns only as keys of JSON.

/** With the owner's rights, so that any role that may write a table is captured. */
const DEFINER = sql`LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp`;
/** A value must read the same whichever session wrote it. */
const ENTRY = sql`STRICT ${DEFINER} SET TimeZone = 'UTC' SET IntervalStyle = 'postgres' SET extra_float_digits = 1`;

export const captureFunctions = sql`
  -- Null if the table is not captured. It is declared IMMUTABLE so that PostgreSQL calls it once per
  -- statement; the functions that take a plan are STRICT, and so are then not called at all.
  CREATE FUNCTION sb.plan_of(switch regclass, relation regclass) RETURNS sb.capture_plan IMMUTABLE ${DEFINER} AS $code$
  DECLARE
    -- A sequence is outside transactions: one that began before a deployment still sees its effect.
    wanted text := pg_sequence_last_value(switch);
    is_trial boolean := current_setting('signalbox.trial', true) = 'on';
    statement text;
    plan sb.capture_plan;
  BEGIN
    IF is_trial THEN
      wanted := NULL;
    ELSIF wanted = '0' THEN
      RETURN NULL;
    END IF;
    SELECT (s.plan).* INTO plan FROM sb.sources s WHERE s.id = wanted;
    IF NOT FOUND THEN
      -- The source is newer than this transaction's snapshot, or a copy of the database lost the
      -- sequence's value. All that the snapshot knows not to be hidden is stored, under the names that
      -- it knows, and the sequencer drops the surplus.
      SELECT (s.plan).* INTO plan FROM sb.captures c JOIN sb.sources s ON s.id = c.full_source
      WHERE c.id = (pg_identify_object_as_address('pg_class'::regclass, switch, 0)).object_names[2];
      plan.wanted := wanted;
      plan.known := coalesce(plan.known, '{}');
      plan.automatic := coalesce(plan.automatic, '{}');
      plan.identity := coalesce(plan.identity, '{}');
      plan.tracked := plan.stored;
    END IF;
    plan.source := coalesce(plan.source, wanted);
    IF plan.source IS NULL THEN
      RETURN NULL;
    END IF;
    IF plan.relation <> relation::oid THEN
      -- A dump has been restored, which numbers the columns anew.
      plan.attnums := NULL;
      plan.relation := relation;
    END IF;
    plan.origins := nullif(current_setting('signalbox.origin', true), '');
    -- Programs of schema 2 say who is acting in a setting.
    plan.actor := nullif(current_setting('signalbox.actor', true), '');
    statement := current_query();
    IF starts_with(statement, '/*signalbox ') THEN
      BEGIN
        plan.actor := convert_from(decode(substr(split_part(statement, '*/', 1), 13), 'base64'), 'UTF8');
      EXCEPTION WHEN data_exception THEN NULL;
      END;
    END IF;
    RETURN plan;
  END $code$;

  -- For a row that jsonb cannot hold as it is. A value that it cannot hold at all is left out.
  CREATE FUNCTION sb.salvaged_image(plan sb.capture_plan, written anyelement) RETURNS jsonb LANGUAGE plpgsql AS $code$
  DECLARE
    name text;
    part json;
    -- Tells two such rows apart, whatever is left out of them. No plan stores it.
    image jsonb := jsonb_build_object('', hashtextextended(written::text, 0));
  BEGIN
    -- The names come from a row of nulls. pg_attribute would give those of the transaction's snapshot.
    FOR name IN
      EXECUTE 'SELECT json_object_keys(to_json(r.*)) FROM (SELECT (CASE WHEN false THEN $1 END).*) r' USING written
    LOOP
      BEGIN
        EXECUTE format('SELECT to_json(($1).%I)', name) INTO part USING written;
        image := image || jsonb_build_object(name, sb.image(part));
      EXCEPTION WHEN data_exception OR program_limit_exceeded THEN NULL;
      END;
    END LOOP;
    RETURN image;
  END $code$;

  -- Gives a renamed column the name that the plan knows it by.
  CREATE FUNCTION sb.realigned(plan sb.capture_plan, image jsonb) RETURNS jsonb LANGUAGE plpgsql STRICT AS $code$
  DECLARE
    names text[] := plan.known;
    renamed jsonb := '{}';
    rest jsonb := image;
  BEGIN
    IF image ?& plan.known THEN
      RETURN image;
    END IF;
    FOR n IN 1..cardinality(plan.known) LOOP
      BEGIN
        -- Unlike a query of pg_attribute, this does not go by the transaction's snapshot.
        names[n] := (pg_identify_object_as_address('pg_class'::regclass, plan.relation, coalesce(plan.attnums[n], n))).object_names[3];
      EXCEPTION WHEN internal_error THEN NULL;
      END;
    END LOOP;
    FOR n IN 1..cardinality(plan.known) LOOP
      CONTINUE WHEN names[n] = plan.known[n] OR NOT image ? names[n];
      -- Without its number, only a name that is gone can be taken for one that is new.
      CONTINUE WHEN plan.attnums IS NULL AND (image ? plan.known[n] OR names[n] = ANY(plan.known));
      rest := rest - names[n];
      -- If a new column has taken the old name, that one is the attribute now.
      renamed := renamed || jsonb_build_object(
        CASE WHEN image ? plan.known[n] AND plan.known[n] <> ALL(names) THEN chr(31) || names[n] ELSE plan.known[n] END,
        image -> names[n]);
    END LOOP;
    RETURN rest || renamed;
  END $code$;

  -- The values of some columns as one text, or null if one of them is.
  CREATE FUNCTION sb.joined(image jsonb, columns text[]) RETURNS text LANGUAGE plpgsql IMMUTABLE STRICT AS $code$
  DECLARE
    joined text := image ->> columns[1];
  BEGIN
    FOR n IN 2..cardinality(columns) LOOP
      joined := joined || chr(31) || (image ->> columns[n]);
    END LOOP;
    RETURN joined;
  END $code$;

  -- A key that a row takes is only noted in a transaction that has retired one, which it may have been.
  CREATE FUNCTION sb.retire_keys(plan sb.capture_plan, before jsonb, after jsonb) RETURNS boolean LANGUAGE plpgsql AS $code$
  BEGIN
    INSERT INTO sb.retired_keys (key, successor, record)
    SELECT r.label || chr(31) || sb.joined(image, r.columns), r.label || chr(31) || sb.joined(after, r.columns),
      to_json(ARRAY(SELECT image ->> c FROM unnest(r.record) c))
    FROM jsonb_to_recordset(plan.referenced) r(label text, columns text[], record text[]),
      unnest(ARRAY[before, CASE WHEN current_setting('signalbox.retired', true) = 'on' THEN after END]) image
    WHERE sb.joined(image, r.columns) IS NOT NULL AND sb.joined(before, r.columns) IS DISTINCT FROM sb.joined(after, r.columns);
    RETURN FOUND AND set_config('signalbox.retired', 'on', true) IS NULL;
  END $code$;

  CREATE FUNCTION sb.write_change(plan sb.capture_plan, before jsonb, after jsonb) RETURNS boolean LANGUAGE plpgsql AS $code$
  DECLARE
    dropped text[] := plan.dropped;
    dropped_last text[] := plan.dropped_last;
    is_removal boolean := after IS NULL;
    is_rekeyed boolean := after IS NULL;
    changed text[];
    name text;
  BEGIN
    IF NOT coalesce(before ?& plan.known AND before - plan.known = '{}', true)
      OR NOT coalesce(after ?& plan.known AND after - plan.known = '{}', true)
    THEN
      -- The table has changed since the plan was made. A column that the plan does not ask for is dropped.
      before := sb.realigned(plan, before);
      after := sb.realigned(plan, after);
      SELECT coalesce(array_agg(c) FILTER (WHERE c <> ALL(plan.stored)), '{}'),
        coalesce(array_agg(c) FILTER (WHERE c <> ALL(plan.stored_last)), '{}')
      INTO dropped, dropped_last
      FROM jsonb_object_keys(coalesce(before, '{}') || coalesce(after, '{}')) c;
    END IF;
    IF before IS NOT NULL AND after IS NOT NULL THEN
      IF before - plan.automatic = after - plan.automatic THEN
        RETURN false;
      END IF;
      FOREACH name IN ARRAY plan.identity LOOP
        is_removal := is_removal OR before -> name IS DISTINCT FROM after -> name;
      END LOOP;
      -- A link may refer to other columns than the key.
      is_rekeyed := is_removal OR plan.referenced @> '[{"isKey": false}]';
    END IF;
    IF plan.referenced <> '[]' AND (is_rekeyed OR before IS NULL AND current_setting('signalbox.retired', true) = 'on') THEN
      is_rekeyed := sb.retire_keys(plan, before, after);
    END IF;
    IF plan.tracked IS NOT NULL THEN
      changed := '{}';
      FOREACH name IN ARRAY plan.tracked LOOP
        IF coalesce(before -> name, 'null') <> coalesce(after -> name, 'null') THEN
          changed := changed || name;
        END IF;
      END LOOP;
    END IF;
    INSERT INTO sb.outbox (kind, source, before, after, changed, wanted, xid, actor, origin)
    VALUES (
      CASE WHEN is_removal THEN 'removal' ELSE 'change' END, plan.source,
      before - CASE WHEN is_removal THEN dropped_last ELSE dropped END, after - dropped,
      changed, plan.wanted, pg_current_xact_id(), plan.actor,
      CASE WHEN plan.origins IS NOT NULL THEN
        coalesce(plan.origins -> '*', plan.origins -> ('=' || sb.joined(coalesce(after, before), plan.key)))
      END
    );
    RETURN false;
  END $code$;

  CREATE FUNCTION sb.image_of(plan sb.capture_plan, written anyelement) RETURNS jsonb LANGUAGE plpgsql AS $code$
  BEGIN
    RETURN to_jsonb(written);
  EXCEPTION WHEN data_exception OR program_limit_exceeded THEN
    RETURN sb.salvaged_image(plan, written);
  END $code$;

  -- The functions of the triggers' WHEN clauses. All give false, so that no trigger ever fires.
  CREATE FUNCTION sb.capture_insert(plan sb.capture_plan, written anyelement) RETURNS boolean ${ENTRY} AS $code$
  DECLARE
    move text := current_setting('signalbox.move_' || plan.source, true);
  BEGIN
    IF starts_with(move, '{') THEN
      PERFORM set_config('signalbox.move_' || plan.source, 'done', true);
      RETURN sb.write_change(plan, move::jsonb, sb.image_of(plan, written));
    END IF;
    RETURN sb.write_change(plan, NULL, sb.image_of(plan, written));
  END $code$;

  CREATE FUNCTION sb.capture_update(plan sb.capture_plan, was anyelement, written anyelement) RETURNS boolean ${ENTRY} AS $code$
  BEGIN
    -- After a move, PostgreSQL also asks this of a partitioned table that foreign keys refer to.
    IF current_setting('signalbox.move_' || plan.source, true) = 'done' THEN
      RETURN false;
    END IF;
    RETURN sb.write_change(plan, sb.image_of(plan, was), sb.image_of(plan, written));
  END $code$;

  -- An update that moves a row to another partition comes as a delete and an insert. So a partitioned
  -- table notes which row is being updated, and the delete of that row is kept for the insert.
  CREATE FUNCTION sb.capture_move(plan sb.capture_plan, part oid, place tid) RETURNS boolean STRICT ${DEFINER} AS $code$
  BEGIN
    RETURN set_config('signalbox.move_' || plan.source, part::text || place::text, true) IS NULL;
  END $code$;

  CREATE FUNCTION sb.capture_delete(plan sb.capture_plan, was anyelement, part oid, place tid) RETURNS boolean ${ENTRY} AS $code$
  BEGIN
    IF current_setting('signalbox.move_' || plan.source, true) = part::text || place::text THEN
      RETURN set_config('signalbox.move_' || plan.source, sb.image_of(plan, was)::text, true) IS NULL;
    END IF;
    RETURN sb.write_change(plan, sb.image_of(plan, was), NULL);
  END $code$;

  -- The function of every trigger. Only that of TRUNCATE ever runs it.
  CREATE FUNCTION sb.capture() RETURNS trigger ${DEFINER} SET row_security = on AS $code$
  DECLARE
    plan sb.capture_plan := sb.plan_of(('sb.' || TG_ARGV[0])::regclass, TG_RELID);
  BEGIN
    -- A partition keeps this trigger when it is detached.
    IF plan.source IS NULL OR TG_ARGV[1] = 'part' AND NOT EXISTS (SELECT FROM pg_inherits WHERE inhrelid = TG_RELID) THEN
      RETURN NULL;
    END IF;
    -- A partition that was made after the last migration has no such trigger of its own.
    BEGIN
      EXECUTE format(
        'SELECT count(sb.capture_delete($1, t.*, 0::oid, t.ctid)) FROM %s t
        WHERE t.tableoid = $2 OR $4 AND t.tableoid NOT IN (SELECT tgrelid FROM pg_trigger WHERE tgname = $3)',
        TG_RELID::regclass
      ) USING plan, TG_RELID, TG_NAME, TG_NARGS = 1;
    EXCEPTION WHEN syntax_error_or_access_rule_violation OR data_exception OR plpgsql_error THEN
      -- TRUNCATE is not subject to the table's policies, so none may make it fail.
      IF NOT row_security_active(TG_RELID) THEN
        RAISE;
      END IF;
    END;
    IF row_security_active(TG_RELID) THEN
      RAISE WARNING 'Signalbox captures no deletion of the rows of % that row-level security hides', TG_RELID::regclass;
    END IF;
    RETURN NULL;
  END $code$;

  -- PostgreSQL checks the writer's right to these, and a database may grant none by default.
  GRANT EXECUTE ON FUNCTION sb.plan_of, sb.capture_insert, sb.capture_update, sb.capture_move, sb.capture_delete, sb.capture TO PUBLIC`;

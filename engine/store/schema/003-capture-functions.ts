import { sql, type Fragment } from '../../../db/sql.js';

// What the triggers of orm/capture/triggers.ts call. This is part of a migration: to change a function,
// replace it in a later one. They run in the application's transactions, so they only insert, read no
// table of the application's but the one that is truncated, and know its columns only as keys of JSON.

/** With the owner's rights, so that any role that may write a table is captured. */
const DEFINER = sql`LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp`;
/** A value must read the same whichever session wrote it. */
const ENTRY = sql`STRICT ${DEFINER} SET TimeZone = 'UTC' SET IntervalStyle = 'postgres' SET extra_float_digits = 1`;

const UNFIT_FOR_JSONB = sql`data_exception OR program_limit_exceeded`;

/** Statements that set `image` to a row. They are written out in place, since a call would cost more than they do. */
const setImage = (image: Fragment, row: Fragment): Fragment => sql`
  BEGIN
    ${image} := to_jsonb(${row});
  EXCEPTION WHEN ${UNFIT_FOR_JSONB} THEN
    ${image} :=  sb.salvaged_image(${row});
  END;`;

const NONE = sql`(NULL::jsonb)`;
const [BEFORE, AFTER] = [sql`before`, sql`after`];

const CHANGE_VARIABLES = sql`is_removal boolean; changed text[]; name text;`;

const fitsPlan = (image: Fragment): Fragment =>
  sql`${image} ?& plan.known AND ${image} - plan.known = '{}'`;

/** Statements that store a change, and return. Written out for an insert, much of them is planned away. */
function writeChange(before: Fragment, after: Fragment): Fragment {
  const isRemoval = before === NONE ? sql`false` : sql`is_removal`;
  const compare = sql`
    IF before - plan.automatic = after - plan.automatic THEN
      RETURN false;
    END IF;
    is_removal := after IS NULL;
    IF before IS NOT NULL THEN
      FOREACH name IN ARRAY plan.identity LOOP
        is_removal := is_removal OR before -> name IS DISTINCT FROM after -> name;
      END LOOP;
    END IF;`;
  return sql`
    ${before === NONE ? sql`` : compare}
    -- A link may refer to other columns than the key.
    IF plan.referenced <> '[]' THEN
      IF ${isRemoval} OR (CASE WHEN ${before} IS NULL THEN current_setting('signalbox.retired', true) = 'on'
        ELSE plan.referenced @> '[{"isKey": false}]' END)
      THEN
        PERFORM sb.retire_keys(plan, ${before}, ${after});
      END IF;
    END IF;
    IF plan.tracked IS NOT NULL THEN
      changed := '{}';
      FOREACH name IN ARRAY plan.tracked LOOP
        IF coalesce(${before} -> name, 'null') <> coalesce(${after} -> name, 'null') THEN
          changed := changed || name;
        END IF;
      END LOOP;
    END IF;
    IF plan.origins IS NOT NULL THEN
      plan.origins := coalesce(plan.origins -> '*', plan.origins -> ('=' || sb.joined(coalesce(${after}, ${before}), plan.key)));
    END IF;
    INSERT INTO sb.outbox (kind, source, before, after, changed, wanted, xid, actor, origin)
    VALUES (
      CASE WHEN ${isRemoval} THEN 'removal' ELSE 'change' END, plan.source,
      ${before} - CASE WHEN ${isRemoval} THEN plan.dropped_last ELSE plan.dropped END, ${after} - plan.dropped,
      changed, plan.wanted, pg_current_xact_id(), plan.actor, plan.origins
    );
    RETURN false;`;
}

// PL/pgSQL prepares each expression anew in each transaction, so a write pays for every one that it
// passes. Whatever is rare therefore stands behind one condition, in a function of its own.

export const captureFunctions = sql`
  -- For a trial, a source that is newer than the transaction's snapshot, or a restored copy of the database.
  CREATE FUNCTION sb.find_plan(switch regclass, relation regclass) RETURNS sb.capture_plan
  LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $code$
  DECLARE
    wanted text := CASE WHEN current_setting('signalbox.trial', true) IS DISTINCT FROM 'on' THEN pg_sequence_last_value(switch) END;
    plan sb.capture_plan;
  BEGIN
    SELECT (s.plan).* INTO plan FROM sb.sources s WHERE s.id = wanted;
    IF NOT FOUND THEN
      -- All that the snapshot knows not to be hidden is stored, under the names that it knows, and the
      -- sequencer drops the surplus.
      SELECT (s.plan).* INTO plan FROM sb.captures c JOIN sb.sources s ON s.id = c.full_source
      WHERE c.id = (pg_identify_object_as_address('pg_class'::regclass, switch, 0)).object_names[2];
      plan.source := coalesce(plan.source, wanted);
      plan.wanted := wanted;
      plan.known := coalesce(plan.known, '{}');
      plan.automatic := coalesce(plan.automatic, '{}');
      plan.identity := coalesce(plan.identity, '{}');
      plan.tracked := plan.stored;
    END IF;
    IF plan.source IS NULL OR wanted = '0' THEN
      RETURN NULL;
    END IF;
    IF plan.relation <> relation::oid THEN
      -- A dump has been restored, which numbers the columns anew.
      plan.attnums := NULL;
      plan.relation := relation;
    END IF;
    RETURN sb.with_writer(plan);
  END $code$;

  CREATE FUNCTION sb.with_writer(plan sb.capture_plan) RETURNS sb.capture_plan
  LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $code$
  BEGIN
    plan.origins := nullif(current_setting('signalbox.origin', true), '');
    -- Programs of schema 2 say who is acting in a setting.
    plan.actor := CASE WHEN starts_with(current_query(), '/*signalbox ')
      THEN convert_from(decode(substr(split_part(current_query(), '*/', 1), 13), 'base64'), 'UTF8')
      ELSE nullif(current_setting('signalbox.actor', true), '') END;
    RETURN plan;
  EXCEPTION WHEN data_exception THEN
    RETURN plan;
  END $code$;

  -- Null if the table is not captured. It is declared IMMUTABLE so that PostgreSQL calls it once per
  -- statement; the functions that take a plan are STRICT, and so are then not called at all. A sequence
  -- is outside transactions: one that began before a deployment still sees its effect.
  -- Setting search_path would cost more than all the rest, so every name here has its schema.
  CREATE FUNCTION sb.plan_of(switch regclass, relation regclass) RETURNS sb.capture_plan IMMUTABLE
  LANGUAGE plpgsql SECURITY DEFINER AS $code$
  DECLARE
    plan sb.capture_plan;
  BEGIN
    IF pg_catalog.pg_sequence_last_value(switch) OPERATOR(pg_catalog.=) 0
      AND (pg_catalog.current_setting('signalbox.trial', true) OPERATOR(pg_catalog.=) 'on') IS NOT TRUE
    THEN
      RETURN NULL;
    END IF;
    plan := s.plan FROM sb.sources s WHERE s.id OPERATOR(pg_catalog.=) pg_catalog.pg_sequence_last_value(switch)::pg_catalog.text;
    RETURN CASE
      WHEN (plan.relation OPERATOR(pg_catalog.=) relation::pg_catalog.oid) IS NOT TRUE
        OR pg_catalog.current_setting('signalbox.trial', true) OPERATOR(pg_catalog.=) 'on'
      THEN sb.find_plan(switch, relation)
      WHEN pg_catalog.starts_with(pg_catalog.current_query(), '/*signalbox ')
        OR pg_catalog.current_setting('signalbox.origin', true) OPERATOR(pg_catalog.<>) ''
        OR pg_catalog.current_setting('signalbox.actor', true) OPERATOR(pg_catalog.<>) ''
      THEN sb.with_writer(plan)
      ELSE plan END;
  END $code$;

  -- For a row that jsonb cannot hold as it is. A value that it cannot hold at all is left out.
  CREATE FUNCTION sb.salvaged_image(written anyelement) RETURNS jsonb LANGUAGE plpgsql AS $code$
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
      EXCEPTION WHEN ${UNFIT_FOR_JSONB} THEN NULL;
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

  -- For a change of any kind, also if the table has changed since the plan was made.
  CREATE FUNCTION sb.write_change(plan sb.capture_plan, before jsonb, after jsonb) RETURNS boolean LANGUAGE plpgsql AS $code$
  DECLARE
    ${CHANGE_VARIABLES}
  BEGIN
    IF NOT (${fitsPlan(sql`coalesce(after, before)`)}) THEN
      before := sb.realigned(plan, before);
      after := sb.realigned(plan, after);
      -- A column that the plan does not ask for is dropped.
      SELECT coalesce(array_agg(c) FILTER (WHERE c <> ALL(plan.stored)), '{}'),
        coalesce(array_agg(c) FILTER (WHERE c <> ALL(plan.stored_last)), '{}')
      INTO plan.dropped, plan.dropped_last
      FROM jsonb_object_keys(coalesce(before, '{}') || coalesce(after, '{}')) c;
    END IF;
    ${writeChange(BEFORE, AFTER)}
  END $code$;

  -- The functions of the triggers' WHEN clauses. All give false, so that no trigger ever fires.
  CREATE FUNCTION sb.capture_insert(plan sb.capture_plan, written anyelement) RETURNS boolean ${ENTRY} AS $code$
  DECLARE
    after jsonb;
    move text := current_setting('signalbox.move_' || plan.source, true);
    ${CHANGE_VARIABLES}
  BEGIN
    ${setImage(AFTER, sql`written`)}
    IF move <> '' OR NOT (${fitsPlan(AFTER)}) THEN
      IF starts_with(move, '{') THEN
        PERFORM set_config('signalbox.move_' || plan.source, 'done', true);
        RETURN sb.write_change(plan, move::jsonb, after);
      END IF;
      RETURN sb.write_change(plan, NULL, after);
    END IF;
    ${writeChange(NONE, AFTER)}
  END $code$;

  CREATE FUNCTION sb.capture_update(plan sb.capture_plan, was anyelement, written anyelement) RETURNS boolean ${ENTRY} AS $code$
  DECLARE
    before jsonb;
    after jsonb;
    ${CHANGE_VARIABLES}
  BEGIN
    -- After a move, PostgreSQL also asks this of a partitioned table that foreign keys refer to.
    IF current_setting('signalbox.move_' || plan.source, true) = 'done' THEN
      RETURN false;
    END IF;
    BEGIN
      before := to_jsonb(was);
      after := to_jsonb(written);
    EXCEPTION WHEN ${UNFIT_FOR_JSONB} THEN
      ${setImage(BEFORE, sql`was`)}
      ${setImage(AFTER, sql`written`)}
    END;
    IF NOT (${fitsPlan(AFTER)}) THEN
      RETURN sb.write_change(plan, before, after);
    END IF;
    ${writeChange(BEFORE, AFTER)}
  END $code$;

  -- An update that moves a row to another partition comes as a delete and an insert. So a partitioned
  -- table notes which row is being updated, and the delete of that row is kept for the insert.
  CREATE FUNCTION sb.capture_move(plan sb.capture_plan, part oid, place tid) RETURNS boolean STRICT ${DEFINER} AS $code$
  BEGIN
    RETURN set_config('signalbox.move_' || plan.source, part::text || place::text, true) IS NULL;
  END $code$;

  CREATE FUNCTION sb.capture_delete(plan sb.capture_plan, was anyelement, part oid, place tid) RETURNS boolean ${ENTRY} AS $code$
  DECLARE
    before jsonb;
  BEGIN
    ${setImage(BEFORE, sql`was`)}
    IF current_setting('signalbox.move_' || plan.source, true) = part::text || place::text THEN
      RETURN set_config('signalbox.move_' || plan.source, before::text, true) IS NULL;
    END IF;
    RETURN sb.write_change(plan, before, NULL);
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

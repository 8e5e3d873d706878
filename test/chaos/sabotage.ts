// Guards broken on purpose, to show that the check can fail. Each harms one kind of flowchart.

/** A trigger that silently leaves out the first row change that meets `condition`. */
const dropOnce = (name: string, event: string, table: string, condition: string) => `
  CREATE SEQUENCE ${name};
  CREATE FUNCTION ${name}() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN
    IF ${condition} THEN
      IF nextval('public.${name}') = 1 THEN RETURN NULL; END IF;
    END IF;
    RETURN coalesce(NEW, OLD);
  END $$;
  CREATE TRIGGER ${name} BEFORE ${event} ON signalbox.${table} FOR EACH ROW EXECUTE FUNCTION ${name}()`;

const firstOf = (kind: string) => `(SELECT min(item) FROM public.expected WHERE kind = '${kind}')`;

export const SABOTAGE = {
  /** The sequencer takes a signal from the outbox and does not log it. */
  lose: dropOnce(
    'lose',
    'INSERT',
    'signals',
    // Its first word comes before it exists, and is not meant to be heard.
    `NEW.name = 'word.' || ${firstOf('series')} AND EXISTS (SELECT FROM signalbox.signals WHERE name = NEW.name)`,
  ),
  /** A step commits, and the start that it handled stays in the inbox. */
  double: dropOnce('double', 'DELETE', 'inbox', `OLD.content -> 'cause' ->> 'name' = '@help'`),
  /** A timer is missing from the index of waits. */
  stick: `
    CREATE FUNCTION stick() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN
      RETURN CASE WHEN substring(NEW.target_key FROM '\\d+$')::int IN (
        SELECT item FROM public.expected WHERE kind = 'race' AND heard = ''
      ) AND NEW.target_key LIKE 'Item%' THEN NULL ELSE NEW END;
    END $$;
    CREATE TRIGGER stick BEFORE INSERT ON signalbox.waits FOR EACH ROW EXECUTE FUNCTION stick()`,
  /** An error that would pass comes back without the code that says so. */
  incident: `
    CREATE FUNCTION incident() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN
      IF NEW.item = ${firstOf('join')} THEN RAISE 'a deadlock in disguise'; END IF;
      RETURN NEW;
    END $$;
    CREATE TRIGGER incident BEFORE INSERT ON booking FOR EACH ROW EXECUTE FUNCTION incident()`,
  /** The chaos worker makes a new key for each attempt. */
  rekey: '',
};

export type Sabotage = keyof typeof SABOTAGE;

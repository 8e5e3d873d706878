const DEVICES = /^(con|prn|aux|nul|com\d|lpt\d)$/;

/** A key that is also a safe file name on every system, and an id that every modeler takes. */
function keyOf(name: string): string {
  const words = name
    .normalize('NFKD')
    .replace(/\p{M}/gu, '')
    .toLowerCase()
    .replaceAll('ß', 'ss')
    .match(/[a-z0-9]+/g);
  const key = (words?.join('-') ?? 'flowchart').slice(0, 60).replace(/-$/, '');
  return /^\d/.test(key) || DEVICES.test(key) ? `flowchart-${key}` : key;
}

/** Gives each flowchart a key of its own. */
export function withKeys<T extends { name: string }>(all: readonly T[]): (T & { key: string })[] {
  const taken = new Set<string>();
  return all.map((one) => {
    const base = keyOf(one.name);
    let key = base;
    for (let number = 2; taken.has(key); number++) key = `${base}-${number}`;
    taken.add(key);
    return { ...one, key };
  });
}

const word = (id: string): string => id.replace(/\W/g, (one) => `_x${one.charCodeAt(0)}_`);

/** EspoCRM's ids may begin with a digit, which those of XML may not. No key has a `_`. */
export const idOf = (id: string): string => `id_${word(id)}`;

/** The variable for what EspoCRM calls a created entity: a record, a user task or an email. */
export const createdVariable = (alias: string): string => `created_${word(alias)}`;

const SET_BY_EVENTS = /^(signal|message|error|escalation|task|reply)_*$/;

/** Events and user tasks here overwrite some variables that are free for any use in EspoCRM. */
export const ownVariable = (name: string): string => (SET_BY_EVENTS.test(name) ? `${name}_` : name);

/** The ids that EspoCRM generates, as far as they can be told from other text. */
export const idsIn = (text: string): string[] => [...new Set(text.match(/\b[0-9a-f]{17}\b/g))];

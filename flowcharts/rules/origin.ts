import type { Place } from '../model.js';
import type { XmlElement } from '../xml/parse.js';
import type { Attributes } from '../xml/write.js';

/** For what ties a compiled flowchart to its rule. */
export const RULE_NAMESPACE = 'urn:signalbox:rule:1';

/** Marks an element with its place in the rule, which problems and incidents then give as theirs. */
export const origin = ({ name, line }: Place): Attributes => ({
  'rule:path': name,
  'rule:line': line,
});

export function originOf({ attributes }: XmlElement): Omit<Place, 'id'> | undefined {
  const [name, line] = ['path', 'line'].map(
    (wanted) => attributes.find((a) => a.namespace === RULE_NAMESPACE && a.name === wanted)?.value,
  );
  return line === undefined ? undefined : { name: name ?? '', line: Number(line) || 0 };
}

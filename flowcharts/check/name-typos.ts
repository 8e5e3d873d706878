import { distance } from 'fastest-levenshtein';
import { sourceOf } from '../expression.js';
import { isActivity, type Flowchart } from '../model.js';
import type { Catalog } from './names.js';

const BUILT_IN = ['signal', 'message', 'error', 'escalation', 'loopCounter'];

/** The variables that a flowchart sets, declares, or names with a `$`. */
export function variablesOf(flowchart: Flowchart): Set<string> {
  const names = [...flowchart.elements.values()].flatMap((node) => {
    const loop = isActivity(node) && node.loop?.type === 'multiInstance' ? node.loop : undefined;
    return [
      ...node.locals,
      ...[...node.inputs, ...node.outputs].map(({ path }) => path[0]),
      ...[node.resultVariable, loop?.item, loop?.output?.collection].flatMap((name) => name ?? []),
      ...('variables' in node ? node.variables : []),
      ...('returns' in node && node.returns !== 'all' ? node.returns : []),
      ...node.expressions.flatMap(
        (one) => sourceOf(one).match(/(?<=\$)[\p{L}\p{M}\p{N}_]+/gu) ?? [],
      ),
    ];
  });
  return new Set([...BUILT_IN, ...flowchart.variables, ...names]);
}

/** Stricter than `suggest`, since the name may well be right: `count` is no typo for `amount`. */
function isTypo(written: string, meant: string): boolean {
  const [a, b] = [written.toLowerCase(), meant.toLowerCase()];
  if (a === b) return true;
  if (a.length < 4) return false;
  const edits = distance(a, b);
  const isShuffled = a.split('').sort().join('') === b.split('').sort().join('');
  return edits <= (a.length >= 8 || isShuffled ? 2 : 1);
}

/** The path that was probably meant, if `path` is no attribute or link but is close to one. */
export function meantPath(
  catalog: Catalog,
  type: string,
  [name, ...rest]: readonly string[],
  only?: 'links',
): string | undefined {
  const known = catalog.namesOf?.(type);
  if (name === undefined || !known) return undefined;
  // An embedded attribute has a dotted name.
  const attributes = known.attributes.map((one) => one.replace(/\..*/, ''));
  if (known.links.includes(name)) {
    const linked = catalog.linkType(type, name);
    const meant = linked ? meantPath(catalog, linked, rest, only) : undefined;
    return meant && `${name}.${meant}`;
  }
  if (attributes.includes(name)) return undefined;
  const [meant] = [...known.links, ...(only ? [] : attributes)]
    .filter((one) => isTypo(name, one))
    .sort((a, b) => distance(name, a) - distance(name, b));
  return meant && [meant, ...rest].join('.');
}

import { BUILTIN_ACTIONS, isBuiltin, type Signature } from '../builtin-actions.js';
import { element, type Attributes } from '../xml/write.js';
import { isMapping, type RuleNode } from './node.js';
import { isWrapped, type Values } from './values.js';

/** By the names that they have in a task, where a group's members are `values.status`. */
export function parametersOf(action: string, all: RuleNode): Map<string, RuleNode> {
  const signature: Signature | undefined = isBuiltin(action) ? BUILTIN_ACTIONS[action] : undefined;
  const parameters = new Map<string, RuleNode>();
  const add = (name: string, part: RuleNode): void => {
    if (parameters.has(name)) part.error(`The parameter "${name}" is given twice. Keep one.`);
    parameters.set(name, part);
  };
  if (all.exists) all.object('an object of parameters');
  for (const name of all.keys) {
    const part = all.at(name);
    if (!signature?.groups?.includes(name)) add(name, part);
    else if (!isMapping(part.value) || isWrapped(part)) part.expected('names, each with a value');
    else for (const key of part.keys) add(`${name}.${key}`, part.at(key));
  }
  return parameters;
}

/** Text stays text with placeholders, so that an action can tell what was written from what is filled in. */
export function parameterXml(
  name: string,
  part: RuleNode,
  values: Values,
  marks: Attributes = {},
): string {
  const { value } = part;
  const given =
    typeof value === 'string'
      ? { text: values.template(part, value)?.source ?? '' }
      : { expression: values.formulaOf(part, true) };
  return element('sb:parameter', { name, ...given, ...marks });
}

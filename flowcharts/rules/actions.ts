import { BUILTIN_ACTIONS, isBuiltin, type Signature } from '../builtin-actions.js';
import { parameterChecks } from '../check/parameters.js';
import { literal, type Expression } from '../expression.js';
import type { Step } from './drawing.js';
import { isMapping, type Part } from './part.js';
import { isWrapped, type Values } from './values.js';
import { element } from '../xml/write.js';
import { origin } from './origin.js';

const ACTION = 'an action, such as { action: "sb:update", parameters: {…} } or { formula: "…" }';
const ACTION_NAME = /^[^\s=${#][^{]*$/;
const VARIABLE = /^[\p{L}_][\p{L}\p{M}\p{N}_]*$/u;

export function readAction(part: Part, id: string, values: Values): Step[] {
  const common = { name: part.place.name, ...origin(part.place) };
  if (part.keys.includes('formula')) {
    for (const key of part.keys.filter((other) => other !== 'formula'))
      part
        .at(key)
        .error(`"formula" stands alone. Make it an action of its own, or remove "${key}".`);
    const content = [element('script', {}, values.script(part.at('formula')))];
    return [{ tag: 'scriptTask', id, attributes: common, content }];
  }
  if (!part.object(ACTION, ['action', 'parameters', 'resultVariable', 'formula'])) return [];
  const action = part.at('action').text('the name of an action', ACTION_NAME)?.trim();
  if (action === undefined) return [];
  const result = part
    .at('resultVariable')
    .optionalText('a variable\'s name, without "$"', VARIABLE);
  const parameters = parametersOf(action, part.at('parameters'));
  const written = Array.from(parameters, ([name, value]) => parameterXml(name, value, values));
  checkNames(part, action, parameters, values);
  return [
    {
      tag: 'serviceTask',
      id,
      attributes: { ...common, name: action, 'sb:action': action, 'sb:resultVariable': result },
      content: written.length > 0 ? [element('extensionElements', {}, written)] : [],
    },
  ];
}

/** By the names that they have in a task, where a group's members are `values.status`. */
function parametersOf(action: string, all: Part): Map<string, Part> {
  const signature: Signature | undefined = isBuiltin(action) ? BUILTIN_ACTIONS[action] : undefined;
  const parameters = new Map<string, Part>();
  const add = (name: string, part: Part): void => {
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
function parameterXml(name: string, part: Part, values: Values): string {
  const { value } = part;
  const given =
    typeof value === 'string'
      ? { text: values.template(part, value)?.source ?? '' }
      : { expression: values.formulaOf(part, true) };
  return element('sb:parameter', { name, ...given, ...origin(part.place) });
}

function checkNames(
  part: Part,
  action: string,
  parameters: ReadonlyMap<string, Part>,
  { subject }: Values,
): void {
  const expressionOf = ({ value }: Part): Expression =>
    typeof value === 'string' && !value.includes('{$')
      ? literal(value)
      : { language: 'variable', name: '' };
  const call = {
    name: literal(action),
    parameters: new Map(Array.from(parameters, ([name, value]) => [name, expressionOf(value)])),
  };
  const { type, catalog } = subject.known ?? {};
  for (const { parameter, check } of parameterChecks(call, type, catalog))
    (parameters.get(parameter) ?? part).attempt(check);
}

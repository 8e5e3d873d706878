import { parameterChecks } from '../check/parameters.js';
import { literal, type Expression } from '../expression.js';
import type { Step } from './drawing.js';
import { parametersOf, parameterXml } from './parameters.js';
import type { RuleNode } from './node.js';
import type { Values } from './values.js';
import { element } from '../xml/write.js';
import { origin } from './origin.js';

const ACTION = 'an action, such as { action: "sb:update", parameters: {…} } or { formula: "…" }';
const ACTION_NAME = /^[^\s=${#][^{]*$/;
const VARIABLE = /^[\p{L}_][\p{L}\p{M}\p{N}_]*$/u;

export function readAction(part: RuleNode, id: string, values: Values): Step[] {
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
  const written = Array.from(parameters, ([name, value]) =>
    parameterXml(name, value, values, origin(value.place)),
  );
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

function checkNames(
  part: RuleNode,
  action: string,
  parameters: ReadonlyMap<string, RuleNode>,
  { subject }: Values,
): void {
  const expressionOf = ({ value }: RuleNode): Expression =>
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

import { suggest } from '../../errors.js';
import { BUILTIN_ACTIONS, isBuiltin, type Signature } from '../builtin-actions.js';
import { constantText, parseTemplate, type Expression } from '../expression.js';
import { attempt, codeAttribute, MISSING, textAttribute, textBody } from './expressions.js';
import { qualifiedName, type NodeSource, type Tag } from './tag.js';

/** `<sb:parameter name="…">`, with text in `value`, in `text` or as its content, or an `expression`. */
export function readParameters(reading: NodeSource, action: Expression): Map<string, Expression> {
  const { tag } = reading;
  const parameters = new Map<string, Expression>();
  const actionName = constantText(action) ?? '';
  const signature: Signature | undefined = isBuiltin(actionName)
    ? BUILTIN_ACTIONS[actionName]
    : undefined;
  for (const parameter of tag.all('sb:parameter')) {
    const refuse = (message: string): void => parameter.error('invalid-parameter', message);
    const name = parameter.attribute('name') ?? '';
    const given = [
      codeAttribute(reading, parameter, 'expression'),
      textAttribute(reading, parameter, 'value'),
      exactText(reading, parameter),
      parameter.text ? textBody(reading, parameter) : undefined,
    ].filter((one) => one !== undefined);
    if (name === '') refuse('This parameter has no name. Give it one.');
    else if (parameters.has(name)) refuse(`The parameter "${name}" is given twice. Keep one.`);
    else if (given.length > 1)
      refuse(`Give the parameter "${name}" a value or an expression, not both.`);
    else if (signature && !takes(signature, name)) {
      const valid = [
        ...signature.required,
        ...signature.optional,
        ...(signature.groups ?? []).map((group) => `${group}.NAME`),
      ];
      refuse(`${actionName} has no parameter "${name}". ${suggest(name, valid)}`);
    }
    parameters.set(name, given[0] ?? textBody(reading, parameter));
  }
  if (!signature) {
    if (actionName.startsWith('sb:')) {
      tag.error(
        'unknown-action',
        `There is no built-in action "${actionName}". ${suggest(actionName, Object.keys(BUILTIN_ACTIONS))}`,
      );
    }
    return parameters;
  }
  const choices = [
    ...signature.required.map((name) => [name]),
    ...(signature.oneOf ? [signature.oneOf] : []),
  ];
  if (parameters.has('where')) choices.push(['link']);
  for (const choice of choices.filter((names) => !names.some((name) => parameters.has(name)))) {
    tag.error(
      'invalid-parameter',
      `${actionName} needs the parameter ${choice.map((name) => `"${name}"`).join(' or ')}. Add it.`,
    );
  }
  if (actionName === 'sb:update' && ![...parameters.keys()].some((key) => key.startsWith('values')))
    tag.error('invalid-parameter', 'sb:update has nothing to set. Add "values.NAME".');
  return parameters;
}

/** `text` is never trimmed and never FEEL, whatever it begins with. */
function exactText(reading: NodeSource, parameter: Tag): Expression | undefined {
  parameter.asked.add('text');
  const text = parameter.xml.attributes.find((one) => qualifiedName(one) === 'text');
  if (!text) return undefined;
  const template = attempt(parameter, 'text', () => parseTemplate(text.value)) ?? MISSING;
  reading.expressions.push(template);
  return template;
}

const takes = ({ required, optional, groups = [] }: Signature, name: string): boolean =>
  required.includes(name) ||
  optional.includes(name) ||
  groups.some((group) => name.startsWith(`${group}.`));

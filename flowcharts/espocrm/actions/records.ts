import { quote } from '../../rules/values.js';
import { assignments, script, variablesIn } from '../formula.js';
import { createdVariable } from '../names.js';
import {
  action,
  codeParameter,
  scriptTask,
  textParameter,
  withCopies,
  type BpmnElement,
} from '../bpmn-element.js';
import { checkedName, createdRecord } from '../references.js';
import { Untranslatable, type ItemSettings } from '../settings.js';
import type { ElementContext } from '../context.js';
import { valuesOf, type Values } from './values.js';

/** `alias` is the name under which other elements know what the action creates. */
export type Translate = (
  context: ElementContext,
  settings: ItemSettings,
  alias: string,
) => BpmnElement[];

const parametersOf = ({ set }: Values): string[] =>
  Array.from(set, ([name, value]) => codeParameter(`values.${name}`, value));

const linkParameter = (settings: ItemSettings): string =>
  textParameter('link', checkedName(settings.required('link')));

export const recordParameter = (context: ElementContext, target: string): string =>
  codeParameter('record', `$${createdRecord(context, target).variable}`);

/** The fields and the formula of an action on another record than the target. */
function valuesElsewhere(context: ElementContext, settings: ItemSettings): Values {
  const values = valuesOf(context, settings);
  for (const [name, value] of assignments(context, settings.text('formula')))
    values.set.set(name, value);
  return values;
}

function newValues(context: ElementContext, settings: ItemSettings): Values {
  const values = valuesElsewhere(context, settings);
  for (const { add, link, ids } of values.links) if (add) values.set.set(`${link}Ids`, ids);
  return values;
}

const updating = (values: Values, choice: readonly string[]): BpmnElement[] => [
  ...(values.set.size > 0 ? [action('sb:update', [...choice, ...parametersOf(values)])] : []),
  ...values.links.map(({ add, link, ids }) =>
    action(add ? 'sb:link' : 'sb:unlink', [
      ...choice,
      textParameter('link', link),
      codeParameter('other', ids),
    ]),
  ),
];

export const createEntity: Translate = (context, settings, alias) => {
  const entity = checkedName(settings.text('link') || settings.required('entityType'));
  const values = newValues(context, settings);
  // The export does not tell a link's kind. A wrong guess is an unknown attribute at deployment.
  for (const link of settings.texts('linkList').map(checkedName)) {
    if (link === 'parent') values.set.set('parentType', quote(context.around.targetType));
    if (link.endsWith('s')) values.set.set(`${link}Ids`, 'list(id)');
    else values.set.set(`${link}Id`, 'id');
  }
  const parameters = [textParameter('entity', entity), ...parametersOf(values)];
  return [action('sb:createRecord', parameters, createdVariable(alias))];
};

export const createRelatedEntity: Translate = (context, settings, alias) => {
  const parameters = [linkParameter(settings), ...parametersOf(newValues(context, settings))];
  return [action('sb:createRelated', parameters, createdVariable(alias))];
};

export const updateEntity: Translate = (context, settings) => {
  const steps = updating(valuesOf(context, settings), []);
  const written = settings.text('formula');
  if (written.trim() === '') return steps;
  const { source } = script(context, written);
  if (steps.length > 0) {
    context.changed(
      'Its fields and its formula are two writes, which broadcast two updates.',
      'For one, assign the fields in the script.',
    );
  }
  return [...steps, withCopies(scriptTask(source), variablesIn(source))];
};

export const updateRelatedEntity: Translate = (context, settings) => {
  const values = valuesElsewhere(context, settings);
  const advice = 'Update it in a sub-process whose target is that record.';
  const type = settings.text('parentEntityType');
  if (type)
    throw new Untranslatable(
      `It updates the parent only if that is of the entity ${type}.`,
      advice,
    );
  if (values.links.length > 0)
    throw new Untranslatable('It changes a link of related records.', advice);
  return updating(values, [linkParameter(settings)]);
};

export const updateCreatedEntity: Translate = (context, settings) => {
  const record = recordParameter(context, settings.required('target'));
  return updating(valuesElsewhere(context, settings), [record]);
};

export const linking =
  (name: string): Translate =>
  (context, settings) => {
    const id = settings.required('entityId');
    context.keepsIds('the other record', [id]);
    return [action(name, [linkParameter(settings), codeParameter('other', `list(${quote(id)})`)])];
  };

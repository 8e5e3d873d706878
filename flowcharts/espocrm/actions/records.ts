import { quote } from '../../rules/values.js';
import { assignments, script, variablesIn } from '../formula.js';
import { createdVariable } from '../names.js';
import {
  action,
  codeParameter,
  scriptTask,
  textParameter,
  withCopies,
  type Part,
} from '../part.js';
import { checkedName, createdRecord } from '../references.js';
import { Lost, type Settings } from '../settings.js';
import type { Site } from '../site.js';
import { valuesOf, type Values } from './values.js';

/** `alias` is the name under which other elements know what the action creates. */
export type Translate = (site: Site, settings: Settings, alias: string) => Part[];

const parametersOf = ({ set }: Values): string[] =>
  Array.from(set, ([name, value]) => codeParameter(`values.${name}`, value));

const linkParameter = (settings: Settings): string =>
  textParameter('link', checkedName(settings.required('link')));

export const recordParameter = (site: Site, target: string): string =>
  codeParameter('record', `$${createdRecord(site, target).variable}`);

/** The fields and the formula of an action on another record than the target. */
function valuesElsewhere(site: Site, settings: Settings): Values {
  const values = valuesOf(site, settings);
  for (const [name, value] of assignments(site, settings.text('formula')))
    values.set.set(name, value);
  return values;
}

function newValues(site: Site, settings: Settings): Values {
  const values = valuesElsewhere(site, settings);
  for (const { add, link, ids } of values.links) if (add) values.set.set(`${link}Ids`, ids);
  return values;
}

const updating = (values: Values, choice: readonly string[]): Part[] => [
  ...(values.set.size > 0 ? [action('sb:update', [...choice, ...parametersOf(values)])] : []),
  ...values.links.map(({ add, link, ids }) =>
    action(add ? 'sb:link' : 'sb:unlink', [
      ...choice,
      textParameter('link', link),
      codeParameter('other', ids),
    ]),
  ),
];

export const createEntity: Translate = (site, settings, alias) => {
  const entity = checkedName(settings.text('link') || settings.required('entityType'));
  const values = newValues(site, settings);
  // The export does not tell a link's kind. A wrong guess is an unknown attribute at deployment.
  for (const link of settings.texts('linkList').map(checkedName)) {
    if (link === 'parent') values.set.set('parentType', quote(site.around.targetType));
    if (link.endsWith('s')) values.set.set(`${link}Ids`, 'list(id)');
    else values.set.set(`${link}Id`, 'id');
  }
  const parameters = [textParameter('entity', entity), ...parametersOf(values)];
  return [action('sb:createRecord', parameters, createdVariable(alias))];
};

export const createRelatedEntity: Translate = (site, settings, alias) => {
  const parameters = [linkParameter(settings), ...parametersOf(newValues(site, settings))];
  return [action('sb:createRelated', parameters, createdVariable(alias))];
};

export const updateEntity: Translate = (site, settings) => {
  const steps = updating(valuesOf(site, settings), []);
  const written = settings.text('formula');
  if (written.trim() === '') return steps;
  const { source } = script(site, written);
  if (steps.length > 0) {
    site.changed(
      'Its fields and its formula are two writes, which broadcast two updates.',
      'For one, assign the fields in the script.',
    );
  }
  return [...steps, withCopies(scriptTask(source), variablesIn(source))];
};

export const updateRelatedEntity: Translate = (site, settings) => {
  const values = valuesElsewhere(site, settings);
  const advice = 'Update it in a sub-process whose target is that record.';
  const type = settings.text('parentEntityType');
  if (type) throw new Lost(`It updates the parent only if that is of the entity ${type}.`, advice);
  if (values.links.length > 0) throw new Lost('It changes a link of related records.', advice);
  return updating(values, [linkParameter(settings)]);
};

export const updateCreatedEntity: Translate = (site, settings) => {
  const record = recordParameter(site, settings.required('target'));
  return updating(valuesElsewhere(site, settings), [record]);
};

export const linking =
  (name: string): Translate =>
  (site, settings) => {
    const id = settings.required('entityId');
    site.keepsIds('the other record', [id]);
    return [action(name, [linkParameter(settings), codeParameter('other', `list(${quote(id)})`)])];
  };

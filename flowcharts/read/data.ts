import type { Expression } from '../expression.js';
import type { Mapping, NodeBase } from '../model.js';
import { codeBody, missing, textAttribute, textBody, variableName } from './expressions.js';
import type { NodeSource, Tag } from './tag.js';

const variable = (name: string): Expression => ({ language: 'variable', name });

/** The variable that a data object, a property or a data input or output stands for. */
export function dataName(tag: Tag): string {
  const reference = tag.name === 'dataObjectReference' && tag.attribute('dataObjectRef');
  const object = reference ? tag.find(reference) : undefined;
  return variableName(object?.attribute('name') ?? tag.attribute('name') ?? (object ?? tag).id);
}

/** The data element whose id is a tag's text. */
export function referencedData(reference: Tag | undefined): Tag | undefined {
  if (!reference?.text) return undefined;
  const found = reference.find(reference.text);
  if (!found) {
    reference.error(
      'dangling-reference',
      `<${reference.name}> is "${reference.text}", but nothing in the file has that id. Choose a data object or a property.`,
    );
  }
  return found;
}

/** Modelling tools add this property only to have an end for a drawn arrow. */
const isPlaceholder = (tag: Tag): boolean => tag.attribute('name') === '__targetRef_placeholder';

export function declaredVariables(tag: Tag): string[] {
  const declared = tag.all('dataObject', 'dataObjectReference', 'property');
  for (const data of declared) data.referenced('dataObjectRef', 'dataObject');
  return [...new Set(declared.filter((data) => !isPlaceholder(data)).map(dataName))];
}

function pathOf(text: string): Mapping['path'] {
  const [name = '', ...keys] = variableName(text).split('.');
  return [name, ...keys];
}

function readAssociation(reading: NodeSource, association: Tag): Mapping[] {
  const sources = association.all('sourceRef').flatMap((tag) => referencedData(tag) ?? []);
  const target = referencedData(association.one('targetRef'));
  const transformation = codeBody(reading, association.one('transformation'), 'the transformation');
  const assignments = association.all('assignment').map((assignment): Mapping => {
    const source = codeBody(reading, assignment.one('from'), '<from>');
    const to = assignment.one('to')?.text ?? '';
    if (source && /^\$?[^\s()$]+$/.test(to)) return { source, path: pathOf(to) };
    const advice = 'An assignment needs an expression in <from> and a variable in <to>.';
    return { source: missing(assignment, 'invalid-assignment', advice), path: [to] };
  });
  if ([...sources, target].some((data) => data?.name === 'dataStoreReference')) {
    association.warn(
      'not-run',
      'A data store is only drawn: nothing is read from it or written to it. Use an action for that.',
    );
    return assignments;
  }
  if (!target || isPlaceholder(target) || assignments.length > 0) return assignments;
  const path = [dataName(target)] as const;
  if (transformation) return [{ source: transformation, path }];
  if (sources.length > 1) {
    association.error('invalid-assignment', 'With several sources, add a <transformation>.');
  }
  const names = sources.map(dataName).filter((name) => name !== path[0]);
  return names.map((name) => ({ source: variable(name), path }));
}

function readCamundaMappings(reading: NodeSource, direction: 'input' | 'output'): Mapping[] {
  const { tag } = reading;
  const zeebe = tag.all('zeebe:ioMapping').flatMap((io) => io.all(`zeebe:${direction}`));
  const seven = tag
    .all('camunda:inputOutput')
    .flatMap((io) => io.all(`camunda:${direction}Parameter`));
  return [...zeebe, ...seven].map((mapping) => {
    const name = mapping.attribute('target') ?? mapping.attribute('name');
    if (name === undefined) mapping.error('invalid-assignment', `Name the ${direction} variable.`);
    const source = textAttribute(reading, mapping, 'source') ?? textBody(reading, mapping);
    return { source, path: pathOf(name ?? '') };
  });
}

type Data = Pick<NodeBase, 'inputs' | 'outputs' | 'locals' | 'sealed'>;

export function readData(reading: NodeSource): Data {
  const { tag } = reading;
  const associated = (name: string): Mapping[] =>
    tag.all(name).flatMap((association) => readAssociation(reading, association));
  const mapped = readCamundaMappings(reading, 'output');
  const outputs = associated('dataOutputAssociation');
  const passed = outputs.flatMap(({ source }) =>
    source.language === 'variable' ? source.name : [],
  );
  const properties = tag.all('property').filter((property) => !isPlaceholder(property));
  return {
    inputs: [...associated('dataInputAssociation'), ...readCamundaMappings(reading, 'input')],
    outputs: [...outputs, ...mapped],
    locals: [...passed, ...properties.map(dataName)],
    sealed: mapped.length > 0,
  };
}

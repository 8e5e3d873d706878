import { NAMESPACES } from '../../flowcharts/read/tag.js';
import { draw, type Step } from '../../flowcharts/rules/drawing.js';
import { diagram, definitions, element } from '../../flowcharts/xml/write.js';
import type { Entity } from '../../orm/entity.js';
import type { NewFile } from './write-files.js';

export const FOLDER = 'flowcharts';

export interface FirstFlowchart extends NewFile {
  readonly key: string;
  /** What it waits for, with its placeholders. */
  readonly signal: string;
}

/** It starts when a record is created, waits for a signal and ends, and so changes no record. */
export function firstFlowchart(entity: Entity): FirstFlowchart {
  const key = `${slugOf(entity.name)}-approval`;
  // An entity may have any name, and this one must be no placeholder, and safe in a shell.
  const signal = `approved.${entity.name.replace(/[^\p{L}\p{N}_.-]+/gu, '_')}.${idOf(entity)}`;
  const on = (signalRef: string): string[] => [element('signalEventDefinition', { signalRef })];
  const steps: Step[] = [
    { tag: 'startEvent', id: 'start', attributes: { name: 'Created' }, content: on('created') },
    {
      tag: 'intermediateCatchEvent',
      id: 'wait',
      attributes: { name: 'Wait for approval' },
      content: on('approved'),
    },
    { tag: 'endEvent', id: 'end', attributes: { name: 'Approved' } },
  ];
  const { elements, layout } = draw(steps);
  const name = `${entity.name} approval`;
  const process = { id: key, name, isExecutable: 'true', 'sb:targetType': entity.name };
  const text = definitions({ id: 'definitions', targetNamespace: NAMESPACES.sb }, [
    element('signal', { id: 'created', name: '@create' }),
    element('signal', { id: 'approved', name: signal }),
    element('process', process, elements),
    diagram(key, layout),
  ]);
  return { name: `${FOLDER}/${key}.bpmn`, text, key, signal };
}

/** Modelling tools take only ASCII ids that begin with a letter. */
function slugOf(name: string): string {
  const words = name
    .normalize('NFKD')
    .replace(/\p{M}/gu, '')
    .replace(/([a-z\d])([A-Z])/g, '$1 $2')
    .toLowerCase()
    .match(/[a-z][a-z\d]*/g);
  return words?.join('-').slice(0, 80) ?? 'record';
}

/** `{$id}` is the whole key, unless an attribute that is not the whole key has that name. */
function idOf({ key, attributes }: Entity): string {
  const names = key.map(({ name }) => name);
  const areNameable = names.every((name) => /^[\p{L}_][\p{L}\p{N}_.]*$/u.test(name));
  return attributes.has('id') && areNameable
    ? names.map((name) => `{$${name}}`).join(':')
    : '{$id}';
}

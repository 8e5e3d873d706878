import { expect } from 'vitest';
import { checkFile } from '../../../flowcharts/check-file.js';
import { importEspoCrm } from '../../../flowcharts/espocrm/import.js';
import { cell, connected, node } from '../../support/espocrm.js';
import { type Plain } from '../formula-runner.js';

export const row = (name: string, list: Plain[]) => [
  cell(name),
  'Lead',
  cell(JSON.stringify({ list })),
];
export const csv = (...rows: string[][]) => ['name,targetType,data', ...rows].join('\n');

/** The elements in a row, between a start and an end. */
export const chain = (...middle: Plain[]): Plain[] =>
  connected(
    node('eventStart', `s${middle[0]!.id}`),
    ...middle,
    node('eventEnd', `e${middle[0]!.id}`),
  );

export function imported(list: Plain[]) {
  const { xml, notes } = importEspoCrm(csv(row('Test', list)))[0]!;
  const { problems, flowcharts } = checkFile(xml);
  return {
    xml,
    notes,
    lost: notes.filter(({ kind }) => kind === 'lost'),
    errors: problems.filter(({ severity }) => severity === 'error'),
    element: (id: string) => flowcharts[0]!.elements.get(`id_${id}`)!,
  };
}

/** A file that deploys, with nothing lost. */
export function whole(list: Plain[]) {
  const result = imported(list);
  expect([...result.lost, ...result.errors]).toEqual([]);
  return result;
}

export const acting = (...actionList: Plain[]) => node('task', 'x', { actionList });
export const value = (attributes: Plain, more: Plain = {}) => ({
  subjectType: 'value',
  attributes,
  ...more,
});
export const test = (comparison: string, value?: unknown, more: Plain = {}) => ({
  fieldToCompare: 'x',
  comparison,
  subjectType: 'value',
  value,
  ...more,
});
export const waitFor = (settings: Plain) =>
  node('eventIntermediateConditionalCatch', 'x', settings);

import { cell } from '../support/espocrm.js';

export type Item = { type: string; id: string } & Record<string, unknown>;

export const exportOf = (flowcharts: Record<string, Item[]>) =>
  [
    'name,targetType,isActive,data',
    ...Object.entries(flowcharts).map(([name, list]) => [
      cell(name),
      'Ticket',
      1,
      cell(JSON.stringify({ list })),
    ]),
  ].join('\n');
